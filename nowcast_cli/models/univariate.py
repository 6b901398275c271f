"""Each series on its own, at its own frequency: its mean, an autoregression or a random walk."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.gaussian.autoregression import companion, stationary_covariance
from nowcast_cli.gaussian.banded import ABSENT, Band
from nowcast_cli.models.parts.linear import LinearPosterior, Sparse, matrix
from nowcast_cli.models.parts.records import plain, restored
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.protocol import Fit, FitReport, Model, Targets
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models import ModelSpec
from nowcast_cli.spec.models.univariate import UnivariateSpec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

_RANDOM_WALK = [1.0]
_LARGEST_ROOT = 0.995


@dataclass(frozen=True)
class Univariate(Model):
    series: tuple[str, ...]
    scaling: Scaling  # each series' mean, and the standard deviation of its shocks
    coefficients: list[list[float]]
    differences: bool = False  # then the mean is that of the changes

    @classmethod
    def of(cls, saved: dict[str, Any]) -> "Univariate":
        parts = restored(Scaling, saved), saved["coefficients"], saved.get("differences", False)
        return cls(tuple(saved["series"]), *parts)

    def condition(self, panel: Panel) -> "UnivariatePosterior":
        return UnivariatePosterior(panel, self)

    def to_json(self) -> dict[str, Any]:
        found = {"series": self.series, **plain(self.scaling), "coefficients": self.coefficients}
        return found | ({"differences": True} if self.differences else {})


class UnivariatePosterior(LinearPosterior):
    """The unknowns are the missing cells."""

    def __init__(self, panel: Panel, model: Univariate) -> None:
        cells = [
            np.flatnonzero(ends) * len(panel.series) + j
            for j, ends in enumerate(panel.period_ends.T)
        ]
        width = max(map(len, model.coefficients)) + 1 + model.differences
        found = [
            _equations(own, coefficients, drift if model.differences else None, width)
            for own, coefficients, drift in zip(
                cells, model.coefficients, model.scaling.mean / model.scaling.std, strict=True
            )
        ]
        windows, values, constants = map(np.concatenate, zip(*found, strict=True))
        every = np.concatenate(cells)
        missing = every[np.isnan(model.scaling.standardise(panel).ravel()[every])]
        self._unknown = np.full(panel.values.size, ABSENT)
        self._unknown[missing] = np.arange(len(missing))
        unknown, row = self._unknown[windows], np.arange(len(windows))[:, None]
        own = values * (unknown != ABSENT)

        used = own.any(axis=1)
        band, products = Band(len(missing), [], width - 1), own[used, :, None] * own[used, None, :]
        slots = band.slots(unknown[used, :, None], unknown[used, None, :])
        storage = np.bincount(slots.ravel(), np.tril(products).ravel(), band.length)
        solve = band.factor(storage.astype(float)).solve
        on_unknowns = matrix(own, row, unknown, (len(row), len(missing)))
        on_cells = matrix(values - own, row, windows, (len(row), panel.values.size))
        super().__init__(panel, model.scaling, on_unknowns, on_cells, solve, constants)

    def _express(self, terms: Targets) -> tuple[Sparse, Sparse]:
        cell = (terms.step - self.panel.start) * len(self.panel.series) + terms.column
        count = len(cell)
        picked = matrix(
            1.0 * (terms.view == 0),  # it knows no common part, and no months of a quarter
            np.arange(count),
            self._unknown[cell],
            (count, len(self.unknowns)),
        )
        return picked, matrix(0.0, cell, cell, (count, self.panel.values.size))


def _equations(
    cells: Ints, coefficients: list[float], drift: float | None, width: int
) -> tuple[Ints, Floats, Floats]:
    """One for each period: its cells from the latest back, their coefficients and a constant.
    The start is stationary, except that a random walk starts anywhere."""
    lags, skipped = len(coefficients), drift is not None
    values = np.zeros((max(len(cells) - skipped, 0), width))
    values[lags:, : lags + 1] = np.append(1.0, -np.array(coefficients))
    if lags and coefficients != _RANDOM_WALK:
        covariance = stationary_covariance(np.array([coefficients]), np.eye(1))
        for k, row in enumerate(np.linalg.inv(np.linalg.cholesky(covariance))[: len(values)]):
            values[k, : k + 1] = row[k::-1]
    constants = -(drift or 0.0) * values.sum(axis=1)
    if skipped:
        values = np.diff(values, axis=1, prepend=0.0)
    places = np.arange(skipped, len(cells))[:, None] - np.arange(width)
    return cells[places.clip(min=0)], values, constants


def fit(model: UnivariateSpec, task: Task) -> Fit:
    scaling, sample = Scaling.of(task.sample), task.sample
    found = []
    for column, frequency in enumerate(sample.frequencies):
        values = sample.values[sample.period_ends[:, column], column]
        values = np.diff(values) if model.differences else values
        if np.count_nonzero(values == values) < 2:
            raise NowcastError(f"{sample.series[column]} has too few changes. Load more of it.")
        if model.kind == "random_walk":
            at = np.flatnonzero(values == values)
            spread = np.sqrt(np.mean(np.diff(values[at]) ** 2 / np.diff(at)))
            found.append((scaling.mean[column], spread, _RANDOM_WALK))
            continue
        lags = 0 if model.kind == "mean" else model.lags
        orders = range(periods.PER_YEAR[frequency] + 1) if lags is None else range(lags, lags + 1)
        found.append(_autoregression(values, orders))
    mean, spread, coefficients = zip(*found, strict=True)
    fitted = Univariate(
        sample.series,
        Scaling(np.array(mean), np.array(spread)),
        list(coefficients),
        model.differences,
    )
    return Fit(fitted, FitReport())


def restore(spec: Spec, model: ModelSpec, saved: dict[str, Any], _: Restore) -> Univariate:
    return Univariate.of(saved)


def _autoregression(values: Floats, orders: range) -> tuple[float, float, list[float]]:
    """Least squares. AIC compares the orders on one sample; a short series allows fewer."""
    longest = orders[-1]
    while longest and len(_complete(values, longest)) < 3 * (longest + 1):
        longest -= 1
    shared = _complete(values, longest)
    order = min(
        range(min(orders[0], longest), longest + 1),
        key=lambda p: len(shared) * np.log(_regress(shared[:, : p + 1])[1] + 1e-300) + 2 * p,
    )
    rows = _complete(values, order)
    (intercept, *slopes), squares = _regress(rows)
    mean = float(np.nanmean(values))
    root = np.abs(np.linalg.eigvals(companion(np.array([slopes])))).max() if order else 0.0
    if root > _LARGEST_ROOT:
        slopes = [slope * (_LARGEST_ROOT / root) ** (k + 1) for k, slope in enumerate(slopes)]
    else:
        mean = intercept / (1 - sum(slopes))
    spread = max(np.sqrt(squares / (len(rows) - order - 1)), 1e-4 * np.nanstd(values))
    return mean, float(spread), [float(slope) for slope in slopes]


def _complete(values: Floats, lags: int) -> Floats:
    """The rows (y[t], …, y[t−lags]) that have no gap."""
    padded = np.append(np.full(lags, np.nan), values)
    rows = np.lib.stride_tricks.sliding_window_view(padded, lags + 1)[:, ::-1]
    return np.asarray(rows[~np.isnan(rows).any(axis=1)])


def _regress(rows: Floats) -> tuple[list[float], float]:
    design = np.column_stack([np.ones(len(rows)), rows[:, 1:]])
    coefficients = np.linalg.lstsq(design, rows[:, 0])[0]
    return coefficients.tolist(), float(((rows[:, 0] - design @ coefficients) ** 2).sum())
