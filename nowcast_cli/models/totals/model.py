"""Fitting a model to the series of totals, and what is held on each vintage.

The inner model nowcasts every part, each published total and its rest, and knows nothing of the
sums. The slopes of the identities and the covariance of the errors are held, like any judgement of
a vintage, so a reconciled nowcast is affine in the cells.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Bools
from nowcast_cli.models.adapters.in_logs import InLogs, in_logs
from nowcast_cli.models.adapters.side_by_side import SideBySide
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.protocol import Fit, Model, Posterior, Targets, Wrapper
from nowcast_cli.models.totals.accounts import Accounts, accounts_of
from nowcast_cli.models.totals.posterior import Reconciled
from nowcast_cli.models.totals.shifts import footprint
from nowcast_cli.models.univariate import Univariate
from nowcast_cli.spec import Spec
from nowcast_cli.spec.totals import rest_of
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Cell, Panel
from nowcast_cli.vintages.panel.totals import with_totals

_ROUNDING = 0.02  # of a total's standard deviation; a smaller rest is not worth a model
_AMPLE = 3.0  # times such a rest's size, so that rounding is never flagged as an outlier
# Of the errors' correlations, toward zero. A total's own nowcast and its parts' sum err so alike
# that chance would otherwise decide between them.
_SHRINKAGE = 0.2
_ROUNDS = 3  # in which the slopes and the reconciled means settle on each other


@dataclass(frozen=True)
class Totals(Wrapper):
    spec: Spec
    shrinkage: float
    aside: tuple[str, ...]  # the made series that are kept from the model of the others
    accounts: tuple[Accounts, ...] = ()  # on one vintage; one for each frequency

    def condition(self, panel: Panel) -> Posterior:
        if not self.accounts:
            return self.as_of(panel).condition(panel)
        return Reconciled(self.inner.condition(panel), panel, self.accounts)

    def as_of(self, panel: Panel) -> "Totals":
        spec, inner = self.spec, self.inner.as_of(panel)
        whole = panel.spanning(panel.start, max(_reach(spec, panel, name) for name in spec.totals))
        base = inner.condition(whole)
        accounts = accounts_of(with_totals(spec, whole)[1], whole, base, self.shrinkage)
        for _ in range(_ROUNDS):
            row, column = np.nonzero(np.any([one.open_in(whole) for one in accounts], axis=0))
            estimates, cells = whole.values.copy(), Targets.cells(row + whole.start, column)
            estimates[row, column] = Reconciled(base, whole, accounts).mean(cells)
            identities = with_totals(spec, whole, estimates)[1]
            accounts = tuple(one.with_slopes(identities) for one in accounts)
        return replace(self, inner=inner, accounts=accounts)

    @property
    def adapts(self) -> bool:
        return True

    def inside(self, wrap: Callable[[Model], Model]) -> "Totals":
        return replace(self, inner=wrap(self.inner))

    def footprint(self, panel: Panel, shifts: Mapping[Cell, float]) -> Mapping[Cell, float]:
        found: dict[Cell, float] = defaultdict(float)
        for cell, shift in shifts.items():
            own = next((one for one in self.accounts if cell[1] in one.columns), None)
            each = footprint(own, panel, cell, shift, shifts) if own else {cell: shift}
            for moved, amount in each.items():
                found[moved] += amount
        return found

    def outliers(self, panel: Panel) -> Bools:
        return self.inner.outliers(panel)

    def summary(self) -> list[str]:
        return [line for one in self.accounts for line in one.summary()] + self.inner.summary()

    def to_json(self) -> dict[str, Any]:
        return self.inner.to_json() | {"totals": {"shrinkage": self.shrinkage, "aside": self.aside}}


def fit(spec: Spec, panel: Panel, fit_inner: Callable[[Spec, Panel], Fit]) -> Fit:
    """A total that its parts define is kept from the inner model, and so is a rest that is mere
    rounding. Each stands beside it as noise around zero."""
    noise = {}
    for name in spec.totals:
        own = name if spec.is_made(name) else rest_of(name)
        usual, size = _size(panel, name, centred=True), _size(panel, own)
        if own == name or size < _ROUNDING * usual:
            noise[own] = _AMPLE * size + 1e-6 * usual
    names, aside = tuple(sorted(noise)), np.isin(panel.series, list(noise))
    found = fit_inner(_inside(spec, names), in_logs(panel, _annualized(spec)).only(~aside))
    scaling = Scaling(np.zeros(len(names)), np.array([noise[name] for name in names]))
    beside = Univariate(names, scaling, [[] for _ in names])
    return replace(found, model=_around(found.model, beside if names else None, spec, _SHRINKAGE))


def restore(
    spec: Spec, saved: dict[str, Any], restore_inner: Callable[[Spec, dict[str, Any]], Model]
) -> Totals:
    shrinkage, names = saved["totals"]["shrinkage"], tuple(saved["totals"]["aside"])
    inner = restore_inner(_inside(spec, names), saved["inner"] if names else saved)
    return _around(inner, Univariate.of(saved["aside"]) if names else None, spec, shrinkage)


def _around(inner: Model, beside: Univariate | None, spec: Spec, shrinkage: float) -> Totals:
    if beside:
        inner = SideBySide(inner, beside, np.isin(sorted(spec.series), beside.series))
    if (annualized := _annualized(spec)).any():
        inner = InLogs(inner, annualized)
    return Totals(inner, spec, shrinkage, beside.series if beside else ())


def _annualized(spec: Spec) -> Bools:
    """(series,) The members that are in percent at an annual rate."""
    names = [k for k in spec.members if spec.series[k].transform in ("pct_annualized", "pca")]
    return np.isin(sorted(spec.series), [name for name in names if not spec.is_made(name)])


def _inside(spec: Spec, aside: tuple[str, ...]) -> Spec:
    """The spec as the inner model has it: with no sums, and with each member as a target."""
    series = {name: one for name, one in spec.series.items() if name not in aside}
    target = [*filter(spec.is_index, spec.target), *filter(series.__contains__, spec.explained)]
    members = {name: spec.frequency_of(name) for name in spec.explained if name in series}
    model = spec.model.limited_to(series).explaining(members)
    keys = {"series": series, "target": tuple(target), "model": model, "derived": {}, "totals": {}}
    return spec.model_copy(update=keys)


def _size(panel: Panel, name: str, centred: bool = False) -> float:
    known = panel.values[panel.observed[:, panel.column(name)], panel.column(name)]
    known = known - centred * known.sum() / max(len(known), 1)
    return float(np.sqrt(known @ known / max(len(known), 1))) or float(centred)


def _reach(spec: Spec, panel: Panel, name: str) -> int:
    """The step up to which a total has weights of its own: a year, and two periods, past the data.
    Later periods keep the last."""
    frequency = spec.frequency_of(name)
    if frequency not in periods.MONTHS_IN:
        return panel.stop + 31
    last = panel.period(frequency, panel.stop) + max(periods.PER_YEAR[frequency], 2)
    return int(panel.step(frequency, last)) + 1
