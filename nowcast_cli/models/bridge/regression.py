"""The Bayesian regression of an adaptive bridge.

Given every variance, a target's figures are one Gaussian vector, and the slopes have a closed form.
Fat tails, in the errors and in the slopes' prior, only change those variances. So a few rounds of
reweighting need no sampler.
"""

from dataclasses import dataclass, replace

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.gaussian.autoregression import whitening
from nowcast_cli.models.bridge.equation import Equation
from nowcast_cli.models.bridge.errors import Errors, figures
from nowcast_cli.models.bridge.quarters import Quarters
from nowcast_cli.models.parts.volatility import carry, tail

_ROUNDS, _ROUNDS_ON_A_VINTAGE = 6, 1
_PRIOR_QUARTERS = 4.0  # what the prior of a variance is worth
_PRIOR_NOISE = 0.01  # of the target's variance; low, so that a near-exact fit can show as one


@dataclass(frozen=True)
class Regression:
    """An equation on one vintage. Most arrays by quarter end where the vintage's targets do."""

    equation: Equation
    errors: Errors
    slopes: Floats  # b
    tails: Floats  # (quarters,) λ, which multiplies the variances of both shocks
    filling: Floats  # the variance from regressors that are filled in, up to a quarter with none
    surprises: Floats  # (quarters,) standardised, one step ahead; NaN where not known
    last: int  # the last known quarter

    def shocks(self, volatility: Floats, filled: Bools | bool) -> Floats:
        """(2, quarters) The variances of the shocks to e and p, for any number of quarters. In
        those that are `filled`, e has the error of filling in the regressors too."""
        errors, tails = self.errors, np.ones(len(volatility))
        tails[: len(self.tails)] = self.tails[: len(tails)]
        filling = self.filling.take(np.arange(len(tails)), mode="clip")
        tails = errors.tails(tails, 1.0)  # carried into the quarters to come
        own = self.equation.noise * tails * errors.variances(volatility, self.last)
        return own + np.outer([1, 0], filling * filled)

    def unrest(self, path: Floats) -> Floats:
        """(quarters, quarters) What large moves add to the covariance of the quarters to come.
        `path` is the standardised target, or else its equation."""
        errors, cumulated, hyper = self.errors, self.equation.cumulated, self.errors.hyper
        moves = np.diff(path, prepend=0.0) if cumulated else path
        squares = carry(tail(moves**2, 1.0), hyper.echo ** (errors.months / 3)) - 1
        share = hyper.unrest * self.equation.noise * errors.keys.changing_volatility
        effects = figures(np.diag(np.sqrt(share * squares)), cumulated)[:, self.last + 1 :]
        return np.asarray(effects @ effects.T)

    def widening(self) -> float:
        """What the recent surprises say that the variance must be multiplied by: the mean of an
        inverse-gamma posterior, and so larger for a short history."""
        errors, keys = self.errors, self.errors.keys
        known = np.flatnonzero(self.surprises == self.surprises)
        usual = errors.hyper.band_half_life if keys.changing_volatility else keys.half_life
        years = (self.last - known) * errors.months / 12
        weights = 0.5 ** (years / (keys.residual_half_life or usual or np.inf))
        total = weights @ self.surprises[known] ** 2 + _PRIOR_QUARTERS
        margin = errors.hyper.margin * (1 + errors.hyper.flattery / len(known))
        return float(margin * total / (weights.sum() + _PRIOR_QUARTERS - 2))


class Regressing:
    """One target's regression, round by round."""

    def __init__(self, errors: Errors, data: Quarters, values: Floats, signs: Floats) -> None:
        self._errors, self._data, self._values, self._signs = errors, data, values, signs
        self._known = np.flatnonzero(values == values)
        self._usual = errors.variances(data.volatility, self._known[-1])

    def estimate(self, first: Equation) -> Regression:
        """With σ² and the slopes' prior variances learnt too."""
        found = self._solve(first, *self._wary(first))
        for _ in range(_ROUNDS):
            found = self._solve(self._learnt(found, first), *self._reweighted(found))
        return self._with_signs(found)

    def update(self, equation: Equation) -> Regression:
        """With those held."""
        found = self._solve(equation, *self._wary(equation))
        for _ in range(_ROUNDS_ON_A_VINTAGE):
            found = self._solve(equation, *self._reweighted(found))
        return self._with_signs(found)

    def _wary(self, equation: Equation) -> tuple[Floats, Floats]:
        """The first round takes every large move for a shock. Otherwise the slopes would bend to
        explain a crisis, and leave no error by which to find it out."""
        errors, values = self._errors, self._values
        moves = (np.diff(values, prepend=np.nan) if equation.cumulated else values) - equation.mean
        squares = np.nan_to_num(moves / equation.scale) ** 2 * errors.keys.fat_tails
        return errors.tails(squares, errors.hyper.wary), equation.prior_variance + equation.cycle**2

    def _solve(self, equation: Equation, tails: Floats, squares: Floats) -> Regression:
        """`squares` are the slopes' as far as they are known."""
        errors, data, known = self._errors, self._data, self._known
        self._design = design = equation.design(errors, data.regressors, data.volatility)[known]
        self._shocks = equation.noise * tails * self._usual
        filling = np.append((1 - data.published) @ squares, squares.sum())
        shocks = self._shocks + np.outer([1, 0], filling[: len(tails)])
        covariance = errors.covariance(shocks, equation.noise, equation.cumulated)[known][:, known]
        self._whiten = whitening(covariance + equation.of_slopes(design))
        values = (self._values - equation.usual(len(tails)))[known] / equation.scale
        surprises = np.full(len(tails), np.nan)
        surprises[known] = self._whiten @ (values - design @ equation.prior_mean)
        self._pull = surprises[known] @ self._whiten  # the covariance's inverse, times the errors
        pull, cycle = self._pull @ design, equation.cycle
        slopes = equation.prior_mean + equation.prior_variance * pull + cycle * (cycle @ pull)
        return Regression(equation, errors, slopes, tails, filling, surprises, int(known[-1]))

    def _effects(self, found: Regression) -> Floats:
        return self._errors.effects(len(found.tails), found.equation.cumulated)[self._known]

    def _squares(self, found: Regression) -> Floats:
        """(quarters,) Both shocks' squared means, each over the variance that it was given."""
        pulls = (self._pull @ self._effects(found)).reshape(self._shocks.shape)
        return np.asarray((self._shocks * pulls**2).sum(axis=0))

    def _reweighted(self, found: Regression) -> tuple[Floats, Floats]:
        """The next round's `tails` and `squares`."""
        squares = self._squares(found) * found.tails * self._errors.keys.fat_tails
        tails = self._errors.tails(squares, self._errors.hyper.tail)
        return tails, found.slopes**2

    def _learnt(self, found: Regression, first: Equation) -> Equation:
        """MacKay's rule: a variance is its draws' sum of squares over the degrees of freedom that
        they use up. Each prior counts as some draws more."""
        equation = found.equation
        used_up = ((self._whiten @ self._effects(found)) ** 2).sum(axis=0) @ self._shocks.ravel()
        total = equation.noise * self._squares(found).sum() + _PRIOR_QUARTERS * _PRIOR_NOISE
        equation = replace(equation, noise=float(total / (used_up + _PRIOR_QUARTERS)))
        if self._errors.keys.ridge != "auto":
            return equation
        variance, degrees = equation.prior_variance, self._errors.hyper.slope_degrees
        own = variance * (self._pull @ self._design)
        used_up = variance * ((self._whiten @ self._design) ** 2).sum(axis=0)
        variance = (own**2 + degrees * first.prior_variance) / (used_up + degrees)
        return replace(equation, prior_variance=variance)

    def _with_signs(self, found: Regression) -> Regression:
        """A slope of a sign that the spec forbids is held at zero."""
        while not (free := found.slopes * self._signs >= 0).all():
            one = found.equation
            prior = {
                key: getattr(one, key) * free for key in ("prior_mean", "prior_variance", "cycle")
            }
            found = self._solve(replace(one, **prior), found.tails, found.slopes**2)
        return found
