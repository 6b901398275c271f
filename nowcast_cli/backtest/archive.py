"""What was known on each day of the past, and what was published in the end."""

import hashlib
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from nowcast_cli.analysis.questions import quantities
from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.spec import Spec
from nowcast_cli.spec.judgement import Judgement
from nowcast_cli.spec.models.levels import LevelsSpec
from nowcast_cli.spec.models.univariate import UnivariateSpec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.calendar import NEVER, release_days
from nowcast_cli.vintages.panel import Panel, build_panel
from nowcast_cli.vintages.store import Store
from nowcast_cli.vintages.store.history import History

_REPLAYED_YEARS, _LEARNING_YEARS = 10, 6


@dataclass(frozen=True)
class Archive:
    store: Store
    days: list[int]  # those on which a nowcast could be made
    opens: int = -NEVER  # where a replay starts by default
    between: frozenset[int] = frozenset()  # further days to nowcast on, which bring no data
    judgement: Mapping[int, tuple[Judgement, ...]] = field(default_factory=dict)  # by day

    @classmethod
    def true(cls, spec: Spec, store: Store) -> "Archive":
        stored = spec.as_stored().series
        histories = {name: store.history(name, one.periodicity) for name, one in stored.items()}
        opens = max((store.vintages([name])[0] for name in _behind_targets(spec)), default=-NEVER)
        return cls(Store(histories), store.vintages(stored), opens)

    @classmethod
    def pseudo(cls, spec: Spec, store: Store) -> "Archive":
        """The latest values, each dated by its release rule, as seen on the 15th of each month."""
        needed, spec = _behind_targets(spec), spec.as_stored()
        if ruleless := [name for name, one in spec.series.items() if not one.release]:
            raise NowcastError(
                f"--pseudo needs a `release` rule for {listing(ruleless)}, such as "
                "`release: {lag_days: 30}`."
            )
        latest, histories = store.vintages(spec.series)[-1], {}
        for name, series in spec.series.items():
            known, values = store.as_of(name, latest)
            days = release_days(spec, name, known)
            order = np.argsort(days, kind="stable")
            histories[name] = History(
                series.periodicity, (), days[order], known[order], values[order]
            )
        first = min(int(one.vintages.min(initial=NEVER)) for one in histories.values())
        months = np.arange(
            periods.containing("monthly", first), periods.containing("monthly", latest) + 1
        )
        days = periods.first_day("monthly", months) + 14
        days = days[days >= first]
        targets = [histories[name] for name in needed]
        opens = _usual_start(targets, spec.estimation.min_history, int(days.max(initial=first)))
        return cls(Store(histories), days.tolist(), opens)

    @property
    def every_day(self) -> list[int]:
        return sorted({*self.days, *self.between})

    def also_on(self, days: Iterable[int]) -> "Archive":
        further = {day for day in days if self.days and day > self.days[0]} - {*self.days}
        return replace(self, between=self.between | further)

    def vintage(self, day: int) -> int:
        """The day whose data that one has."""
        return self.days[bisect_right(self.days, day) - 1] if day in self.between else day

    def known(self, name: str, day: int) -> tuple[Ints, Floats]:
        return self.store.as_of(name, day)

    def panel(self, spec: Spec, day: int, bases: Mapping[str, float] | None = None) -> Panel:
        return build_panel(spec, lambda name: self.known(name, day), bases)

    def changes(self, spec: Spec, day: int) -> list[int]:
        """The same on any two days between which none of the spec's series changed."""
        histories = (self.store.histories[name] for name in spec.as_stored().series)
        return [int(one.vintages.searchsorted(day, "right")) for one in histories]

    def digest(self, day: int) -> str:
        """A fingerprint of everything published up to a day, with its dates."""
        digest = hashlib.sha256()
        for name, one in sorted(self.store.histories.items()):
            known = one.vintages <= day
            digest.update(name.encode())
            for part in (one.vintages, one.periods, one.values):
                digest.update(part[known].tobytes())
        return digest.hexdigest()

    def outcomes(self, spec: Spec, since: int) -> pd.DataFrame:
        """target, period, released, first, latest: for what was published after `since`."""
        found: dict[tuple[str, str], list[object]] = {}
        for name in spec.target_series:
            own = spec.limited_to([name])
            parts = [self.store.histories[part].vintages for part in own.as_stored().series]
            changes = np.unique(np.concatenate(parts))
            days = changes[(changes > since) & (changes < NEVER)].tolist()
            for day in days:
                try:
                    panel = self.panel(own, day)
                except NowcastError:
                    continue  # the replay reports this day
                for quantity in (one for one in quantities(own, panel) if one.series == name):
                    for period, value in quantity.published(panel).items():
                        row = found.setdefault(
                            (quantity.name, period), [periods.iso(day), value, value]
                        )
                        row[2] = value
        rows = [(*key, *row) for key, row in found.items()]
        table = pd.DataFrame(rows, columns=["target", "period", "released", "first", "latest"])
        return table.astype({"target": str, "period": str, "first": float, "latest": float})


def _usual_start(targets: list[History], min_history: int, end: int) -> int:
    """Ten years before the end, as far as that leaves the first fit enough to learn from."""
    begin = max((int(one.vintages.min(initial=NEVER)) for one in targets), default=-NEVER)
    is_annual = any(periods.PER_YEAR[one.frequency] == 1 for one in targets)
    least = 31 * max(min_history + 6, 12 * _LEARNING_YEARS * is_annual)
    learning = max(min(366 * _LEARNING_YEARS, (end - begin) // 2), least)
    return max(end - 365 * _REPLAYED_YEARS, min(begin + learning, end))


def _behind_targets(spec: Spec) -> list[str]:
    """The stored series that the targets are made of."""
    return list(spec.limited_to(spec.explained).as_stored().series)


def univariate(spec: Spec, kind: str, series: list[str]) -> Spec:
    """A benchmark for some of the spec's targets."""
    in_levels = any(isinstance(part, LevelsSpec) for part in spec.model.parts())
    model = UnivariateSpec.model_validate({"kind": kind, "differences": in_levels})
    target = tuple(name for name in spec.target if spec.series_behind(name) in series)
    return spec.limited_to(series).model_copy(update={"model": model, "target": target})
