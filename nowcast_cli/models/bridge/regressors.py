"""A bridge's regressors. Each is a sum of cells, so the inner model can fill in any quarter."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.models.parts.aggregation import aggregation
from nowcast_cli.models.parts.moves import Moves
from nowcast_cli.models.parts.scaling import has_history
from nowcast_cli.models.protocol import COMMON, Posterior, Targets, Term
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.bridge import BridgeSpec, Regressor
from nowcast_cli.spec.series import CHANGES, SIGNS
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel

_A_LEVEL = 0.5  # a series with less autocorrelation than this was given as changes


@dataclass(frozen=True)
class Regressors:
    targets: Sequence[str]  # the series that they explain
    columns: Ints  # of those
    listed: Sequence[Regressor]  # one for each coefficient, so a MIDAS regressor repeats
    labels: Sequence[str]
    terms: Targets  # with steps counted from the quarter's last month
    owners: Sequence[str | None]  # the target in whose own equation each is; None if it is shared

    @classmethod
    def of(cls, spec: Spec, model: BridgeSpec, shared: Sequence[Regressor] = ()) -> "Regressors":
        """`shared` are those of the targets that take `all`."""
        column, targets = (
            {k: at for at, k in enumerate(sorted(spec.series))},
            explained(spec, model),
        )
        each, labels, sums, owners = [], [], [], []
        own_lists = [(one, name) for name in targets for one in model.keys_for(name).listed]
        for one, owner in [*((one, None) for one in shared), *own_lists]:
            if one.series in targets and not (one.lag or one.common):
                raise NowcastError(
                    f"{one.series} cannot explain itself. Give that regressor a `lag`, or "
                    "`common: true`."
                )
            for label, weights in _weights(spec, one, targets[0]).items():
                own, view = column[one.series], COMMON * one.common
                each.append(one)
                labels.append(label)
                owners.append(owner)
                sums.append([Term(own, -k, w, view) for k, w in enumerate(weights) if w])
        return cls(
            targets,
            np.array([column[name] for name in targets]),
            each,
            labels,
            Targets.of(sums),
            owners,
        )

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def memory(self) -> int:
        return -int(self.terms.step.min(initial=0))

    def of_target(self, target: str, keys: BridgeSpec) -> Bools:
        """(regressors,) Those in its equation."""
        owner = None if keys.regressors == "all" else target
        return np.array([one == owner for one in self.owners], dtype=bool)

    @cached_property
    def signs(self) -> Floats:
        return np.array([SIGNS[one.sign] for one in self.listed], dtype=float)

    @cached_property
    def _summing(self) -> Floats:
        """(terms, regressors)"""
        is_own = np.equal.outer(self.terms.target, np.arange(len(self)))
        return np.asarray(is_own * self.terms.coefficient[:, None])

    def padded(self, panel: Panel) -> Panel:
        return panel.spanning(panel.start - self.memory, panel.stop)

    def at(self, steps: Ints, chosen: Bools | None = None) -> Targets:
        """Every regressor for the first quarter, then every one for the second, and so on.
        `chosen` is (quarters, terms)."""
        one, every = self.terms, np.ones((len(steps), len(self.terms.step)), dtype=bool)
        quarter, term = np.nonzero(every if chosen is None else chosen)
        target, step = quarter * len(one) + one.target[term], steps[quarter] + one.step[term]
        cells = one.column[term], step, one.coefficient[term], one.view[term]
        return Targets(np.zeros(len(steps) * len(one)), target, *cells)

    def cells(self, panel: Panel, steps: Ints) -> tuple[Floats, Bools]:
        """(quarters, terms) Their values in the panel, and which the inner model must give."""
        found = panel.values[np.add.outer(steps - panel.start, self.terms.step), self.terms.column]
        return found, np.isnan(found) | (self.terms.view != 0)

    def values(
        self, inner: Posterior, panel: Panel, steps: Ints, wanted: Bools | None = None
    ) -> Floats:
        """(quarters, regressors) Those that are not `wanted` are not filled in."""
        cells, is_open = self.cells(panel, steps)
        cells[is_open] = 0.0
        is_open &= True if wanted is None else wanted[:, self.terms.target]
        filled = inner.mean(self.at(steps, is_open)).reshape(len(steps), len(self))
        return np.asarray(cells @ self._summing + filled)

    def touch(self, cells: Bools, start: int, steps: Ints) -> Floats:
        """(quarters, regressors) The share of each one's weight that lies on those cells."""
        rows, size = np.add.outer(steps - start, self.terms.step), np.abs(self._summing)
        return np.asarray(cells[rows, self.terms.column] @ size / size.sum(axis=0)).clip(max=1.0)


def explained(spec: Spec, model: BridgeSpec) -> Sequence[str]:
    targets = [*spec.quarterly_targets, *map(spec.series_behind, spec.target)]
    slow = [
        name
        for name in model.targets or targets
        if name in spec.series and (_months_in(spec, name) > 1 or name in model.equations)
    ]
    if not slow or len(slow) < len(model.targets):
        raise NowcastError(
            "A bridge equation explains a quarterly or annual series. Name one as the target."
        )
    slow = [*dict.fromkeys([*slow[: len(model.targets) or 1], *model.equations])]
    if len({*map(spec.frequency_of, slow)}) > 1:
        raise NowcastError(f"{listing(slow)} differ in frequency. Give each a bridge of its own.")
    return slow


def listed_in(spec: Spec, model: BridgeSpec, sample: Panel, moves: Moves) -> Sequence[Regressor]:
    """What `regressors: all` stands for: the growth of each series in changes, and both the level
    and the change of any other. It leaves out the targets, and an annual series unless it explains
    an annual target."""
    own, targets = explained(spec, model), [*map(spec.series_behind, spec.target)]
    if all(model.keys_for(name).regressors != "all" for name in own):
        return ()
    longest = _months_in(spec, own[0]) - (own[0] in spec.annual and own[0] not in targets)
    ready, found = has_history(sample, spec.estimation.min_history), []
    for column in np.flatnonzero(ready):
        name, months = sample.series[column], _months_in(spec, sample.series[column])
        if name in own or (name in targets and months > 1) or months > longest:
            continue
        if spec.series[name].transform in CHANGES or spec.series[name].is_yearly:
            found.append(Regressor(series=name))
        elif moves.autocorrelation[column] < _A_LEVEL:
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
        found = {label: _aggregation(how, months, span)}
    early = [periods.MONTHS_EARLY.get(spec.frequency_of(one), 0) for one in (name, target)]
    back = span * regressor.lag + (early[0] - early[1]) % months
    across = np.zeros(back + span + 1)
    across[back], across[-1] = 1.0, -1.0 * regressor.difference
    return {key: np.convolve(weights, across) for key, weights in found.items()}


@cache
def _aggregation(how: str, months: int, span: int) -> Floats:
    """By month, from a series' periods of so many months to the target's."""
    return np.kron(aggregation(how, span // months), np.eye(1, months)[0])
