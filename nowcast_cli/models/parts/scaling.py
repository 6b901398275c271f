"""Standardising a panel, and the checks that it can be."""

import logging
from dataclasses import dataclass
from typing import Self

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

log = logging.getLogger(__name__)
FEWEST_OBSERVATIONS = 3
_NEARLY_IDENTICAL = 0.995


@dataclass(frozen=True)
class Scaling:
    mean: Floats  # (series,)
    std: Floats

    @classmethod
    def of(cls, panel: Panel) -> "Scaling":
        for name, count in zip(panel.series, panel.observed.sum(axis=0), strict=True):
            if count < FEWEST_OBSERVATIONS:
                raise NowcastError(
                    f"{name} has {count or 'no'} usable values in the sample, too few to estimate "
                    "from. Check its frequency, sample.start and sample.exclude, or remove it."
                )
        if (constant := is_constant(panel)).any():
            raise NowcastError(
                f"{listing(np.array(panel.series)[constant])}: constant in the sample after the "
                "transform, so it carries no information. Change its transform or remove it."
            )
        return cls(np.nanmean(panel.values, axis=0), np.nanstd(panel.values, axis=0, ddof=1))

    def only(self, columns: Bools) -> Self:
        return type(self)(*(one[columns] for one in vars(self).values()))

    def standardise(self, panel: Panel) -> Floats:
        return (panel.without_ignored().values - self.mean) / self.std


def is_constant(panel: Panel) -> Bools:
    """(series,) Up to the rounding that a transform leaves."""
    high, low = np.fmax.reduce(panel.values), np.fmin.reduce(panel.values)
    return np.asarray(high - low <= 1e-9 * np.maximum(np.abs(high), np.abs(low)))


def has_history(sample: Panel, months: int) -> Bools:
    """(series,) Which have so many months of figures, and move."""
    counts = sample.observed.sum(axis=0)
    covered = counts * 12 / np.array([periods.PER_YEAR[one] for one in sample.frequencies])
    return np.asarray((covered >= months) & (counts >= FEWEST_OBSERVATIONS) & ~is_constant(sample))


def warn_of_near_duplicates(series: tuple[str, ...], data: Floats) -> None:
    """Maximum likelihood can spend a whole factor on fitting two copies of one series."""
    seen, values = (~np.isnan(data)).astype(float), np.nan_to_num(data)
    overlap = np.maximum(seen.T @ seen, 1)
    total = values.T @ seen
    spread = (values**2).T @ seen - total**2 / overlap
    covariance = values.T @ values - total * total.T / overlap
    correlation = covariance / np.sqrt(np.abs(spread * spread.T) + 1e-12)
    alike = np.triu((np.abs(correlation) > _NEARLY_IDENTICAL) & (overlap >= 12), 1)
    pairs = [
        f"{series[i]} and {series[j]} ({correlation[i, j]:.4f})" for i, j in np.argwhere(alike)
    ]
    if pairs:
        log.warning(
            "Nearly identical series, with their correlation: %s. A factor may be spent on each "
            "pair; consider keeping only one of the two.",
            listing(pairs),
        )
