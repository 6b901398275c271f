"""The unknowns of the banded problem, for one pattern of missing data.

A *knot* is a month at which a series' error is a linear function of the unknowns and the data:

- an observation of a single month: e = y − λ'f;
- the *pivot* of an aggregated observation: the one error that no other quarter shares, solved for;
- a *latent* error, which is an unknown itself: the others in a quarter, and stepping stones
  across long gaps.

Errors between knots are integrated out, so each knot is an AR(1) step from the one before it.
"""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.gaussian.autoregression import NO_NEIGHBOUR
from nowcast_cli.gaussian.banded import ABSENT
from nowcast_cli.models.dfm.parameters import Structure
from nowcast_cli.models.parts.aggregation import SPAN

_LONGEST_STEP = SPAN - 1
AROUND_PIVOT = np.array([0, 1, 3, 4])  # lags of a quarter's latent errors


@dataclass(frozen=True)
class Knots:
    """Months count from `presample` months before the data. Knots are by series, then month."""

    presample: int
    pivot_lag: int  # months from an aggregated observation back to its knot
    size: int  # the number of unknowns
    factors: Ints  # (months, factors) their indices among the unknowns
    errors: Ints  # (months, series) the same for latent errors; ABSENT elsewhere
    series: Ints  # (knots,)
    month: Ints  # (knots,)
    gap: Ints  # (knots,) months since the series' previous knot, or NO_NEIGHBOUR
    latent: Ints  # (knots,) index among the unknowns; ABSENT at an observation
    pivot: Bools  # (knots,)
    weight: Floats  # (knots,) one over the variance of the step to it, against a calm month's

    @property
    def observed_month(self) -> Ints:
        """(knots,) The row of the data that holds the knot's observation, where it has one."""
        return self.month - self.presample + self.pivot * self.pivot_lag


def place_knots(structure: Structure, observed: Bools, weights: Floats, every_month: bool) -> Knots:
    """Number the unknowns month by month, for data seen where `observed` (months, series) is.
    With a knot in `every_month`, each month's shock has exactly its own weight."""
    presample = max(SPAN - 1, structure.lags)
    seen = np.pad(observed, ((presample, 0), (0, 0)))
    pivot_lag = 2 if structure.autoregressive else 0
    pivots = np.roll(seen & structure.aggregated, -pivot_lag, axis=0)
    known = pivots | (seen & ~structure.aggregated)
    latent = ~known & (every_month and structure.autoregressive)
    if structure.autoregressive:
        for lag in AROUND_PIVOT:
            latent |= np.roll(pivots, pivot_lag - lag, axis=0)
        _add_stepping_stones(latent, known, structure.factors + int(structure.aggregated.sum()))

    unknown = np.hstack([np.ones((len(seen), structure.factors), dtype=bool), latent])
    index = np.where(unknown, unknown.cumsum().reshape(unknown.shape) - 1, ABSENT)
    factors, errors = np.hsplit(index, [structure.factors])
    series, month, gap = _in_order(known | latent)
    return Knots(
        presample=presample,
        pivot_lag=pivot_lag,
        size=int(unknown.sum()),
        factors=np.ascontiguousarray(factors),
        errors=errors,
        series=series,
        month=month,
        gap=gap if structure.autoregressive else np.full_like(gap, NO_NEIGHBOUR),
        latent=errors[month, series],
        pivot=pivots[month, series],
        weight=weights[(month - presample).clip(min=0), series],
    )


def _in_order(is_knot: Bools) -> tuple[Ints, Ints, Ints]:
    series, month = np.nonzero(is_knot.T)
    follows = np.diff(series, prepend=-1) == 0
    return series, month, np.where(follows, np.diff(month, prepend=0), NO_NEIGHBOUR)


def _add_stepping_stones(latent: Bools, known: Bools, unknowns_a_month: int) -> None:
    """Break up long gaps, except where so many series share one (an excluded stretch) that a
    wider band across it takes fewer unknowns."""
    series, month, gap = _in_order(known | latent)
    long = np.flatnonzero(gap > _LONGEST_STEP)
    _, stretch, sharing = np.unique(
        month[long] * len(known) + gap[long], return_inverse=True, return_counts=True
    )
    for knot in long[sharing[stretch] < gap[long] * unknowns_a_month]:
        first = month[knot] - gap[knot] + _LONGEST_STEP
        latent[first : month[knot] : _LONGEST_STEP, series[knot]] = True
