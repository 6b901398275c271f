"""Which part of a total moved, and which release moved it, in the percent that people are shown."""

from dataclasses import dataclass

import pandas as pd

from nowcast_cli.analysis.parts import part_name
from nowcast_cli.analysis.percent import Percent
from nowcast_cli.pipeline.news import News
from nowcast_cli.spec import Spec

_OTHER_NEWS = {
    "revision": "Revisions",
    "withdrawal": "Withdrawals",
    "reestimation": "Re-estimation",
}


@dataclass(frozen=True)
class PartMove:
    """Of one part's contribution."""

    name: str
    after: float
    impacts: "pd.Series[float]"  # by cause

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
            part_name(spec, part), own * level, by_cause(spec, rows[rows["part"] == part]) * move
        )
        for part, own in zip(changes["part"], changes["nowcast"], strict=True)
    ]


def by_cause(spec: Spec, rows: pd.DataFrame) -> "pd.Series[float]":
    """The impacts of each series' releases, and of each other kind of news."""
    pairs = zip(rows["kind"], rows["series"], strict=True)
    names = [_OTHER_NEWS.get(kind) or spec.name_of(name) for kind, name in pairs]
    return rows["impact"].groupby(pd.Series(names, rows.index, dtype=str)).sum()


def largest(parts: "pd.Series[float]", decimals: int, most: int) -> list[tuple[str, float]]:
    """None that would read as zero."""
    found = parts.sort_values(key=abs, ascending=False, kind="stable")[:most]
    return [(str(name), part) for name, part in found.items() if abs(part) >= 0.5 * 10.0**-decimals]
