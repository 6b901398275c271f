"""Variances that change with time, as judged from the data of one vintage."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.models.parts import robust
from nowcast_cli.vintages import periods

_PERSISTENT = 0.8  # autocorrelation
_WILD = 2.0  # a mean square above this many times the usual one is more than chance
_CARRIED = 0.5  # the share of a month's variance that the next has at the least
_NOTABLE = 2.0  # the variance from which a period is named


@dataclass(frozen=True)
class Volatility:
    """The variance of each month's shocks, as a multiple of a calm month's."""

    start: int = 0
    variances: Floats = field(default_factory=lambda: np.ones(1))

    @classmethod
    def of(cls, start: int, moves: Floats, shares: Floats) -> "Volatility":
        """From standardised moves (months, series), where copies of a series count once."""
        variances = variance_against_calm(moves, shares).tolist()
        for month in range(1, len(variances)):
            variances[month] = max(variances[month], _CARRIED * variances[month - 1])
        return cls(start, np.array(variances))

    def at(self, steps: Ints) -> Floats:
        """Months to come return to calm."""
        row = (steps - self.start).clip(0, len(self.variances) - 1)
        beyond = np.abs(steps - self.start - row)
        return np.asarray(np.maximum(self.variances[row] * _CARRIED**beyond, 1.0))

    def summary(self) -> list[str]:
        steps = self.start + np.arange(len(self.variances))
        return given_less_weight(
            "Months in which the indicators were wild", "monthly", steps, self.variances
        )


@dataclass(frozen=True)
class Moves:
    """What is new in each month of a standardised series: its value, or its change if it is
    persistent, as a survey is."""

    persistent: Bools  # (series,)
    scale: Floats  # the size of a move, in standard deviations of the series
    shares: Floats  # see `robust.shares`

    @classmethod
    def fit(cls, data: Floats) -> "Moves":
        persistent = robust.autocorrelations(data) > _PERSISTENT
        scale = np.where(persistent, robust.centre_and_spread(np.diff(data, axis=0))[1], 1.0)
        return cls(persistent, scale, robust.shares(cls(persistent, scale, scale).of(data)))

    def of(self, data: Floats) -> Floats:
        changes = np.diff(data, axis=0, prepend=np.nan)
        return np.where(self.persistent, changes, data) / self.scale

    def volatility(self, start: int, data: Floats) -> Volatility:
        return Volatility.of(start, self.of(data), self.shares)

    def to_json(self) -> dict[str, Any]:
        return {key: value.tolist() for key, value in vars(self).items()}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Moves":
        persistent = np.array(saved["persistent"], dtype=bool)
        return cls(persistent, np.array(saved["scale"]), np.array(saved["shares"]))


def variance_against_calm(moves: Floats, shares: Floats) -> Floats:
    """By row: 1, unless the mean square is too large to be chance."""
    squares = np.nan_to_num(moves) ** 2 @ shares / np.maximum(~np.isnan(moves) @ shares, 1e-9)
    return np.asarray(np.maximum(squares / _WILD, 1.0))


def given_less_weight(what: str, frequency: str, numbers: Ints, variances: Floats) -> list[str]:
    """A sentence that names the stretches with half the usual weight or less, if there are any."""
    chosen = numbers[variances >= _NOTABLE]
    runs = np.split(chosen, np.flatnonzero(np.diff(chosen) > 1) + 1) if len(chosen) else []
    named = ["..".join(periods.labels(frequency, np.unique(run[[0, -1]]))) for run in runs]
    return [f"{what} got less weight: {', '.join(named)}."] if named else []
