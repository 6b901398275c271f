"""A bridge's regressors. Each is a sum of cells, so the inner model can fill in any quarter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.scaling import has_history
from nowcast_cli.models.protocol import COMMON, Targets, Term
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.bridge import BridgeSpec, Regressor
from nowcast_cli.spec.series import CHANGES
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

_A_LEVEL = 0.5  # a series with less autocorrelation than this was given as changes


@dataclass(frozen=True)
class Regressors:
    column: int  # of the series that they explain
    listed: Sequence[Regressor]  # one for each coefficient, so a MIDAS regressor repeats
    labels: Sequence[str]
    terms: Targets  # with steps counted from the quarter's last month

    @classmethod
    def of(cls, spec: Spec, model: BridgeSpec, listed: Sequence[Regressor]) -> "Regressors":
        names, target = sorted(spec.series), explained(spec, model)
        each, labels, sums = [], [], []
        for one in listed:
            if one.series == target and not (one.lag or one.common):
                raise NowcastError(
                    f"{target} cannot explain itself. Give that regressor a `lag`, or "
                    "`common: true`."
                )
            for label, weights in _weights(spec, one, target).items():
                column, view = names.index(one.series), COMMON * one.common
                each.append(one)
                labels.append(label)
                sums.append([Term(column, -k, w, view) for k, w in enumerate(weights) if w])
        return cls(names.index(target), each, labels, Targets.of(sums))

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def memory(self) -> int:
        return -int(self.terms.step.min(initial=0))

    def padded(self, panel: Panel) -> Panel:
        return panel.spanning(panel.start - self.memory, panel.stop)

    def at(self, steps: Ints) -> Targets:
        """Every regressor for the first quarter, then every one for the second, and so on."""
        one, count = self.terms, len(steps)
        return Targets(
            np.zeros(count * len(one)),
            np.add.outer(np.arange(count) * len(one), one.target).ravel(),
            np.tile(one.column, count),
            np.add.outer(steps, one.step).ravel(),
            np.tile(one.coefficient, count),
            np.tile(one.view, count),
        )

    def touch(self, cells: Bools, start: int, steps: Ints) -> Floats:
        """(quarters, regressors) The share of each one's weight that lies on those cells."""
        size = np.abs(self.terms.coefficient)
        share = np.equal.outer(self.terms.target, np.arange(len(self))) * size[:, None]
        rows = np.add.outer(steps - start, self.terms.step)
        return np.asarray(cells[rows, self.terms.column] @ (share / share.sum(axis=0)))


def explained(spec: Spec, model: BridgeSpec) -> str:
    targets = [*spec.quarterly_targets, *map(spec.series_behind, spec.target)]
    for name in [model.target] if model.target else targets:
        if name in spec.series and _months_in(spec, name) > 1:
            return name
    raise NowcastError(
        "A bridge equation explains a quarterly or annual series. Name one as the target."
    )


def listed_in(spec: Spec, model: BridgeSpec, sample: Panel) -> Sequence[Regressor]:
    """`all` takes the growth of each series in changes, and both the level and the change of any
    other. It leaves out the targets, and an annual series unless it explains an annual target."""
    if model.regressors != "all":
        return model.regressors
    target, targets = explained(spec, model), [*map(spec.series_behind, spec.target)]
    longest = _months_in(spec, target) - (target in spec.annual and target not in targets)
    ready, found = has_history(sample, spec.estimation.min_history), []
    for column in np.flatnonzero(ready):
        name, months = sample.series[column], _months_in(spec, sample.series[column])
        if name == target or (name in targets and months > 1) or months > longest:
            continue
        values = robust.standardised(sample.values[sample.period_ends[:, column], column, None])
        if spec.series[name].transform in CHANGES or spec.series[name].is_yearly:
            found.append(Regressor(series=name))
        elif robust.autocorrelations(values)[0] < _A_LEVEL:
            found.append(Regressor(series=name, aggregation="growth"))
        else:
            found += [Regressor(series=name, difference=d) for d in (True, False)]
    return found


def _months_in(spec: Spec, name: str) -> int:
    return periods.MONTHS_IN[spec.frequency_of(name)]


def _weights(spec: Spec, regressor: Regressor, target: str) -> dict[str, Floats]:
    """By label, the weights on the last month of the target's period, the one before, and so on."""
    name, label, midas = regressor.series, regressor.label, regressor.midas
    months, span = _months_in(spec, name), _months_in(spec, target)
    if months > span:
        raise NowcastError(
            f"{name} is annual, so it cannot explain {target}. Remove the regressor."
        )
    if midas and months > 1:
        raise NowcastError(f"{name} is not monthly, so it has no months for `midas`.")
    if midas and midas.degree is None:
        found = {f"{label} month -{k}": row for k, row in enumerate(np.eye(midas.months))}
    elif midas:
        curves = np.polynomial.legendre.legvander(
            np.linspace(1, -1, midas.months), midas.degree or 0
        )
        found = {f"{label} curve {k}": row for k, row in enumerate(curves.T)}
    else:
        how = regressor.aggregation or (
            "growth" if spec.series[name].transform in CHANGES else "mean"
        )
        ones = np.ones(span // months)
        growth = np.convolve(ones, ones) / len(ones)  # of the period's average, over the one before
        weights = {"growth": growth, "mean": ones / len(ones), "sum": ones, "last": ones[:1]}[how]
        found = {label: np.kron(weights, np.eye(1, months)[0])}
    early = [periods.MONTHS_EARLY.get(spec.frequency_of(one), 0) for one in (name, target)]
    across = np.eye(1, span + 1)[0] - regressor.difference * np.eye(1, span + 1, span)[0]
    across = np.pad(across, (span * regressor.lag + (early[0] - early[1]) % months, 0))
    return {key: np.convolve(weights, across) for key, weights in found.items()}
