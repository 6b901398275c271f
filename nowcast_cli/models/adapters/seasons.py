"""The seasons of monthly series that are not adjusted, as prices seldom are.

A month's season is what the same month had in earlier years, beyond the average of the year around
it. The inner model is given each change without its season, which is put back in any answer. Only
earlier years count, so what the inner model learns from are true forecast errors.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.errors import listing
from nowcast_cli.models.parts import robust
from nowcast_cli.models.parts.translated import Rescaled
from nowcast_cli.models.protocol import Discounts, Posterior, Wrapper
from nowcast_cli.spec import Spec
from nowcast_cli.vintages.panel import Panel

_YEARS, _HALF_LIFE = 10, 3.0  # that a season looks back over, and in which a year's weight halves
_FIRST_YEARS = 4  # have too little past, so each takes its seasons from the others
_CHANCE = 9.0  # the squared t-statistic that a series' seasons must exceed


@dataclass(frozen=True)
class Pattern:
    start: int  # a January
    seasons: Floats  # (months, series), up to a year past the data

    @classmethod
    def of(cls, panel: Panel, strength: Floats) -> "Pattern":
        whole = _whole_years(panel)
        seasons = np.zeros(whole.values.shape)
        seasons[:, strength > 0] = _seasons(_beyond_trend(whole.values[:, strength > 0]))
        return cls(whole.start, seasons * strength)

    def on(self, panel: Panel) -> Floats:
        """The first year and the last go on for ever."""
        year, month = np.divmod(np.arange(panel.start, panel.stop) - self.start, 12)
        return np.asarray(self.seasons[12 * year.clip(0, len(self.seasons) // 12 - 1) + month])

    def removed(self, panel: Panel) -> Panel:
        return replace(panel, values=panel.values - self.on(panel))


@dataclass(frozen=True)
class Seasonal(Wrapper):
    strength: Floats  # (series,) the share of its past seasons that is expected to come again
    names: tuple[str, ...]
    pattern: Pattern | None = None

    def condition(self, panel: Panel) -> Posterior:
        if (pattern := self.pattern) is None:
            return self.as_of(panel).condition(panel)
        return Rescaled(self.inner.condition(pattern.removed(panel)), panel, pattern.on(panel))

    def as_of(self, panel: Panel) -> "Seasonal":
        pattern = Pattern.of(panel, self.strength)
        return replace(self, inner=self.inner.as_of(pattern.removed(panel)), pattern=pattern)

    @property
    def adapts(self) -> bool:
        return True

    def discounts(self, panel: Panel) -> Discounts:
        return self.inner.discounts(self._adjusted(panel))

    def outliers(self, panel: Panel) -> Bools:
        return self.inner.outliers(self._adjusted(panel))

    def summary(self) -> list[str]:
        names = np.array(self.names)[self.strength > 0]
        return [f"These follow their own seasons: {listing(names)}.", *self.inner.summary()]

    def to_json(self) -> dict[str, Any]:
        return self.inner.to_json() | {"seasons": self.strength.tolist()}

    def _adjusted(self, panel: Panel) -> Panel:
        return (self.pattern or Pattern.of(panel, self.strength)).removed(panel)


def strength_in(spec: Spec, panel: Panel) -> Floats:
    """(series,) The slope of each one's changes on the seasons foreseen, less what chance gives."""
    tried = np.array([*map(spec.follows_seasons, panel.series)])
    found = np.zeros(len(tried))
    if tried.any():
        changes = _beyond_trend(_whole_years(panel.excluding(spec.sample.exclude)).values[:, tried])
        both = np.array([changes, np.where(changes == changes, _seasons(changes), np.nan)])
        spreads = np.array([robust.centre_and_spread(one)[1] for one in both])
        left, right = both / spreads[:, None]
        plain, clear = robust.correlations(left, right), robust.beyond_chance(left, right, _CHANCE)
        trust = (clear.diagonal() / (plain.diagonal() + 1e-300)) ** 2
        found[tried] = (plain.diagonal() * spreads[0] / spreads[1]).clip(0, 1) * trust
    return found


def _whole_years(panel: Panel) -> Panel:
    return panel.spanning(panel.start // 12 * 12, (panel.stop + 23) // 12 * 12)


def _beyond_trend(values: Floats) -> Floats:
    """Less the average of the twelve months around each, or of the nearest whole twelve."""
    found = np.full(values.shape, np.nan)
    for column, own in enumerate(values.T):
        means = sliding_window_view(own, 12).mean(axis=1)
        if len(whole := np.flatnonzero(means == means)):
            found[:, column] = own - np.interp(np.arange(len(own)), whole + 5.5, means[whole])
    return found


def _seasons(changes: Floats) -> Floats:
    """A weighted mean of the earlier years, each pulled in to within a robust standard deviation
    of their median, so that one tax rise does not come back every year."""
    years = np.vstack(
        [changes.reshape(len(changes) // 12, -1), np.full(12 * changes.shape[1], np.nan)]
    )
    first = np.tile((changes == changes).argmax(axis=0) // 12, 12)
    year, back = np.arange(len(years) - 1)[:, None], np.arange(_YEARS)[:, None, None]
    source = np.maximum(year, first + _FIRST_YEARS) - 1 - back
    source = np.where((source >= 0) & (source < len(years)) & (source != year), source, -1)
    past = years[source, np.arange(years.shape[1])].reshape(_YEARS, -1)
    median, deviation = robust.median_and_deviation(past)
    weights = 0.5 ** (back[:, 0] / _HALF_LIFE)
    mean = robust.moments(past.clip(median - deviation, median + deviation), weights)[0]
    return mean.reshape(changes.shape)
