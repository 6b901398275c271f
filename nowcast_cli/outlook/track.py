"""One period's nowcast through the updates, from the workdir's records."""

import pandas as pd

from nowcast_cli.analysis.news import groups_of
from nowcast_cli.analysis.record import Track
from nowcast_cli.pipeline.issued import days_in_another_unit, read_nowcasts
from nowcast_cli.pipeline.news import News
from nowcast_cli.workdir.session import Session
from nowcast_cli.workdir.tables import from_csv

_PATH = ["vintage", "nowcast", "lower_68", "upper_68"]
_NEWS = ["vintage", "kind", "series", "impact"]


class Tracker:
    """One target's past updates, with the latest whether or not it has been written."""

    def __init__(self, session: Session, news: News, nowcasts: pd.DataFrame, target: str) -> None:
        self._session, self._news, self._target = session, news, target
        past = read_nowcasts(session)
        if past is not None:
            past = past[~past["vintage"].isin(days_in_another_unit(session, target))]
        parts = [] if past is None else [past[past["vintage"] < news.vintage]]
        rows = pd.concat([one for one in (*parts, nowcasts) if len(one)])
        self.nowcasts = rows[rows["target"] == target]

    def track(self, period: str, is_published: bool) -> Track:
        own = self.nowcasts[self.nowcasts["period"] == period]
        points = own[_PATH].to_dict("records")
        news = {day: self._rows(day, period) for day in own["vintage"]}
        published = None
        first = news[points[0]["vintage"]] if points else None
        if first is not None and (first["previous_vintage"] < points[0]["vintage"]).any():
            before = points[0]["nowcast"] - first["impact"].sum()
            points.insert(0, {"vintage": first["previous_vintage"].iloc[0], "nowcast": before})
        if points and is_published:
            later = self.nowcasts["vintage"][self.nowcasts["vintage"] > points[-1]["vintage"]]
            miss = self._rows(later.min(), period)["impact"].sum()
            published = later.min(), points[-1]["nowcast"] + miss
        elif is_published and "release" in set(self._rows(self._news.vintage, period)["kind"]):
            # It came out in the very first update, so the only estimate is the model's own.
            changes = self._news.changes.set_index(["target", "target_period"])
            before, figure = (changes[key][self._target, period] for key in ("previous", "nowcast"))
            points = [{"vintage": self._news.previous_vintage, "nowcast": before}]
            published = self._news.vintage, figure
        totals = [
            (day, group, impact)
            for day, rows in news.items()
            for group, impact in rows.groupby("group")["impact"].sum().items()
        ]
        impacts = pd.DataFrame(totals, columns=["vintage", "group", "impact"])
        rows = [one.assign(vintage=day)[_NEWS] for day, one in news.items() if len(one)]
        told = pd.concat(rows, ignore_index=True) if rows else pd.DataFrame(columns=_NEWS)
        return Track(period, pd.DataFrame(points, columns=_PATH), impacts, published, told)

    def _rows(self, day: str, period: str) -> pd.DataFrame:
        rows, name = self._news.news, f"news/{day}.csv"
        if day != self._news.vintage:
            content = self._session.workdir.read(name)
            text = "previous_vintage", "target", "target_period", "kind", "series"
            rows = from_csv(content, name, text, ["impact"]) if content else rows[:0]
        rows = rows[(rows["target"] == self._target) & (rows["target_period"] == period)]
        return rows.assign(group=groups_of(self._session.spec, rows))
