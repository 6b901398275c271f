"""The change between two assessments: the model's own news, and then that of the judgement."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from nowcast_cli.analysis.assessment import Assessment
from nowcast_cli.analysis.judgement import cell_of
from nowcast_cli.analysis.news import Change, explain, reestimated, with_new_level
from nowcast_cli.analysis.questions import Question
from nowcast_cli.models.adapters.rebased import on_new_bases
from nowcast_cli.spec.judgement import Judgement
from nowcast_cli.spec.totals import is_growth
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.vintages.panel.bases import factors_of

NO_EFFECT = 1e-10  # rounding


def model_change(
    old: Assessment, new: Assessment, questions: Sequence[Question], *, same_data: bool = False
) -> Change:
    """As it would be with no judgement."""
    fitted, held = old.fitted, old.model.model
    second = new.panel if fitted is new.fitted else fitted.panels(fitted.spec, new.day)
    change = data_change(old, second, questions)
    adapted = (held.adapts and not same_data) or held.ignored != new.model.model.ignored
    if adapted or fitted is not new.fitted:
        change = reestimated(change, new.model, questions)
    return change


def data_change(
    old: Assessment, new: Panel, questions: Sequence[Question], flags: bool = True
) -> Change:
    """What the new data do under the old parameters."""
    fitted = old.fitted
    was, now = fitted.new_bases(old.panel), fitted.new_bases(new)
    if was == now:
        return explain(old.model.model, old.panel, new, questions, flags)
    restated = _restated(old, new, was, now)
    model = on_new_bases(fitted.model, fitted.spec, now).as_of(restated)
    change = explain(model, restated, new, questions, flags)
    return with_new_level(change, old.model.means(questions), change.after, questions)


def _restated(old: Assessment, new: Panel, was: dict[str, float], now: dict[str, float]) -> Panel:
    """The old data on the new data's base years, so that only true revisions are booked."""
    factors = {name: now.get(name, 1.0) / was.get(name, 1.0) for name in was | now}
    spec = old.fitted.spec  # a total's flows are weighed by the levels of its other members
    weighing = (name for name in spec.members if is_growth(spec.series[name]))
    panel = old.fitted.panels(spec, old.day, factors | factors_of(weighing, old.panel, new))
    alike = new.since(panel.start).spanning(panel.start, panel.stop).values[: len(panel.values)]
    rounding = np.isclose(panel.values, alike, rtol=1e-11, atol=1e-11)
    return replace(panel, values=np.where(rounding, alike, panel.values))


def with_judgement(
    change: Change, old: Assessment, new: Assessment, questions: Sequence[Question],
    in_force: Sequence[Judgement],
) -> Change:  # fmt: skip
    """The change between the final figures. An entry's impact is the change in its effect.
    `in_force` are the new day's entries, whether or not they have lapsed."""
    before, after = old.effects(questions), new.effects(questions)
    was, now = ({entry.key: entry for entry in side} for side in (before, after))
    rows, standing = [], {entry.key for entry in in_force}
    for key, entry in (was | now).items():
        impact = np.zeros(len(questions))
        impact += after[now[key]] if key in now else 0.0
        impact -= before[was[key]] if key in was else 0.0
        if key in now:
            note = "new" if key not in was else "standing" if was[key] == entry else "changed"
            if note == "standing" and entry.rebound and _is_out(new, entry) > _is_out(old, entry):
                note = "lapsed"
        else:
            note = "lapsed" if key in standing else "withdrawn"
        about = {"kind": "judgement", "series": entry.name, "period": entry.period}
        about |= {"reason": entry.reason, "note": note}
        moved = np.flatnonzero(np.abs(impact) > NO_EFFECT)
        rows += [about | {"question": k, "impact": impact[k]} for k in moved]
    return replace(
        change,
        before=sum(before.values(), change.before),
        after=sum(after.values(), change.after),
        rows=pd.concat([change.rows, pd.DataFrame(rows)]) if rows else change.rows,
    )


def _is_out(day: Assessment, entry: Judgement) -> bool:
    return day.panel.has(cell_of(day.spec, day.panel, entry))
