"""A panel as an adaptive bridge sees it: by quarter, with the regressors filled in."""

from dataclasses import dataclass, replace

import numpy as np

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.models.bridge.regressors import Regressors
from nowcast_cli.models.protocol import Model, Targets
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.panel import Panel


@dataclass(frozen=True)
class Span:
    """The quarters that a bridge learns from."""

    first: int  # the last month of the first
    since: Ints  # (regressors,) the same for the first quarter in which each counts
    months: int  # in a quarter; 12 or 1 for a target whose "quarters" are years or months
    exclude: tuple[str, ...]

    @classmethod
    def of(cls, spec: Spec, regressors: Regressors, first: int, since: Ints) -> "Span":
        months = periods.MONTHS_IN[spec.frequency_of(regressors.targets[0])]
        return cls(first, np.array(since, dtype=np.int64), months, spec.sample.exclude)

    @classmethod
    def fit(cls, spec: Spec, regressors: Regressors, panel: Panel, first: int) -> "Span":
        """A regressor counts from its start, since a made-up past would dilute what a short series
        shows. One whose slope the spec gives is filled in throughout."""
        whole = regressors.padded(panel)
        steps = panel.start + np.flatnonzero(panel.period_ends[:, regressors.columns[0]])
        counts = regressors.touch(whole.observed, whole.start, steps) > 0.99
        counts |= np.array([bool(one.prior or one.common) for one in regressors.listed], dtype=bool)
        since = np.where(counts, steps[:, None], panel.stop).min(axis=0, initial=panel.stop)
        return cls.of(spec, regressors, first, since)

    @property
    def word(self) -> str:
        return {1: "months", 3: "quarters", 12: "years"}[self.months]

    @property
    def frequency(self) -> str:
        return {1: "monthly", 3: "quarterly", 12: "annual"}[self.months]


@dataclass(frozen=True)
class Quarters:
    """The data of the regressions."""

    regressors: Floats  # (quarters, regressors) filled in; NaN before each one counts
    published: Floats  # the share of each that is not filled in, also for the quarters to come
    values: Floats  # (targets, quarters) NaN unless usable
    volatility: Floats  # (quarters,)


class Filled:
    def __init__(self, regressors: Regressors, inner: Model, span: Span, panel: Panel) -> None:
        early = max(panel.start - span.first, 0)
        self.given = slice(early, early + len(panel.values))  # the rows that were asked about
        self.regressors, self.panel = regressors, panel.spanning(span.first, span.first + 1)
        self.steps = steps = np.arange(span.first, self.panel.stop, span.months)
        self._whole = whole = regressors.padded(self.panel)
        self.inner = inner.condition(whole)
        self.counts = steps[:, None] >= span.since
        self.design = np.where(
            self.counts, regressors.values(self.inner, whole, steps, self.counts), np.nan
        )
        months = (steps[:, None] - np.arange(span.months)).ravel()
        self.volatility = panel.volatility(months).reshape(len(steps), -1).mean(axis=1)

        at = steps - whole.start, regressors.columns[:, None]
        self.values = whole.values[at]
        if span.exclude or whole.ignored:
            everything = replace(whole, values=np.zeros(whole.values.shape))
            dropped = ~everything.excluding(span.exclude).without_ignored().observed
            touched = regressors.touch(dropped, whole.start, steps).any(axis=1)
            self.values[dropped[at] | touched] = np.nan

    def terms(self, unpublished: bool = False) -> Targets:
        """The regressors that count, as `Regressors.at` gives them, or only what is filled in."""
        terms = self.regressors.terms
        chosen = self.counts[:, terms.target]
        if unpublished:
            chosen &= self.regressors.cells(self._whole, self.steps)[1]
        return self.regressors.at(self.steps, chosen)

    def quarters(self, to_the_end: bool = False) -> Quarters:
        """As far as any target is known, or else all."""
        known = np.flatnonzero(~np.isnan(self.values).all(axis=0))
        rows = slice(None if to_the_end else known[-1] + 1)
        published = self.regressors.touch(self._whole.observed, self._whole.start, self.steps)
        published *= self.counts
        return Quarters(self.design[rows], published, self.values[:, rows], self.volatility[rows])
