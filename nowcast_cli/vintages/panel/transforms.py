"""Transforms of a series that lies on an unbroken calendar, with NaN for a missing figure."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.spec import Series

Numbers = NDArray[Any]  # real, or complex for the sake of a derivative
_LEAST = 1e-6  # of a ratio, which a straight line's estimate may take below zero


class UndefinedError(ValueError):
    """The transform has no value because of the observation at `position`."""

    def __init__(self, position: int, reason: str) -> None:
        super().__init__(reason)
        self.position = position


@dataclass(frozen=True)
class Transform:
    """scale · Δⁿ of the level, of its log, or of its growth rate."""

    base: Literal["level", "log", "growth"]
    differences: int = 0
    scale: float = 1.0
    annualized: bool = False
    yearly: bool = False  # compare with a year before, not with the period before
    three_months: bool = False  # of three-month averages, three months apart

    @property
    def is_relative(self) -> bool:
        """Whether its values are the same in any unit or base year."""
        return self.base == "growth" or (self.base == "log" and self.differences > 0)

    @property
    def is_growth(self) -> bool:
        return self.is_relative and self.differences == (self.base == "log")

    def ratio(self, values: Numbers, per_year: int) -> Numbers:
        """From growth in this form to the level over the one that it is compared with."""
        power = 1 / per_year if self.annualized else 1
        if self.base == "log":
            return np.exp(values * power / self.scale)
        ratio = 1 + values / self.scale
        return np.where(ratio.real < _LEAST, _LEAST, ratio) ** power if self.annualized else ratio

    def growth(self, ratio: Numbers, per_year: int) -> Numbers:
        """The inverse of `ratio`."""
        power = per_year if self.annualized else 1
        if self.base == "log":
            return np.asarray(
                self.scale * power * np.log(np.where(ratio.real < _LEAST, _LEAST, ratio))
            )
        return np.asarray(self.scale * (ratio**power - 1))

    def lag(self, per_year: int) -> int:
        return per_year if self.yearly else 3 if self.three_months else 1

    def memory(self, per_year: int) -> int:
        """How many earlier periods a value needs."""
        return (
            self.lag(per_year) * (self.differences + (self.base == "growth"))
            + 2 * self.three_months
        )

    def apply(self, values: Floats, per_year: int) -> Floats:
        lag, times = self.lag(per_year), per_year if self.annualized else 1
        if self.base == "log":
            _refuse(values <= 0, "is not positive, so it has no logarithm")
            values = times * np.log(values)
        elif self.base == "growth":
            _refuse(
                (values[:-lag] == 0) & ~np.isnan(values[lag:]),
                "is zero, so growth from it is infinite",
            )
            ratio = values / np.where(_shifted(values, lag) == 0, np.nan, _shifted(values, lag))
            if self.annualized:
                _refuse(ratio < 0, "changes sign, so its growth cannot be annualized")
            with np.errstate(over="ignore"):
                values = ratio**times - 1
        if self.three_months:
            values = (values + _shifted(values, 1) + _shifted(values, 2)) / 3
        for _ in range(self.differences):
            values = values - _shifted(values, lag)
        _refuse(np.abs(values) > 1e100, "gives a result too large to be right")
        return self.scale * values


TRANSFORMS = {
    name: transform
    for names, transform in {
        "level lin tcode1": Transform("level"),
        "diff chg tcode2": Transform("level", 1),
        "diff2 tcode3": Transform("level", 2),
        "yoy_diff ch1": Transform("level", 1, yearly=True),
        "log tcode4": Transform("log"),
        "log_diff cch": Transform("log", 1, 100),
        "log_diff2": Transform("log", 2, 100),
        "log_diff_annualized cca": Transform("log", 1, 100, annualized=True),
        "pct pch": Transform("growth", 0, 100),
        "pct_annualized pca": Transform("growth", 0, 100, annualized=True),
        "yoy_pct pc1": Transform("growth", 0, 100, yearly=True),
        "mean_3m": Transform("level", three_months=True),
        "diff_3m": Transform("level", 1, three_months=True),
        "log_diff_3m": Transform("log", 1, 100, three_months=True),
        # FRED-MD defines its codes without the factor of 100.
        "tcode5": Transform("log", 1),
        "tcode6": Transform("log", 2),
        "tcode7": Transform("growth", 1),
    }.items()
    for name in names.split()
}


def form_of(series: Series) -> Transform:
    """What the model's figures of a series are, whoever has transformed them."""
    return TRANSFORMS["yoy_pct" if series.is_yearly_percent else series.transform]


def _shifted(values: Floats, lag: int) -> Floats:
    return np.concatenate([np.full(lag, np.nan), values])[: len(values)]


def _refuse(wrong: Bools, reason: str) -> None:
    if wrong.any():
        raise UndefinedError(int(wrong.argmax()), reason)
