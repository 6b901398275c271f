"""Any cell of the factor model, in terms of the unknowns and the data."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import vstack

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.gaussian.autoregression import NO_NEIGHBOUR, decay
from nowcast_cli.gaussian.banded import ABSENT
from nowcast_cli.models.dfm.knots import AROUND_PIVOT
from nowcast_cli.models.dfm.parameters import Parameters, Structure
from nowcast_cli.models.dfm.smoother import Smoother, link_coefficients
from nowcast_cli.models.parts.linear import LinearPosterior, Sparse, sparse
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.protocol import MONTHLY, Factors, Targets
from nowcast_cli.vintages.panel import Panel


class FactorPosterior(LinearPosterior):
    def __init__(
        self,
        panel: Panel,
        scaling: Scaling,
        structure: Structure,
        parameters: Parameters,
        names: Sequence[str],
        variances: Floats | None = None,
    ) -> None:
        """`variances` (months, series + factors) are the shocks', against a calm month's."""
        self._structure, self._parameters, self._names = structure, parameters, names
        data, weights = scaling.standardise(panel), None if variances is None else 1 / variances
        self._smoother = smoother = Smoother(structure, data, weights, exact=weights is not None)
        self._variances = np.ones(data.shape) if variances is None else variances
        self._solution = smoother.solve(parameters)
        self._knots = knots = smoother.knots
        self.loglik = self._solution.loglik

        count = len(knots.series)
        each = np.arange(count)
        cell = knots.observed_month * len(panel.series) + knots.series
        self._knots_on_cells = sparse(smoother.data_weight, each, cell, (count, panel.values.size))
        self._knots_on_unknowns = self._errors_at_knots()
        carried, scale = link_coefficients(parameters, knots.series, knots.gap)
        scale = scale * np.sqrt(knots.weight)
        steps = np.stack([scale, -scale * carried]), each, np.stack([each, each - 1])
        links = sparse(*steps, (count, count))
        super().__init__(
            panel,
            scaling,
            *self._with_factor_rows(links @ self._knots_on_unknowns, links @ self._knots_on_cells),
            self._solution.precision.solve,
        )

    @property
    def factor_means(self) -> Floats:
        """(months, factors) Also of those that have no name."""
        return self.unknowns[self._knots.factors[self._knots.presample :]]

    def factors(self) -> Factors:
        index = self._knots.factors[self._knots.presample :, : len(self._names)]
        variance = self._solution.precision.variances()
        return Factors(self._names, self.unknowns[index], np.sqrt(variance[index]))

    def squared_shocks(self) -> Floats:
        """(months, series + factors) As multiples of the variances that they were given."""
        squares = (self._rows @ self.unknowns + self._data_rows @ self._cells) ** 2
        knots, found = self._knots, np.zeros(self._knots.errors.shape)
        found[knots.month, knots.series] = squares[: len(knots.series)]
        of_factors = squares[len(knots.series) :].reshape(knots.factors.shape)
        return np.hstack([found, of_factors])[knots.presample :]

    def _express(self, terms: Targets) -> tuple[Sparse, Sparse]:
        last_month = terms.step - self.panel.start + self._knots.presample
        term, series, month, weight = self._errors_in(terms)
        left, right, to_left, to_right = self._neighbours(series, month)
        persistence = self._parameters.persistence[series]
        a, b = decay(persistence, to_left), decay(persistence, to_right)
        # An AR(1) between two known values: E[e] = [a (1 − b²) e₋ + b (1 − a²) e₊] / (1 − a²b²).
        shares = np.stack([a * (1 - b**2), b * (1 - a**2)]) / (1 - (a * b) ** 2)
        at_knot = self._is_knot(series, month)
        shares[:, at_knot] = [[0.0], [1.0]]
        shape = len(terms.column), len(self._knots.series)
        on_knots = sparse(weight * shares, term, np.stack([left, right]), shape)
        common = self._common(
            terms.column, last_month, terms.on_months(self._structure.aggregation)
        )
        return common + on_knots @ self._knots_on_unknowns, on_knots @ self._knots_on_cells

    def _noise(self, terms: Targets) -> Floats:
        """Errors between the same two knots stay correlated, as in a Brownian bridge."""
        term, series, month, weight = self._errors_in(terms)
        free = ~self._is_knot(series, month)
        term, series, month = term[free], series[free], month[free]
        weight = weight[free] * terms.coefficient[term] * self.scaling.std[series]
        _, right, to_left, to_right = self._neighbours(series, month)
        target = terms.target[term]
        stretch = (target * len(self.panel.series) + series) * (len(self._knots.series) + 1) + right
        early, late = np.nonzero(
            np.equal.outer(stretch, stretch) & np.less_equal.outer(month, month)
        )

        persistence = self._parameters.persistence[series]
        a, b = decay(persistence, to_left) ** 2, decay(persistence, to_right) ** 2
        spread = self._parameters.variance[series] / (1 - persistence**2) / (1 - a * b)
        spread *= self._variances[(month - self._knots.presample).clip(min=0), series]
        apart = month[late] - month[early]
        covariance = (spread * (1 - a))[early] * (1 - b[late]) * persistence[early] ** apart
        products = np.where(apart > 0, 2, 1) * weight[early] * weight[late] * covariance
        return np.bincount(target[early], products, len(terms)).astype(float)

    def _errors_in(self, terms: Targets) -> tuple[Ints, Ints, Ints, Floats]:
        """The term, series, month and weight of each monthly error in the terms' cells."""
        has_error = ~terms.common & (self._structure.autoregressive | ~terms.has(MONTHLY))
        weights = terms.on_months(self._structure.error_aggregation) * has_error[:, None]
        term, lag = np.nonzero(weights)
        month = terms.step[term] - self.panel.start + self._knots.presample - lag
        return term, terms.column[term], month, weights[term, lag]

    def _neighbours(self, series: Ints, month: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """The knot before each error, the one at or after it, and the gaps to both."""
        right = self._position(series, month)
        owner, when = np.append(self._knots.series, -1), np.append(self._knots.month, 0)
        to_left = np.where(owner[right - 1] == series, month - when[right - 1], NO_NEIGHBOUR)
        to_right = np.where(owner[right] == series, when[right] - month, NO_NEIGHBOUR)
        return right - 1, right, to_left, to_right

    def _is_knot(self, series: Ints, month: Ints) -> Bools:
        return np.not_equal(self._position(series, month), self._position(series, month + 1))

    def _position(self, series: Ints, month: Ints) -> Ints:
        months = len(self._knots.factors)
        keys = self._knots.series * months + self._knots.month
        return keys.searchsorted(series * months + month)

    def _common(self, series: Ints, last_month: Ints, aggregation: Floats) -> Sparse:
        """Σⱼ aggregation[j] λ'f[t−j], as one row over the unknowns for each cell."""
        row, lag = np.nonzero(aggregation)
        weight = aggregation[row, lag, None]
        values = weight * self._parameters.loadings[series[row]]
        columns = self._knots.factors[last_month[row] - lag]
        return sparse(values, row[:, None], columns, (len(series), self._knots.size))

    def _errors_at_knots(self) -> Sparse:
        knots, weight = self._knots, self._smoother.data_weight
        each = np.arange(len(weight))
        shape = len(each), knots.size
        last_month = knots.observed_month + knots.presample
        common = sparse(weight, each, each, (len(each),) * 2) @ self._common(
            knots.series, last_month, self._structure.aggregation[knots.series]
        )
        errors = sparse((knots.latent != ABSENT) * 1.0, each, knots.latent, shape) - common
        if self._structure.autoregressive:
            at = each[knots.pivot, None]
            others = self._structure.aggregation[knots.series[at], AROUND_PIVOT] * weight[at]
            columns = knots.errors[last_month[at] - AROUND_PIVOT, knots.series[at]]
            errors -= sparse(others, at, columns, shape)
        return errors

    def _with_factor_rows(self, on_unknowns: Sparse, on_cells: Sparse) -> tuple[Sparse, Sparse]:
        blocks = [on_unknowns]
        factor_rows = self._smoother.factor_rows(self._parameters)
        for (windows, rows), roots in zip(factor_rows, self._smoother.roots, strict=True):
            row = np.arange(len(windows) * len(rows)).reshape(len(windows), -1, 1)
            values, shape = rows * roots[:, None, :], (row.size, self._knots.size)
            blocks.append(sparse(values, row, windows[:, None, :], shape))
        stacked = vstack(blocks, format="csr")
        on_cells.resize((stacked.shape[0], on_cells.shape[1]))
        return stacked, on_cells
