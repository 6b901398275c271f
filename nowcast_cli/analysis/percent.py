"""Growth in the percent that offices print. Files keep the model's units, which may be log points.

The conversion is a curve. So the parts of a move, or of a figure, are all multiplied by the slope
of the straight line between its two ends, and still add up.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import exprel

from nowcast_cli.analysis.predictive import BAND_COLUMNS
from nowcast_cli.analysis.units import target_form
from nowcast_cli.arrays import Floats
from nowcast_cli.spec import Spec

_LARGEST = 700.0  # log of a ratio; a band's end may be beyond what a float holds


class Percent:
    """For figures of these series or targets. One that is not a log change stays as it is."""

    def __init__(self, spec: Spec, names: str | Iterable[str]) -> None:
        each = [names] if isinstance(names, str) else list(names)
        forms = {name: target_form(spec, name) for name in set(each)}
        shape = () if isinstance(names, str) else (len(each),)
        self.is_growth = np.array([forms[k].is_growth for k in each], dtype=bool).reshape(shape)
        self._scale = np.array([forms[k].scale for k in each]).reshape(shape)
        is_log = np.array([forms[k].base == "log" for k in each], dtype=bool).reshape(shape)
        self._is_log = self.is_growth & is_log

    def __call__(self, values: Any) -> Floats:
        return np.where(self._is_log, 100 * np.expm1(self._logs(values)), values)

    def column(self, values: Any) -> Floats:
        """Blank for what is not growth."""
        return np.where(self.is_growth, self(values), np.nan)

    def slope(self, start: Any, end: Any) -> Floats:
        first, last = self._logs(start), self._logs(end)
        slope = 100 / self._scale * np.exp(first) * exprel(last - first)
        return np.where(self._is_log, slope, 1.0)

    def _logs(self, values: Any) -> Floats:
        return np.asarray(np.asarray(values, dtype=float) * self._is_log / self._scale).clip(
            max=_LARGEST
        )


def figures_in_percent(
    percent: Percent, table: pd.DataFrame, centre: str = "nowcast"
) -> pd.DataFrame:
    """A table of estimates, with any bands, outcomes and standard errors."""
    keys = [centre, "model_nowcast", "actual", "benchmark", *BAND_COLUMNS]
    found = {key: percent(table[key].to_numpy(float)) for key in keys if key in table}
    if "std" in table:
        found["std"] = table["std"].to_numpy(float) * percent.slope(table[centre], table[centre])
    return table.assign(**found)


def history_in_percent(percent: Percent, history: dict[str, float]) -> dict[str, float]:
    return dict(zip(history, percent(list(history.values())).tolist(), strict=True))


def nowcasts_in_percent(spec: Spec, table: pd.DataFrame) -> pd.DataFrame:
    return figures_in_percent(Percent(spec, table["target"]), table)


def releases_in_percent(spec: Spec, coming: pd.DataFrame) -> pd.DataFrame:
    """Rows of the calendar, each under the model's series that it feeds, if it feeds one."""
    fed = [next(iter(spec.fed_by(name)), name) for name in coming["series"]]
    return figures_in_percent(Percent(spec, fed), coming, "expected").assign(series=fed)


def changes_in_percent(spec: Spec, changes: pd.DataFrame) -> pd.DataFrame:
    percent = Percent(spec, changes["target"])
    before, after = percent(changes["previous"]), percent(changes["nowcast"])
    return changes.assign(previous=before, nowcast=after, change=after - before)


def news_in_percent(spec: Spec, rows: pd.DataFrame, changes: pd.DataFrame) -> pd.DataFrame:
    """Its impacts sum to the change in percent, and each is still its weight times its surprise."""
    ends = rows[["target", "target_period"]].merge(changes, "left")
    slope = Percent(spec, rows["target"]).slope(ends["previous"], ends["nowcast"])
    own = Percent(spec, rows["series"])
    # A withdrawal has no `actual`, so its other end comes from its surprise.
    surprise = own.slope(rows["expected"], rows["expected"] + rows["surprise"])
    return rows.assign(
        **{key: own(rows[key].to_numpy(float)) for key in ("expected", "actual", "counted")},
        surprise=rows["surprise"] * surprise,
        weight=rows["weight"] * slope / surprise,
        impact=rows["impact"] * slope,
    )


def parts_in_percent(spec: Spec, parts: pd.DataFrame) -> pd.DataFrame:
    """Rows of `parts.csv`. Their contributions sum to the total's growth in percent."""
    total = parts.groupby(["vintage", "target", "period"])["contribution"].transform("sum")
    slope = Percent(spec, parts["target"]).slope(0.0, total)
    is_rest = ~parts["part"].isin(spec.series)
    found = figures_in_percent(Percent(spec, parts["part"]), parts, "growth")
    scaled = {key: found[key] * np.where(is_rest, slope, 1.0) for key in ("growth", "std")}
    return found.assign(**scaled, contribution=parts["contribution"] * slope)
