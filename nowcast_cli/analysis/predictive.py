"""The predictive distribution of a nowcast, and how well it foresaw an outcome.

It is a Student-t with the nowcast as its mean and `std` as its standard deviation. With endless
`degrees` of freedom it is normal.
"""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaln, ndtr, stdtr, stdtrit

from nowcast_cli.arrays import Floats

BANDS = {percent: NormalDist().inv_cdf(0.5 + percent / 200) for percent in (68, 90)}  # if normal
BAND_COLUMNS = [f"{side}_{percent}" for percent in BANDS for side in ("lower", "upper")]


@dataclass(frozen=True)
class Predictive:
    mean: Floats
    scale: Floats
    is_normal: Any
    degrees: Floats  # any valid number where it is normal

    @classmethod
    def of(cls, rows: Any) -> "Predictive":
        """From the columns `nowcast`, `std` and, unless all are normal, `degrees`."""
        mean, std = (np.asarray(rows[key], dtype=float) for key in ("nowcast", "std"))
        degrees = np.asarray(rows.get("degrees", np.inf), dtype=float)
        is_normal = ~np.isfinite(degrees)
        scale = std * np.sqrt(1 - 2 / np.where(is_normal, np.inf, degrees))
        return cls(mean, scale, is_normal, np.where(is_normal, 3.0, degrees))

    def half_width(self, percent: int) -> Floats:
        distinct, which = np.unique(self.degrees, return_inverse=True)
        fat = stdtrit(distinct, 0.5 + percent / 200)[which].reshape(self.degrees.shape)
        return np.asarray(self.scale * np.where(self.is_normal, BANDS[percent], fat))

    def below(self, value: Floats | float) -> Floats:
        z = self._standardised(value)
        return np.where(self.is_normal, ndtr(z), stdtr(self.degrees, z))

    def log_score(self, actual: Floats) -> Floats:
        """Minus the log of the density at the outcome."""
        return np.asarray(np.log(np.maximum(self.scale, 1e-300)) - self._log_density(actual))

    def crps(self, actual: Floats) -> Floats:
        """The continuous ranked probability score, E|X − y| − ½ E|X − X'|, in closed form."""
        z, nu = self._standardised(actual), self.degrees
        beyond = np.where(self.is_normal, 1.0, (nu + z**2) / (nu - 1))
        apart = 2 * np.sqrt(nu) / (nu - 1) * np.exp(betaln(0.5, nu - 0.5) - 2 * betaln(0.5, nu / 2))
        apart = np.where(self.is_normal, 1 / np.sqrt(np.pi), apart)
        own = 2 * np.exp(self._log_density(actual)) * beyond - apart
        return np.asarray((actual - self.mean) * (2 * self.below(actual) - 1) + self.scale * own)

    def _standardised(self, value: Floats | float) -> Floats:
        distance = value - self.mean
        return np.asarray(distance / np.maximum(self.scale, 1e-100 * np.abs(distance) + 1e-300))

    def _log_density(self, value: Floats) -> Floats:
        """Of the standardised value."""
        z, nu = self._standardised(value), self.degrees
        fat = -(nu + 1) / 2 * np.log1p(z**2 / nu) - np.log(nu) / 2 - betaln(0.5, nu / 2)
        return np.where(self.is_normal, -(z**2 + np.log(2 * np.pi)) / 2, fat)


def with_bands(table: pd.DataFrame) -> pd.DataFrame:
    """The bands and `below_zero`, for the rows that lack them. Files of versions before 0.3.0 lack
    some, and their distributions were normal."""
    own = Predictive.of(table)
    found = {
        f"{side}_{percent}": own.mean + sign * own.half_width(percent)
        for percent in BANDS
        for side, sign in (("lower", -1), ("upper", 1))
    } | {"below_zero": own.below(0.0)}
    return table.assign(
        **{
            key: np.where(table[key].isna(), values, table[key]) if key in table else values
            for key, values in found.items()
        }
    )


def is_within(rows: Any, percent: int) -> Floats:
    """Whether each `actual` lies in its band: 1, 0, or NaN where there is no band."""
    lower, upper, actual = rows[f"lower_{percent}"], rows[f"upper_{percent}"], rows["actual"]
    return np.where(lower == lower, (lower <= actual) & (actual <= upper), np.nan)
