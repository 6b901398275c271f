"""Why a nowcast moved, cell by cell.

The old data become the new in three steps, all with the old parameters: withdrawals, revisions,
releases. Within a step the nowcast is affine in the cells that change, so impacts add up exactly.
A wild figure enters as the model will count it, so its impact is the bounded one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nowcast_cli.analysis.questions import Conditioned, Question, are_plain, pose, straightened
from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.protocol import Discounts, Model, Posterior, Targets
from nowcast_cli.spec import Spec
from nowcast_cli.spec.judgement import GROUP
from nowcast_cli.vintages.panel import Panel

FIGURES = ("expected", "actual", "surprise", "weight", "impact")
_EXTRA = ("standard_errors", "discount")
_NO_WEIGHT = 1e-6  # rounding
_NEW_CUT = 0.1  # of a discount; a revision that changes it by less is not noted again


@dataclass(frozen=True)
class Change:
    """The move between two panels under one model."""

    before: Floats  # (questions,)
    after: Floats
    published: Bools
    rows: pd.DataFrame  # question, kind, series, period, the FIGURES, standard_errors, discount


def explain(
    model: Model, old: Panel, new: Panel, questions: Sequence[Question], flags: bool = True
) -> Change:
    """Without `flags` there are no standard errors, which take a solve for each release."""
    targets, old = pose(questions, old.spanning(new.start, new.stop))
    new = new.spanning(old.start, old.stop)
    if not are_plain(questions):
        end = Conditioned(model, new)
        targets = straightened(questions, old, model.condition(old), end.posterior)
    kept = old.observed & new.observed
    changed = {
        "release": new.observed & ~kept,
        "revision": kept & (old.values != new.values),
        "withdrawal": old.observed & ~kept,
    }
    shares, parts = zip(*model.parts(targets), strict=True)
    answers = [_explain_part(part, old, new, changed, targets, flags) for part in parts]
    at_first, at_last, by_part = map(np.array, zip(*answers, strict=True))
    before, after = np.multiply(shares, [at_first, at_last]).sum(axis=1)
    figures = np.einsum("pt,pftc->ftc", shares, by_part)

    row, column = np.hstack([np.nonzero(cells) for cells in changed.values()])
    kinds = np.repeat(list(changed), [cells.sum() for cells in changed.values()])
    # A cell in a gap holds a share of the change across it, which was never published.
    was, now = old.published[row, column], new.published[row, column]
    kinds = np.where(
        kept[row, column] & (was != now), np.where(now, "release", "withdrawal"), kinds
    )
    figures[FIGURES.index("actual")][:, kinds == "withdrawal"] = np.nan
    count = len(questions)
    table = {
        "question": np.repeat(np.arange(count), len(row)),
        "kind": kinds.tolist() * count,
        "series": [new.series[one] for one in column] * count,
        "period": new.labels(row, column) * count,
    }
    table |= dict(zip((*FIGURES, *_EXTRA), figures.reshape(len(figures), -1), strict=True))
    change = Change(before, after, targets.wholly_published(new), pd.DataFrame(table))
    anchored = [one.quantity.is_anchored for one in questions]
    if not any(anchored):
        return change
    moved = (end.means(questions) - end.posterior.mean(targets)) * anchored
    return with_new_level(change, before, after + moved, questions)


def with_new_level(
    change: Change, before: Floats, after: Floats, questions: Sequence[Question]
) -> Change:
    """The change between other ends, which differ from its own where a target's published level
    was revised or rebased. That is one more revision."""
    impact = (after - change.after) - (before - change.before)
    moved = np.flatnonzero(np.abs(impact) > np.maximum(1e-9, 1e-14 * np.abs(after)))
    series = [questions[k].quantity.series for k in moved.tolist()]
    step = {"question": moved, "kind": "revision", "series": series, "period": ""}
    rows = (
        pd.concat([change.rows, pd.DataFrame(step | {"impact": impact[moved]})])
        if series
        else change.rows
    )
    return Change(before, after, change.published, rows)


def _explain_part(
    model: Model, old: Panel, new: Panel, changed: dict[str, Bools], targets: Targets, flags: bool
) -> tuple[Floats, Floats, Floats]:
    """The targets' means before and after, and the (figures, targets, cells) of the news."""
    released, revised, withdrawn = changed.values()
    held, due = model.discounts(old), model.discounts(new)
    further = _brought_by(released | revised, due.own - held.own, due.total - held.total)
    new = replace(new, values=new.values - further.total * (released | revised))
    at_first = model.condition(old)
    reduced = model.condition(old.keeping(~withdrawn)) if withdrawn.any() else at_first
    restated = model.condition(new.keeping(~released)) if revised.any() else reduced
    at_last = model.condition(new) if released.any() else restated

    releases = _arrival(restated, at_last, new, released, targets, flags)
    revisions = np.full((6, len(targets), revised.sum()), np.nan)
    if revised.any():
        weight = reduced.weights(targets)[:, revised]
        was, now = old.values[revised], new.values[revised]
        revisions[:5] = np.broadcast_arrays(was, now, now - was, weight, weight * (now - was))
    # A withdrawal is a release run backwards: the old value gives way to its estimate.
    _, was, surprise, weight, impact, _ = _arrival(
        reduced, at_first, old, withdrawn, targets, False
    )
    withdrawals = np.stack([was, was * np.nan, -surprise, weight, -impact, was * np.nan])
    figures = np.concatenate([releases, revisions, withdrawals], axis=2)
    figures = np.append(figures, np.zeros_like(figures[:1]), axis=0)
    after = at_last.mean(targets)
    if further.total.any():
        asked = Targets.__add__(*at_last.unreconciled(targets))
        after = after + _as_published(figures, further, due.own, new, released, revised, asked)
    return at_first.mean(targets), after, figures + 0.0  # no negative zeros


def _brought_by(changed: Bools, own: Floats, total: Floats) -> Discounts:
    """The change in the discounts that new figures bring. Where an earlier figure is judged anew,
    that is re-estimation, and so is what it carries into the later ones."""
    begun = np.logical_or.accumulate(changed & (own != 0))
    carried_in = np.take_along_axis(total - own, begun.argmax(axis=0)[None], axis=0)
    return Discounts(own * begun, (total - carried_in) * begun)


def _as_published(
    figures: Floats, further: Discounts, cuts: Floats, new: Panel, released: Bools, revised: Bools,
    targets: Targets,
) -> Floats:  # fmt: skip
    """Turn the news of figures as they count into that of the figures as they were published.
    A target made of such a figure gets all of it, and that addition is returned."""
    at = tuple(np.hstack([np.nonzero(released), np.nonzero(revised)]))
    expected, actual, surprise, weight, impact, errors, discount = figures[:, :, : len(at[0])]
    terms = targets.terms((targets.view == 0) & (targets.step >= new.start))
    cell = terms.step - new.start, terms.column
    is_open = (released | revised | ~new.observed)[cell]
    by_series = np.zeros((len(targets), len(new.series)))
    np.add.at(
        by_series, (terms.target, terms.column), terms.coefficient * further.total[cell] * is_open
    )
    size = np.abs(further.own[at])
    added = by_series[:, at[1]] * size / (np.bincount(at[1], size)[at[1]] + 1e-300)

    beyond = np.where(released[at], cuts[at], further.total[at])
    errors *= 1 + beyond / np.where(surprise == 0, np.inf, surprise)
    actual += further.total[at]
    expected += further.total[at] - beyond
    surprise += beyond
    impact += added
    np.divide(impact, surprise, out=weight, where=(beyond != 0) & (surprise != 0))
    discount += cuts[at] * (size > _NEW_CUT * np.abs(cuts[at]))
    return np.asarray(added.sum(axis=1))


def _arrival(
    without: Posterior, given: Posterior, panel: Panel, cells: Bools, targets: Targets, flags: bool
) -> Floats:
    """The figures for `cells` coming in: weight in the new pattern × surprise."""
    row, column = np.nonzero(cells)
    if not len(row):
        return np.zeros((6, len(targets), 0))
    each = Targets.cells(row + panel.start, column)
    actual, weight = panel.values[cells], given.weights(targets)[:, cells]
    predicted, filled = without.mean(each), without.filling(each)

    def on_cells(terms: Targets) -> Floats:
        terms = terms.terms(terms.step >= panel.start)
        terms = terms.terms(cells[terms.step - panel.start, terms.column])
        position = (np.cumsum(cells).reshape(cells.shape) - 1)[
            terms.step - panel.start, terms.column
        ]
        found = np.zeros_like(weight)
        np.add.at(found, (terms.target, position), terms.coefficient)
        return found

    # A cell that is itself part of the target counts against its own prediction, and one to which
    # the target is reconciled counts against what reconciling had made of that.
    direct, adjustment = on_cells(given.outright(targets)), without.adjustment(each)
    reconciled = on_cells(given.unreconciled(targets)[1]) * adjustment
    impact = weight * (actual - filled) + direct * (filled - predicted + adjustment) - reconciled
    expected = np.where(direct != 0, predicted - adjustment, filled)
    counts = np.abs(weight) > _NO_WEIGHT
    expected = np.where(counts, expected + reconciled / np.where(counts, weight, 1.0), predicted)
    standard_errors = (actual - predicted) / np.sqrt(
        without.variance(each) + 1e-300 if flags else np.nan
    )
    return np.stack(
        np.broadcast_arrays(expected, actual, actual - expected, weight, impact, standard_errors)
    )


def reestimated(change: Change, new: Conditioned, questions: Sequence[Question]) -> Change:
    """The change carried on to new parameters."""
    targets, new = new.ask(questions)
    after = new.posterior.mean(targets)
    step = {"question": np.arange(len(after)), "kind": "reestimation", "series": "", "period": ""}
    rows = pd.concat([change.rows, pd.DataFrame(step | {"impact": after - change.after})])
    return Change(change.before, after, targets.wholly_published(new.panel), rows)


def summed(news: pd.DataFrame, by: str) -> pd.DataFrame:
    """Impacts for each target period by `series`, `group` or `part`, largest first."""
    is_named = (news["kind"] != "reestimation") | (by == "part")
    is_named &= (news["kind"] != "judgement") | (by != "series")
    named = news.assign(**{by: news[by].where(is_named, news["kind"])})
    keys = ["target", "target_period", by]
    total = named.groupby(keys, as_index=False)[["impact"]].sum()
    ordered = total.sort_values("impact", key=np.abs, ascending=False, kind="stable")
    return ordered.sort_values(keys[:2], kind="stable", ignore_index=True)


def causes(spec: Spec, news: pd.DataFrame) -> "pd.Series[str]":
    """What a reader calls each row: its series' name, or else what it is."""
    names = news["series"].map(spec.name_of).mask(news["kind"] == "judgement", GROUP)
    return names.mask(news["kind"] == "reestimation", "Re-estimation").astype(str)


def groups_of(spec: Spec, news: pd.DataFrame) -> list[str]:
    """Each row's group. Judgement has one of its own, and re-estimation has none."""
    groups = {name: spec.group_of(name) for name in {*news["series"]}} | {"": ""}
    pairs = zip(news["kind"], news["series"], strict=True)
    return [GROUP if kind == "judgement" else groups[name] for kind, name in pairs]


def condensed(news: pd.DataFrame) -> pd.DataFrame:
    """One target period's news with each series' revisions, and its withdrawals, in one row."""
    keys = ["series", "kind"]
    several = (news["kind"] != "release") & news.duplicated(keys, keep=False)
    several &= news["note"] == ""
    groups = news[several].groupby(keys, as_index=False)
    totals = groups.agg(impact=("impact", "sum"), period=("period", lambda p: f"{len(p)} periods"))
    rows = (
        pd.concat([news[~several], totals.assign(flag="", note="", reason="")])
        if several.any()
        else news
    )
    return rows.sort_values("impact", key=np.abs, ascending=False, kind="stable")
