"""The news between two vintages, each with the model that went with it."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from nowcast_cli.analysis.change import model_change, with_judgement
from nowcast_cli.analysis.news import FIGURES, Change, groups_of
from nowcast_cli.analysis.parts import by_part
from nowcast_cli.analysis.quantities import Index, Quantity
from nowcast_cli.analysis.questions import Question, asked_for, chosen
from nowcast_cli.errors import NowcastError
from nowcast_cli.pipeline.estimate import fit
from nowcast_cli.pipeline.former import between_issued, issued_news
from nowcast_cli.pipeline.issued import has_same_unit, recomputed
from nowcast_cli.results import Result
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.workdir.saved import SavedModel, View
from nowcast_cli.workdir.session import Session, When

log = logging.getLogger(__name__)
_LATELY = 6  # months
_MOST_ODDITIES = 10


@dataclass(frozen=True)
class News(Result):
    vintage: str
    previous_vintage: str
    changes: pd.DataFrame  # target, target_period, previous, nowcast, change, published
    news: pd.DataFrame  # the rows of the news file
    # For totals, the same of what each `part` contributes.
    part_changes: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    part_news: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)

    @property
    def flagged(self) -> pd.DataFrame:
        """One row for each figure that was far from what was expected, or was discounted."""
        is_odd = (self.news["flag"] != "") | (self.news["note"] == "discounted")
        rows = self.news[is_odd]  # a target's own row has the nowcast that was issued for it
        is_own = (rows["target"] == rows["series"]) & (rows["target_period"] == rows["period"])
        return pd.concat([rows[is_own], rows]).drop_duplicates(["series", "period"]).sort_index()


def lately_discounted(session: Session, view: View) -> pd.DataFrame:
    """The wild figures of the last months, as rows for `oddity`."""
    panel = (assessment := session.assess(view)).panel
    cuts = assessment.model.model.discounts(panel).own
    cuts[: max(len(cuts) - _LATELY, 0)] = 0.0
    row, column = at = np.nonzero(cuts)
    cells = {"series": np.array(panel.series)[column], "period": panel.labels(row, column)}
    figures = {"actual": panel.values[at], "counted": (panel.values - cuts)[at]}
    return pd.DataFrame(cells | figures).assign(flag="", note="discounted")


def oddities(session: Session, view: View, rows: pd.DataFrame) -> list[dict[Any, Any]]:
    """The first few, but for those that the team has dealt with."""
    ignores = session.assess(view).ignores
    found = (row for row in rows.to_dict("records") if not ignores(row["series"], row["period"]))
    return [*islice(found, _MOST_ODDITIES)]


def oddity(row: Mapping[Any, Any], name: str) -> str:
    """What to say of one of those rows."""
    said = (
        f"{name} for {row['period']} is {'an outlier at ' * bool(row['flag'])}{row['actual']:.4g}"
    )
    if row["flag"]:
        said += f", {row['standard_errors']:+.1f} standard errors from the expected "
        said += f"{row['expected']:.4g}"
    if row["note"]:
        said += (
            ". It is far outside its own past while the other series are calmer, so it is "
            f"discounted, and counts as {row['counted']:.4g}"
        )
    return f"{said}. Check it."


def news(
    session: Session, start: When | None, end: When | None, period: str | None, target: str | None
) -> News:
    """By default the last update; with only an end, the change since the update before it."""
    last = session.journal.last()
    if start is None and end is None and last is None:
        raise NowcastError(
            "No update has been run yet. Run `nowcast update`, or give --from and --to."
        )
    if (
        end is None
        and last
        and (start is None or session.day(start) < periods.parse_day(last.vintage))
    ):
        end = last.vintage
    new = view(session, session.day(end))
    new.saved.require_match(session.spec)
    if start is not None:
        old = view(session, session.day(start))
    else:
        old = preceding(session, new.vintage, new.saved)
    if old.vintage > new.vintage:
        raise NowcastError(f"--from {start} is after --to {periods.iso(new.vintage)}. Swap them.")
    result = news_between(session, old, new, period, target)
    if note := recomputed(session, result.changes, result.previous_vintage, result.vintage):
        log.warning("%s", note)
    return result


def view(session: Session, vintage: int) -> View:
    """With the model of that day's update, or else the one in force, or else a fresh fit."""
    if entry := session.journal.entries.get(periods.iso(vintage)):
        current = session.model_in_force(vintage)
        used = session.model(entry.model)
        stands = current is None or used.spec.model_part() == session.spec.model_part()
        return session.view(vintage, used if stands or current is None else current)
    data = session.vintage(periods.iso(vintage))
    return session.view(
        vintage, session.model_in_force(vintage) or fit(session, session.spec, data)[0]
    )


def preceding(session: Session, vintage: int, model: SavedModel) -> View:
    """What a vintage's news is measured against: the update before, or a model's own vintage."""
    day = periods.iso(vintage)
    if entry := session.journal.before(day):
        return issued(session, entry.vintage)
    own = session.journal.entries.get(day)
    if own and session.workdir.read(own.previous_model):
        model = session.model(own.previous_model)
    return View(model.vintage, model)  # nothing was issued then, so all judgement is still news


def issued(session: Session, day: str) -> View:
    """That of an update."""
    return session.view(periods.parse_day(day), session.model(session.journal.entries[day].model))


def news_between(
    session: Session, old: View, new: View, period: str | None = None, target: str | None = None
) -> News:
    spec, last = session.spec, session.assess(new)
    first = session.assess(old := comparable(session, old, new))
    wanted = [chosen(spec, last.panel, target)] if target else last.quantities
    if period is None:  # all that an update asks, since the last digits depend on the set
        ends = (first.panel, old.vintage), (last.panel, new.vintage)
        questions = [
            Question(one, number)
            for one in last.quantities
            for number in one.periods_between(*ends)
        ]
    else:
        questions = asked_for(wanted, period)
    if old.saved.has_totals_of(spec) and new.saved.has_totals_of(spec):
        questions += by_part(spec, questions)

    same_data = session.vintage(periods.iso(new.vintage)) <= old.vintage
    change = model_change(first, last, questions, same_data=same_data)
    change = with_judgement(change, first, last, questions, new.judgement)
    change = between_issued(session, change, questions, old, new)
    found = tabulate(spec, change, questions, old.vintage, new.vintage)
    rows = issued_news(session, old, new) if period is None else None
    return _about(found if rows is None else _with_rows(found, rows), wanted)


def comparable(session: Session, old: View, new: View) -> View:
    """The old day through the new model, if its own has no figure that means the same."""
    wanted = session.assess(new).quantities
    is_same = all(_means_the_same(one, old.saved, new.saved) for one in wanted)
    return old if is_same else replace(old, saved=new.saved)


def _about(news: News, wanted: Sequence[Quantity]) -> News:
    def own(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["target"].isin([one.name for one in wanted])].reset_index(drop=True)

    return replace(
        news,
        changes=own(news.changes),
        news=own(news.news),
        part_changes=own(news.part_changes),
        part_news=own(news.part_news),
    )


def _with_rows(news: News, rows: pd.DataFrame) -> News:
    keys = ["target", "target_period"]
    totals = rows.groupby(keys, as_index=False)[["impact"]].sum()
    change = news.changes.merge(totals, "left", keys)["impact"].fillna(0.0)
    changes = news.changes.assign(previous=news.changes["nowcast"] - change, change=change)
    return replace(news, changes=changes, news=rows)


def tabulate(
    spec: Spec, change: Change, questions: Sequence[Question], before: int, vintage: int
) -> News:
    asked = pd.DataFrame(
        {
            "target": [one.quantity.name for one in questions],
            "target_period": [one.label for one in questions],
            "part": [one.part or "" for one in questions],
        }
    )
    changes = asked.assign(
        previous=change.before,
        nowcast=change.after,
        change=change.after - change.before,
        published=change.published,
    )
    rows = change.rows.iloc[np.lexsort((-change.rows["impact"].abs(), change.rows["question"]))]
    # A total that its parts define is no release, unless a scenario assumes it.
    defined = [*filter(spec.is_defined, spec.totals)]
    rows = rows[~rows["series"].isin(defined) | (rows["impact"] != 0)]
    discounted = rows["discount"].abs() > 0
    words = rows.reindex(columns=["note", "reason"]).astype(object).fillna("")
    days = {"vintage": periods.iso(vintage), "previous_vintage": periods.iso(before)}
    table = pd.DataFrame(
        days
        | {key: asked[key].to_numpy()[rows["question"]] for key in ("target", "target_period")}
        | {key: rows[key].to_numpy() for key in ("kind", "series")}
        | {"group": np.array(groups_of(spec, rows), str)}
        | {key: rows[key].to_numpy() for key in ("period", *FIGURES, "standard_errors")}
        | {"flag": np.where(rows["standard_errors"].abs() > spec.data.flag_above, "outlier", "")}
        | {"counted": (rows["actual"] - rows["discount"]).where(discounted).to_numpy()}
        | {"note": np.where(discounted, "discounted", words["note"].to_numpy(str))}
        | {"reason": words["reason"].to_numpy(str)}
        | {"part": asked["part"].to_numpy()[rows["question"]]}
    )
    (changes, part_changes), (table, part_news) = map(_by_part, (changes, table))
    return News(**days, changes=changes, news=table, part_changes=part_changes, part_news=part_news)


def _by_part(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows about targets themselves, and those about their parts."""
    is_whole = table["part"] == ""
    wholes, parts = (table[rows].reset_index(drop=True) for rows in (is_whole, ~is_whole))
    return wholes.drop(columns="part"), parts


def _means_the_same(quantity: Quantity, old: SavedModel, new: SavedModel) -> bool:
    if old.spec.clock != new.spec.clock:
        return False
    if isinstance(quantity, Index):
        return True
    return quantity.series in old.spec.series and has_same_unit(old.spec, new.spec, quantity.series)
