"""The rows that the briefing and the brief both show."""

from typing import Any

import pandas as pd

from nowcast_cli.analysis.judgement import in_words
from nowcast_cli.analysis.parts import part_name
from nowcast_cli.charts.palette import part_style
from nowcast_cli.outlook.bulletin import Bulletin
from nowcast_cli.outlook.part_moves import largest, part_moves
from nowcast_cli.spec.judgement import GROUP
from nowcast_cli.text import least_shown, typeset


def main_of(parts: "pd.Series[float]", decimals: int, most: int = 3) -> str:
    """The largest few, each with its size; none that would read as zero."""
    shown = largest(parts, decimals, most)
    return ", ".join(f"{name} ({typeset(part, decimals, '+')})" for name, part in shown)


def parts_of_total(bulletin: Bulletin, decimals: int) -> list[dict[str, Any]]:
    """A total's parts in its period, each with its move."""
    spec, rows = bulletin.spec, bulletin.parts[bulletin.parts["period"] == bulletin.period]
    found = [
        {str(key): value for key, value in row.items()}
        | {"name": part_name(spec, row["part"]), "colour": part_style(k, row["part"])["facecolor"]}
        for k, row in enumerate(rows.to_dict("records"))
    ]
    moves = (
        []
        if bulletin.is_first
        else part_moves(spec, bulletin.news, bulletin.target, bulletin.period)
    )
    for row, move in zip(found, moves, strict=False):
        row |= {"change": move.change, "main": main_of(move.impacts, decimals, 2)}
    return found


def makeup(bulletin: Bulletin, decimals: int, most: int) -> list[dict[str, Any]]:
    """The contributions by group or, if there are hardly any groups, by series."""
    spec, parts = bulletin.spec, bulletin.contributions
    if spec.has_trends:  # a series that trends has no average to be measured from
        return []
    groups = parts.index.map(spec.group_of)
    by_group = groups.nunique() > 2
    rows: list[dict[str, Any]] = [
        {
            "label": key if by_group else spec.name_of(str(key)),
            "group": key if by_group else spec.group_of(str(key)),
            "main": main_of(own.rename(spec.name_of), decimals, 2) * by_group,
            "part": own.sum(),
        }
        for key, own in parts.groupby(groups if by_group else parts.index)
    ]
    rows.sort(key=lambda row: -abs(row["part"]))
    shown = [row for row in rows[:most] if abs(row["part"]) >= least_shown(decimals)]
    if rest := rows[len(shown) :]:
        total = sum(row["part"] for row in rest)
        shown.append({"label": "All the rest", "group": None, "main": "", "part": total})
    if len(own := bulletin.judgement[bulletin.judgement["period"] == bulletin.period]):
        shown.append({"label": GROUP, "group": GROUP, "main": "", "part": own["effect"].sum()})
    return shown


def to_watch(coming: pd.DataFrame, decimals: int, most: int) -> list[dict[Any, Any]]:
    if coming.empty:
        return []
    moving = coming[coming["move"].abs() > least_shown(decimals)]
    main = moving.sort_values("move", key=abs, ascending=False)[:most]
    return main.sort_values("date", kind="stable").to_dict("records")


def judgement_rows(bulletin: Bulletin, decimals: int) -> list[dict[Any, Any]]:
    """Each entry once, with its effect on the briefing's period, the largest first. One that has
    none there is `shown` with its largest on another."""
    rows = bulletin.judgement.sort_values("effect", key=abs, ascending=False, kind="stable")
    is_own = (rows["period"] == bulletin.period) & (rows["effect"].round(decimals) != 0)
    once = pd.concat([rows[is_own], rows[~is_own]])
    once = once.drop_duplicates(["kind", "series", "series_period", "from", "reason"])
    found = []
    for row in once.to_dict("records"):
        shown = typeset(row["effect"], decimals, "+")
        if row["period"] != bulletin.period:
            shown, row["effect"] = f"{shown} in {row['period']}", 0.0
        found.append(row | {"words": in_words(bulletin.spec, row), "shown": shown})
    return found
