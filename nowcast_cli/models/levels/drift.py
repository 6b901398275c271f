"""An intercept correction: each quarterly series goes on outgrowing the model as it has of late.

The model gives a series no growth of its own, and pulls its error back to a fixed intercept. A
series that has been parting from the factors is therefore forecast too low, or too high, period
after period. The correction starts at its last figure in the sample, so the past is untouched.
"""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.models.levels.parameters import Parameters
from nowcast_cli.models.levels.smoother import Smoother


@dataclass(frozen=True)
class OwnDrift:
    rate: Floats  # (series,) standardised, a month
    since: Ints  # (series,) the row of the sample from which it counts

    @classmethod
    def none(cls, series: int) -> "OwnDrift":
        return cls(np.zeros(series), np.zeros(series, np.int64))

    @classmethod
    def of(cls, smoother: Smoother, parameters: Parameters, months: int) -> "OwnDrift":
        """The mean surprise of each series' errors over so many months of figures."""
        found, solution = cls.none(len(parameters.size)), smoother.solve(parameters)
        for k, group in enumerate(smoother.groups):
            if group.span == 1:  # monthly series correct themselves within the quarter
                continue
            surprises = solution.errors[k].surprises(
                smoother.residuals(k, parameters, solution.mean)
            )
            follows = group.seen & np.pad(group.seen, ((0, 0), (1, 0)))[:, :-1]
            follows &= np.diff(group.rows, prepend=0) == group.span
            recent = follows & (follows[:, ::-1].cumsum(axis=1)[:, ::-1] * group.span <= months)
            found.rate[group.columns] = (surprises * recent).sum(axis=1) / max(months, 1)
            found.since[group.columns] = (group.seen * group.rows).max(axis=1) - group.span // 2
        return found

    def at(self, row: Ints, column: Ints) -> Floats:
        return np.asarray(self.rate[column] * (row - self.since[column]).clip(min=0))
