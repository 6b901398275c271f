"""A posterior in which totals add up. Each question becomes one about the inner model's cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.parts.translated import Translated
from nowcast_cli.models.protocol import FACTOR, Contribution, Posterior, Targets
from nowcast_cli.models.totals.accounts import Accounts
from nowcast_cli.spec.totals import REST
from nowcast_cli.vintages.panel import Panel


@dataclass
class Reconciled(Translated):
    inner: Posterior
    panel: Panel
    accounts: Sequence[Accounts]

    def _asked(self, targets: Targets) -> Targets:
        nowcasts, published = self.unreconciled(targets)
        return nowcasts + published

    def weights(self, targets: Targets) -> Floats:
        return self.inner.weights(self._asked(targets))

    def outright(self, targets: Targets) -> Targets:
        return self.inner.outright(self._asked(targets))

    def adjustment(self, cells: Targets) -> Floats:
        return self.mean(cells) - self.inner.mean(cells)

    def filling(self, cells: Targets) -> Floats:
        return self.inner.filling(cells)

    def by_part(self, targets: Targets, total: str) -> dict[str, Contribution]:
        (one,) = (own.identities[total] for own in self.accounts if total in own.identities)
        rows = np.array([*map(one.row, targets.step.tolist())], dtype=np.int64)
        terms, found = replace(targets, constant=np.zeros(len(targets))), {}
        first = np.full(len(targets), len(one.steps) - 1)
        np.minimum.at(first, targets.target, rows)
        for k, column in enumerate(one.parts.tolist()):
            coefficient = terms.coefficient * one.slopes[rows, k]
            own = replace(terms, column=np.full(len(rows), column), coefficient=coefficient)
            if one.differenced[k]:
                before = replace(own, step=one.earlier[rows], coefficient=-coefficient)
                own += before.terms(before.step >= self.panel.start)
            found[self.panel.series[column]] = Contribution(own, one.weights[first, k])
        if one.rest is not None:
            for own, _ in list(found.values()):
                terms += replace(own, coefficient=-own.coefficient)
            found[REST] = Contribution(terms, np.ones(len(targets)))
        return found

    def unreconciled(self, targets: Targets) -> tuple[Targets, Targets]:
        """The terms on the inner model's nowcasts, and those on figures that are out."""
        nothing = targets.emptied()
        nowcasts, published = targets, nothing
        for accounts in self.accounts:
            waiting, nowcasts = nowcasts, replace(nothing, constant=targets.constant)
            # A period's figures may refer to an earlier one's, so the latest go first.
            while (is_own := self._is_blended(waiting, accounts)).any():
                step = int(waiting.step[is_own].max())
                view = int(waiting.view[is_own & (waiting.step == step)].max())
                chosen = is_own & (waiting.step == step) & (waiting.view == view)
                found = self._in_one_period(waiting.terms(chosen), accounts, step, view)
                nowcasts, published = nowcasts + found[0], published + found[1]
                waiting = waiting.terms(~chosen) + found[2]
            nowcasts += replace(waiting, constant=nothing.constant)
        return nowcasts, published

    def _is_blended(self, terms: Targets, accounts: Accounts) -> Bools:
        is_open = np.isin(terms.column, accounts.columns) & (terms.step >= accounts.first)
        is_own = (is_open & (terms.view == 0)) | np.isin(terms.column, accounts.defined)
        return np.asarray(is_own & ~terms.has(FACTOR))

    def _in_one_period(
        self, terms: Targets, accounts: Accounts, step: int, view: int
    ) -> list[Targets]:
        observed = ~np.isnan(self.panel.values[step - self.panel.start, accounts.columns])
        blend = accounts.blend(step, observed if step >= accounts.first and not view else None)
        some, number = np.unique(terms.target, return_inverse=True)
        asked = np.zeros((len(some), len(accounts.columns)))
        np.add.at(asked, (number, accounts.columns.searchsorted(terms.column)), terms.coefficient)
        calendar, found = accounts.calendar, []
        row = calendar.row(step)
        earlier = int(step - calendar.steps[row] + calendar.earlier[row])
        for weights, at in zip(blend, (step, step, earlier), strict=True):
            own = asked @ weights * (at >= self.panel.start)
            target, member = np.nonzero(own)
            cells = accounts.columns[member], np.full(len(target), at), own[target, member]
            found.append(
                Targets(np.zeros(len(terms)), some[target], *cells, np.full(len(target), view))
            )
        return found
