"""What a shift of one member does to the others, so that every total still adds up.

A total's shift is first shared among its parts, as their errors go with its own. The shifts of the
parts then reach each total above them by its slopes. The slopes are held, so the identities are as
true after a shift as before it, and reconciling leaves it alone.
"""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from nowcast_cli.models.totals.accounts import Accounts
from nowcast_cli.vintages.panel import Cell, Panel
from nowcast_cli.vintages.panel.totals import Identity

_FAR_AHEAD = 10**9  # a step at which nothing is out, so that every member has an error


def footprint(
    accounts: Accounts, panel: Panel, cell: Cell, shift: float, spoken_for: Collection[Cell]
) -> dict[Cell, float]:
    """`spoken_for` are the cells that have shifts of their own."""
    shared = _shared(accounts, panel, cell, shift, spoken_for)
    found = defaultdict(float, shared)
    for one in accounts.identities.values():
        for step, amount in _passed_on(one, found).items():
            if panel.has(cell) or not panel.has((step, one.total)):
                found[step, one.total] += amount
            elif one.rest is not None:  # the total is out, so only its split can change
                found[step, one.rest] -= amount
    # A published total holds its shift, and reconciling takes that to the parts that are not out.
    lapsed = {one for one in shared if panel.has(cell) and not panel.has(one)}
    return {one: amount for one, amount in found.items() if one not in lapsed}


def _shared(
    accounts: Accounts, panel: Panel, cell: Cell, shift: float, spoken_for: Collection[Cell]
) -> dict[Cell, float]:
    """The shifts of series that are no totals."""
    step, column = cell
    one = next((own for own in accounts.identities.values() if own.total == column), None)
    if one is None:
        return {cell: shift}
    rest = [] if one.rest is None else [one.rest]
    members = np.array([*one.parts, *rest])
    slopes = np.append(one.slopes[one.row(step)], np.ones(len(rest)))
    takers = np.ones(len(members), dtype=bool)
    for wish in (
        [panel.has(cell) or not panel.has((step, k)) for k in members.tolist()],
        [*~one.differenced, *[True] * len(rest)],  # a flow would give it back the period after
        [(step, k) not in spoken_for for k in members.tolist()],
    ):
        takers = takers & wish if (takers & wish).any() else takers
    at = accounts.columns.searchsorted(members[takers])
    pulls = accounts.covariance(_FAR_AHEAD)[np.ix_(at, at)] @ slopes[takers]
    found: dict[Cell, float] = defaultdict(float)
    for member, share in zip(
        members[takers].tolist(), pulls / (pulls @ slopes[takers]), strict=True
    ):
        for leaf, own in _shared(
            accounts, panel, (step, member), shift * share, spoken_for
        ).items():
            found[leaf] += own
    return found


def _passed_on(one: Identity, shifts: dict[Cell, float]) -> dict[int, float]:
    """By step, what the shifts of its parts add to a total."""
    found: dict[int, float] = defaultdict(float)
    for (step, column), shift in shifts.items():
        if column == one.rest:
            found[step] += shift
        for k in np.flatnonzero(one.parts == column):
            found[step] += one.slopes[one.row(step), k] * shift
            for row in np.flatnonzero((one.earlier == step) & one.differenced[k]):
                found[int(one.steps[row])] -= one.slopes[row, k] * shift
    return found
