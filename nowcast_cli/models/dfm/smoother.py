"""The E-step: the likelihood and the posterior of the factors, from one banded factorisation."""

from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.gaussian.autoregression import decay
from nowcast_cli.gaussian.banded import ABSENT, Band, Factored
from nowcast_cli.models.dfm.knots import place_knots
from nowcast_cli.models.dfm.links import group_links
from nowcast_cli.models.dfm.parameters import Parameters, Structure
from nowcast_cli.models.parts.dynamics import FactorMoments, whitened_rows


@dataclass(frozen=True)
class Solution:
    """The unknowns given the data: N(mean, precision⁻¹)."""

    parameters: Parameters
    loglik: float
    mean: Floats
    precision: Factored


@dataclass(frozen=True)
class Moments:
    """The expected sufficient statistics that the M-step needs."""

    factors: FactorMoments
    links: Floats  # (kinds, 2·(1 + factors), 2·(1 + factors)) Σ E[ends ends']
    series: Ints  # (kinds,)
    gap: Ints  # (kinds,)
    count: Floats  # (kinds,)


class Smoother:
    """Standardised data (months, series; NaN is missing), arranged once for many passes."""

    def __init__(
        self, structure: Structure, data: Floats, weights: Floats | None = None, exact: bool = False
    ) -> None:
        """`weights` (months, series + factors) are one over the variance of each shock, against a
        calm month's. Unless they must be `exact`, a step across a gap takes its last month's."""
        if weights is None:
            weights = np.ones((len(data), data.shape[1] + structure.factors))
        self.structure = structure
        self.knots = knots = place_knots(structure, ~np.isnan(data), weights, exact)
        seen = knots.latent == ABSENT
        pivot_weight = structure.error_aggregation[knots.series, knots.pivot_lag]
        # (knots,) the coefficient of each knot's observation in its error
        self.data_weight = np.where(seen, 1.0 / np.where(knots.pivot, pivot_weight, 1.0), 0.0)
        self.observations = np.zeros(len(seen))
        self.observations[seen] = data[knots.observed_month[seen], knots.series[seen]]
        self.observations *= self.data_weight
        self._constant = np.log(self.data_weight[seen] / np.sqrt(2 * np.pi)).sum()

        self._families = families = group_links(structure, knots, self.observations)
        self._series = np.concatenate([np.zeros(0, int), *(links.series for links in families)])
        self._gap = np.concatenate([np.zeros(0, int), *(links.gap for links in families)])
        self._count = np.concatenate([np.zeros(0), *(links.count for links in families)])

        lags, months = structure.lags, len(knots.factors)
        initial = knots.factors[:lags][::-1].reshape(1, -1)
        steps = np.hstack([knots.factors[lags - lag : months - lag] for lag in range(lags + 1)])
        by_month = np.ones((months - lags, structure.factors))
        by_month[knots.presample - lags :] = weights[:, data.shape[1] :]
        self.roots = np.ones(initial.shape), np.tile(np.sqrt(by_month), lags + 1)
        self._constant += (np.log(knots.weight).sum() + np.log(by_month).sum()) / 2
        self._windows = windows = [initial, steps, *(links.windows for links in families)]
        self._pairs = pairs = [np.array(np.tril_indices(one.shape[1])) for one in windows[:2]]
        self._weights = [own[:, pairs[k]].prod(axis=1) for k, own in enumerate(self.roots)]
        pairs += [links.pairs for links in families]
        self.band = Band(knots.size, windows)
        self._slots = [
            self.band.slots(family[:, first], family[:, second]).copy(order="C")
            for family, (first, second) in zip(windows, pairs, strict=True)
        ]

    def factor_rows(self, parameters: Parameters) -> list[tuple[Ints, Floats]]:
        """The whitened equations of the first months and of the VAR, each with its windows."""
        return list(zip(self._windows, whitened_rows(parameters), strict=False))

    def solve(self, parameters: Parameters) -> Solution:
        """Every equation is a row with unit noise; their squares sum to x'Ωx − 2h'x + c, and

            log L = log |rows' Jacobian| − ½ (N log 2π + log |Ω| + c − h'Ω⁻¹h).

        Raises `LinAlgError` where the parameters are not those of a stationary model.
        """
        precision, right = np.zeros(self.band.length), np.zeros(self.knots.size + 1)
        jacobian = self._constant
        for k, (windows, rows) in enumerate(self.factor_rows(parameters)):
            products = (rows.T @ rows)[tuple(self._pairs[k])]
            np.add.at(precision, self._slots[k].ravel(), (self._weights[k] * products).ravel())
            jacobian += len(windows) * np.log(rows.diagonal()).sum()

        carried, scale = link_coefficients(parameters, self._series, self._gap)
        error = np.column_stack([scale, -scale[:, None] * parameters.loadings[self._series]])
        coefficients = np.hstack([error, -carried[:, None] * error])
        squares, done = 0.0, 0
        for links, slots in zip(self._families, self._slots[2:], strict=True):
            products, linear, constant = links.quadratic(coefficients[done:][: len(links.series)])
            np.add.at(precision, slots.ravel(), products.ravel())
            np.add.at(right, links.windows.ravel(), linear.ravel())
            squares += constant
            done += len(links.series)

        factored, right = self.band.factor(precision), right[:-1]
        mean = factored.solve(right)
        jacobian += self._count @ np.log(scale)
        loglik = jacobian - 0.5 * (factored.log_determinant + squares - right @ mean)
        return Solution(parameters, float(loglik), mean, factored)

    def moments(self, solution: Solution) -> Moments:
        padded = np.append(solution.mean, 0.0)
        means = [padded[windows] for windows in self._windows]
        inverse = solution.precision.inverse()
        covariances = [inverse.take(slots) for slots in self._slots]
        links = [
            family.moments(*found)
            for family, *found in zip(self._families, means[2:], covariances[2:], strict=True)
        ]

        def squares(k: int) -> Floats:
            weighted, (first, second) = self.roots[k] * means[k], self._pairs[k]
            total, spread = weighted.T @ weighted, (self._weights[k] * covariances[k]).sum(0)
            total[second, first] = total[first, second] = total[first, second] + spread
            return np.asarray(total)

        return Moments(
            factors=FactorMoments(squares(0), squares(1), len(means[1])),
            links=np.concatenate(links),
            series=self._series,
            gap=self._gap,
            count=self._count,
        )


def link_coefficients(parameters: Parameters, series: Ints, gap: Ints) -> tuple[Floats, Floats]:
    """(ρᵈ, s) such that s · (e − ρᵈ e₋) has unit variance: 1/s² = σ² (1 − ρ²ᵈ) / (1 − ρ²)."""
    persistence = parameters.persistence[series]
    carried = decay(persistence, gap)
    return carried, np.sqrt((1 - persistence**2) / (parameters.variance[series] * (1 - carried**2)))
