"""The Bayesian regression of an adaptive bridge.

Given the errors' variances, the target's figures are one Gaussian vector, and the slopes have a
closed form. Fat tails only change those variances, so a few rounds of reweighting need no sampler.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dtrtri

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.gaussian.autoregression import cholesky
from nowcast_cli.models.bridge.errors import Errors, Link
from nowcast_cli.models.bridge.regressors import Regressors
from nowcast_cli.models.bridge.slopes import Cycle
from nowcast_cli.models.parts import robust
from nowcast_cli.spec.models.bridge import BridgeSpec
from nowcast_cli.spec.series import SIGNS

FEWEST_PERIODS = 6  # that a regressor must share with the target
_ROUNDS = 3
_DEGREES = 3.0  # of freedom, with fat tails
_NOISE, _NOISE_QUARTERS = 0.5, 4.0  # the prior share of the target's variance, and its weight
_CONTRARY = 0.15  # cuts the prior variance of a slope whose sign is against its correlation
_A_LEVEL = 0.4  # the trust in a level whose change is a regressor too
_BAND_HALF_LIFE = 3.0  # years
_LARGEST_MISS = 9.0  # squared standard errors
_BAND_PRIOR, _BAND_QUARTERS = 1.5, 4.0
_ROUGH = 8  # the quarters at which doubt about the variance itself doubles it


@dataclass(frozen=True)
class Quarters:
    """The data of the regression, from its first quarter to some beyond the last figure."""

    design: Floats  # (quarters, regressors) filled in
    seen: Bools  # where that is mostly published
    values: Floats  # (quarters,) NaN unless usable
    wildness: Floats  # (quarters,) as the inner model judges it


@dataclass(frozen=True)
class Regression:
    """explained[q] = mean + Σ slopes · gains[q] · (regressors[q] − centre) + scale · errors[q]"""

    mean: float
    scale: float
    base: float  # the level from which a cumulated target starts
    centre: Floats
    spread: Floats
    slopes: Floats
    doubt: Floats  # the slopes' prior variances
    gains: Floats
    errors: Errors
    discount: Floats  # (quarters,) each one's error variance, against a calm quarter's of its age
    widening: float  # what the errors so far say the variance must be multiplied by
    follows_unrest: bool

    @property
    def used(self) -> Bools:
        return np.asarray((self.doubt > 0) | (self.slopes != 0))


def regress(model: BridgeSpec, regressors: Regressors, link: Link, data: Quarters) -> Regression:
    known = np.flatnonzero(~np.isnan(data.values))
    explained = np.diff(data.values, prepend=np.nan) if link.cumulated else data.values
    (mean,), (scale,) = robust.centre_and_spread(explained[:, None])
    base = data.values[known[0]] if link.cumulated else 0.0
    values = (data.values - base - link.figures(np.full(len(explained), mean)))[known] / scale
    explained = (explained[known] - mean) / scale

    seen = np.where(data.seen, data.design, np.nan)[known]
    centre, spread = robust.centre_and_spread(seen)
    given = np.array([one.prior for one in regressors.listed]) * spread / scale
    usable = data.seen[known].sum(axis=0) >= FEWEST_PERIODS
    design = (data.design - centre) / spread * usable
    trust = _trust(regressors)[usable]
    seen = ((seen - centre) / spread)[:, usable]
    cycle = Cycle.of(seen, design[known][:, usable], explained, trust)
    gains = np.ones(design.shape)
    if model.changing_slopes:
        gains[:, usable] = cycle.gains(design[:, usable])
    design = design * gains

    prior, doubt, signs = given * usable, np.zeros(len(given)), np.zeros(len(given))
    if model.ridge == "auto":
        found = cycle.prior(design[known][:, usable], np.nan_to_num(explained), trust)
        prior[usable], doubt[usable] = np.where(given[usable], given[usable], found[0]), found[1]
        signs[usable] = cycle.correlations * (given[usable] == 0)
    else:
        doubt[usable] = _NOISE / max(model.ridge * len(known), 1e-4)

    age = (known[-1] - np.arange(len(design))).clip(min=0) * link.months / 12
    wildness = np.maximum(data.wildness, cycle.wildness(design[:, usable]))
    calm = Errors.of(model, link, age, np.ones(len(age)))
    solver = _Solver(
        link.figures(design)[known], values, Errors.of(model, link, age, wildness), known
    )
    required = np.array([SIGNS[one.sign] for one in regressors.listed])
    for done in range(_ROUNDS):
        slopes = solver.solve(prior, doubt)
        solver.reweigh(model.fat_tails)
        if done < _ROUNDS - 1:
            doubt = np.where(slopes * signs < 0, _CONTRARY * doubt, doubt)
    while (wrong := (slopes := solver.solve(prior, doubt)) * required < 0).any():
        prior, doubt = prior * ~wrong, doubt * ~wrong

    half_life = model.residual_half_life or (
        _BAND_HALF_LIFE if model.changing_volatility else model.half_life or np.inf
    )
    weights = 0.5 ** (age[known] / half_life)
    misses = weights @ solver.misses().clip(max=_LARGEST_MISS) + _BAND_PRIOR * _BAND_QUARTERS
    return Regression(
        mean=float(mean),
        scale=float(scale),
        base=float(base),
        centre=centre,
        spread=spread,
        slopes=slopes * scale / spread,
        doubt=doubt * (scale / spread) ** 2,
        gains=gains,
        errors=solver.errors,
        discount=solver.errors.shocks.sum(axis=0) / calm.shocks.sum(axis=0) / solver.noise,
        widening=float(misses / (weights.sum() + _BAND_QUARTERS))
        * (1 + (_ROUGH / len(known)) ** 2),
        follows_unrest=model.changing_volatility,
    )


def _trust(regressors: Regressors) -> Floats:
    changes = {one.series for one in regressors.listed if one.difference}
    is_level = [one.series in changes and not one.difference for one in regressors.listed]
    return np.where(is_level, _A_LEVEL, 1.0)


class _Solver:
    """values = design · slopes + errors, in the quarters that are known."""

    def __init__(self, design: Floats, values: Floats, errors: Errors, known: Ints) -> None:
        self._design, self._values, self._usual, self._known = design, values, errors, known
        self._effects, self._of_mean = (
            errors.effects()[known],
            errors.of_mean()[np.ix_(known, known)],
        )
        self.noise, self._tails = _NOISE, np.ones(errors.shocks.shape)

    @property
    def errors(self) -> Errors:
        return replace(self._usual, shocks=self.noise * self._usual.shocks * self._tails)

    def solve(self, prior: Floats, doubt: Floats) -> Floats:
        """The slopes' posterior means."""
        sources = np.hstack(
            [self._effects * np.sqrt(self.errors.shocks.ravel()), self._design * np.sqrt(doubt)]
        )
        self._whiten = dtrtri(cholesky(self._of_mean + sources @ sources.T), 1)[0]
        self._surprises = self._whiten @ (self._values - self._design @ prior)
        return np.asarray(prior + doubt * (self._surprises @ self._whiten @ self._design))

    def reweigh(self, fat_tails: bool) -> None:
        """One EM step for the variances, from each shock's expected square."""
        effects, variances = self._whiten @ self._effects, self.errors.shocks.ravel()
        surprise = (self._surprises @ effects) ** 2 - (effects**2).sum(axis=0)
        squares = self._tails * (1 + variances * surprise).reshape(self._tails.shape)
        if fat_tails:
            self._tails = (_DEGREES + squares) / (_DEGREES + 1)
        total = self.noise * (squares / self._tails)[0, self._known].sum()
        self.noise = (total + _NOISE * _NOISE_QUARTERS) / (len(self._known) + _NOISE_QUARTERS)

    def misses(self) -> Floats:
        """Each quarter's squared error when it is predicted from those before, over the variance
        expected before it was out."""
        variances = self._whiten.diagonal() ** -2.0
        count, quarter = self._usual.count, np.arange(len(self._known))
        own = self._effects.reshape(-1, 2, count)[quarter, :, self._known].T ** 2
        hindsight = self.errors.shocks - self.noise * self._usual.shocks
        expected = variances - (own * hindsight[:, self._known]).sum(axis=0)
        return np.asarray(self._surprises**2 * variances / expected)
