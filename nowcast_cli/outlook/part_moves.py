"""Which part of a total moved, and which release moved it, in the percent that people are shown."""

from dataclasses import dataclass

import pandas as pd

from nowcast_cli.analysis.news import causes
from nowcast_cli.analysis.parts import part_name
from nowcast_cli.analysis.percent import Percent
from nowcast_cli.pipeline.news import News
from nowcast_cli.spec import Spec
from nowcast_cli.spec.totals import REST
from nowcast_cli.text import least_shown


@dataclass(frozen=True)
class PartMove:
    """Of one part's contribution."""

    name: str
    after: float
    impacts: "pd.Series[float]"  # by the name of the series

    @property
    def change(self) -> float:
        return float(self.impacts.sum())

    @property
    def before(self) -> float:
        return self.after - self.change

    def causes(self, decimals: int, most: int = 2) -> list[tuple[str, float]]:
        return largest(self.impacts, decimals, most)


def part_moves(spec: Spec, news: News, target: str, period: str) -> list[PartMove]:
    """Empty unless the target is a total. Each of the three figures sums to the total's."""
    if news.part_changes.empty:
        return []
    changes, rows = (
        table[(table["target"] == target) & (table["target_period"] == period)]
        for table in (news.part_changes, news.part_news)
    )
    percent, (before, after) = Percent(spec, target), changes[["previous", "nowcast"]].sum()
    move, level = float(percent.slope(before, after)), float(percent.slope(0.0, after))
    return [
        PartMove(
            part_name(spec, part), own * level, _by_series(spec, rows[rows["part"] == part]) * move
        )
        for part, own in zip(changes["part"], changes["nowcast"], strict=True)
    ]


def _by_series(spec: Spec, rows: pd.DataFrame) -> "pd.Series[float]":
    """The rest is the total less its parts, so their figures offset each other in it."""
    offsets = (rows["part"] == REST) & rows["series"].isin(spec.members)
    names = causes(spec, rows).mask(offsets & (rows["kind"] != "judgement"), "Published figures")
    return rows["impact"].groupby(names).sum()


def largest(parts: "pd.Series[float]", decimals: int, most: int) -> list[tuple[str, float]]:
    """None that would read as zero."""
    found = parts.sort_values(key=abs, ascending=False, kind="stable")[:most]
    return [(str(name), part) for name, part in found.items() if abs(part) >= least_shown(decimals)]
