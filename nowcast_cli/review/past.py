"""A backtest as a review reads it: one target's estimates, and the models that made them."""

from collections.abc import Iterable, Mapping
from itertools import compress

import numpy as np
import pandas as pd

from nowcast_cli.analysis.assessment import Assessment, Fitted
from nowcast_cli.analysis.past_errors import FEWEST_PERIODS
from nowcast_cli.analysis.record import last_of_each
from nowcast_cli.analysis.scores import ALONE, KEYS, MAIN, score
from nowcast_cli.backtest.backtest import BENCHMARKS, Backtest, is_chosen
from nowcast_cli.backtest.plan import Replaying
from nowcast_cli.backtest.replay import restored
from nowcast_cli.errors import NowcastError
from nowcast_cli.models.parts.robust import is_extreme
from nowcast_cli.pipeline.bands import last_run
from nowcast_cli.pipeline.export import published
from nowcast_cli.vintages import periods

_AFTERMATH = 2  # periods after an extreme one that still count as its crisis


class Past:
    """`main` is the model without any judgement, since that is what is on trial."""

    def __init__(self, replaying: Replaying, result: Backtest, target: str) -> None:
        self._replaying, self._fitted = replaying, dict[str, Fitted]()
        self._assessed: dict[str, Assessment] = {}
        self._files: dict[str, str] = last_run(replaying.folder)["models"]
        rows = result.forecasts[result.forecasts["target"] == target]
        own = ALONE if (rows["model"] == ALONE).any() else MAIN
        rows = rows[rows["model"].isin([own, *BENCHMARKS])].replace({"model": {own: MAIN}})
        rows = rows.sort_values("model", key=lambda name: name != MAIN, kind="stable")
        rows = _without_days(rows, [*map(periods.iso, replaying.archive.between)])
        self.days = sorted({*rows["vintage"][rows["model"] == MAIN]})
        self.rows = rows[rows["actual"].notna() & is_chosen(rows, replaying.plan.scoring)]
        main = self.rows[self.rows["model"] == MAIN]
        self.current = main[main["horizon"] != "forecast"]  # from each period's first day
        self.last = last_of_each(self.current[self.current["last"]])
        self.history = published(replaying.session, None).get(target, {})
        self.crises = crises(self.history, self.current["period"])

    def scores(self, calm: bool = False) -> pd.DataFrame:
        return against_main(self.rows[~(calm & self.rows["period"].isin(self.crises))])

    def fitted(self, day: str) -> Fitted:
        """The model in force in the replay."""
        since = max(one for one in self._files if one <= day)
        if since not in self._fitted:
            own = self._replaying
            if (saved := own.folder.read_json(self._files[since], "The review needs it.")) is None:
                raise NowcastError(f"{own.folder.path / 'parts'} is damaged. Delete that folder.")
            self._fitted[since] = restored(own.spec, own.archive, periods.parse_day(since), saved)
        return self._fitted[since]

    def on(self, day: str) -> Assessment:
        if day not in self._assessed:
            spec, fitted = self._replaying.spec, self.fitted(day)
            self._assessed[day] = Assessment(spec, fitted, periods.parse_day(day))
        return self._assessed[day]


def _without_days(rows: pd.DataFrame, days: list[str]) -> pd.DataFrame:
    """A day that brought only judgement repeats the model's estimates, and would count twice."""
    keys = ["model", "period"]
    kept = rows.assign(last=rows.groupby(keys)["last"].transform("any"))
    kept = kept[~kept["vintage"].isin(days)]
    is_newest = kept["vintage"] == kept.groupby(keys)["vintage"].transform("max")
    return kept.assign(last=kept["last"] & is_newest)


def crises(history: Mapping[str, float], scored: Iterable[str]) -> list[str]:
    """The scored periods whose outcomes are far from the usual ones, and their aftermath."""
    if len(history) < FEWEST_PERIODS:
        return []
    extreme = is_extreme(np.array([*history.values()]))
    wild = np.convolve(extreme, np.ones(1 + _AFTERMATH))[: len(extreme)] > 0
    return sorted({*compress(history, wild)} & {*scored})


def against_main(rows: pd.DataFrame) -> pd.DataFrame:
    """The scores of a backtest's rows. Those of the whole distribution would need its tails."""
    main = rows[rows["model"] == MAIN][[*KEYS, "nowcast"]].rename(
        columns={"nowcast": "main_nowcast"}
    )
    return score(rows.merge(main, "left", KEYS)).drop(columns=["crps", "log_score"])
