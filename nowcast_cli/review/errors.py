"""What a backtest's errors show: bias, runs, the honesty of the bands, and the worst misses."""

import numpy as np
import pandas as pd

from nowcast_cli.analysis.change import NO_EFFECT, data_change
from nowcast_cli.analysis.predictive import BANDS
from nowcast_cli.analysis.questions import Question, chosen
from nowcast_cli.analysis.scores import diebold_mariano
from nowcast_cli.review.past import Past
from nowcast_cli.vintages import periods

_WORST, _MISSES = 3, 5  # after the very worst come those of calm times, which a crisis would hide
_EDGES = ("lower_90", "lower_68", "upper_68", "upper_90")
_ZONES = (
    "below the 90% band",
    "between the lower edges",
    "in the 68% band",
    "between the upper edges",
    "above the 90% band",
)


def residuals(past: Past) -> pd.DataFrame:
    """What the last estimate of each period left unexplained."""
    rows = past.last[["period", "vintage", "nowcast", "actual", *_EDGES]].reset_index(drop=True)
    return rows.assign(
        residual=rows["actual"] - rows["nowcast"], crisis=rows["period"].isin(past.crises)
    )


def autocorrelation(residuals: pd.DataFrame) -> tuple[float, int]:
    """Between neighbouring calm periods, and how many such pairs there are."""
    calm = residuals["residual"].mask(residuals["crisis"])
    pairs = pd.concat([calm, calm.shift()], axis=1).dropna().to_numpy()
    if len(pairs) < 8 or not np.ptp(pairs, axis=0).all():
        return np.nan, len(pairs)
    return float(np.corrcoef(pairs.T)[0, 1]), len(pairs)


def bias(past: Past) -> pd.DataFrame:
    """A positive one means that the estimates were too high. Each period counts once."""
    samples = {"current": past.current, "last": past.last}
    found = []
    for is_calm in (False, True)[: 1 + bool(past.crises)]:
        for group, rows in samples.items():
            rows = rows[~(is_calm & rows["period"].isin(past.crises))]
            errors = (rows["nowcast"] - rows["actual"]).groupby(rows["period"]).mean().to_numpy()
            if len(errors):
                figures = len(errors), errors.mean(), (errors > 0).mean()
                found.append((group, is_calm, *figures, diebold_mariano(errors, 1)[1]))
    return pd.DataFrame(found, columns=["group", "calm", "periods", "bias", "too_high", "p_value"])


def zones(past: Past) -> pd.DataFrame:
    """The share of outcomes on each side of each band's edges, beside what the bands promise."""
    narrow, wide = (band / 100 for band in BANDS)
    sides = [(1 - wide) / 2, (wide - narrow) / 2]
    found = pd.DataFrame({"zone": _ZONES, "promised": [*sides, narrow, *sides[::-1]]})
    calm = past.current[~past.current["period"].isin(past.crises)]
    for name, rows in (("current", past.current), ("last", past.last), ("calm", calm)):
        zone = (rows[list(_EDGES)].to_numpy() < rows[["actual"]].to_numpy()).sum(axis=1)
        found[name] = np.bincount(zone, minlength=len(_ZONES)) / (len(rows) or np.nan)
    return found


def misses(past: Past, target: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The worst, and the news by series that led from each one's first estimate to its last.
    Re-estimation has the empty name."""
    rows = past.last.assign(error=past.last["nowcast"] - past.last["actual"])
    rows = rows.sort_values("error", key=abs, ascending=False, kind="stable")
    rows = rows[(np.arange(len(rows)) < _WORST) | ~rows["period"].isin(past.crises)][:_MISSES]
    found, news = [], []
    for row in rows.to_dict("records"):
        period, last = row["period"], row["vintage"]
        earlier = [day for day in past.days if day < last][-1:]
        first = min([*past.current["vintage"][past.current["period"] == period], *earlier])
        old = past.on(first)
        new = old.fitted.panels(old.fitted.spec, periods.parse_day(last))
        quantity = chosen(old.spec, new, target)
        change = data_change(old, new, [Question(quantity, quantity.parse_period(period))], False)
        found.append(
            (period, first, change.before[0], last, row["nowcast"], row["actual"], row["error"])
        )
        impacts = change.rows.groupby("series")["impact"].sum()
        # The replay has the estimate under the last day's own parameters already.
        if abs(step := row["nowcast"] - change.after[0]) > NO_EFFECT:
            impacts[""] = step
        impacts = impacts.sort_values(key=abs, ascending=False)
        news += [(period, series, impact) for series, impact in impacts.items()]
    columns = ["period", "first_vintage", "first", "vintage", "nowcast", "actual", "error"]
    return pd.DataFrame(found, columns=columns), pd.DataFrame(
        news, columns=["period", "series", "impact"]
    )
