"""How many factors and lags: by information criteria, and by backtest."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from nowcast_cli.analysis.scores import score
from nowcast_cli.backtest.backtest import (
    described,
    joined,
    read_outcomes,
    scored,
)
from nowcast_cli.backtest.plan import Replaying
from nowcast_cli.backtest.workers import Workers, run_replays
from nowcast_cli.errors import NowcastError
from nowcast_cli.models.parts.components import bai_ng
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.results import Tables
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.dfm import Block, FactorModelSpec
from nowcast_cli.spec.models.pool import Grid
from nowcast_cli.vintages.panel import Panel


@dataclass(frozen=True)
class Selection(Tables):
    criteria: pd.DataFrame  # factors, ic1, ic2, ic3
    suggested: dict[str, int]  # the count that minimises each criterion
    ranking: pd.DataFrame  # factors, lags and scores, best first; empty with no backtest
    series: pd.DataFrame = field(default_factory=pd.DataFrame)  # series, rmse_without, gain, kept
    subsets: pd.DataFrame = field(default_factory=pd.DataFrame)  # indicators, rmse
    paste: str = ""  # the `series` section of the best subset


def parse_grid(factors: str, lags: str) -> Grid:
    try:
        return Grid.model_validate({"factors": factors, "lags": lags})
    except ValueError:
        raise NowcastError(
            "Write --factors (1 to 30) and --lags (0 to 12) as 2, 1,2 or 1..5."
        ) from None


def by_criteria(spec: Spec, panel: Panel, grid: Grid) -> Selection:
    sample = panel.excluding(spec.sample.exclude)
    sample = sample.only(~np.array([*map(spec.is_made, sample.series)]))
    data = Scaling.of(sample).standardise(sample)[
        :, np.isin(sample.frequencies, ("monthly", "weekly", "daily"))
    ]
    data = data[~np.isnan(data).all(axis=1)]
    most = min(max(grid.factors), min(data.shape) - 1)
    if most < 1:
        raise NowcastError(
            "Choosing a number of factors takes at least two monthly series. Add some."
        )
    table = pd.DataFrame(
        bai_ng(data, most), pd.RangeIndex(1, most + 1, name="factors"), ["ic1", "ic2", "ic3"]
    )
    best = {str(name): int(table[name].argmin()) + 1 for name in table}
    return Selection(table.reset_index(), best, pd.DataFrame())


def by_backtest(replaying: Replaying, grid: Grid, workers: Workers) -> pd.DataFrame:
    """The spec's factor model with its first block varied, scored on the dates all have."""
    spec, archive, days = replaying.spec, replaying.archive, replaying.days
    scoring = replaying.plan.scoring
    base = next(
        (m for m in spec.model.parts() if isinstance(m, FactorModelSpec)), FactorModelSpec()
    )
    first, models = next(iter(base.blocks)), {}
    for factors in grid.factors:
        for lags in grid.lags:
            block = Block(factors=factors, lags=lags, observed=base.blocks[first].observed)
            model = base.model_copy(update={"blocks": base.blocks | {first: block}})
            models[f"{factors} factors, {lags} lags"] = spec.model_copy(update={"model": model})
    outcomes = read_outcomes(spec, archive, days, scoring)
    rows = joined(run_replays(models, replaying, workers), outcomes, None)
    replaying.folder.commit()
    shared = rows.groupby("vintage")["model"].transform("nunique") == rows["model"].nunique()
    rows = described(spec, rows[shared], archive, days).assign(main_nowcast=np.nan)
    scores = score(scored(rows, scoring))
    scores = scores[(scores["group"] == "all") & (scores["target"] == spec.target[0])]
    sizes = scores["model"].astype(str).str.extract(r"(?P<factors>\d+)\D+(?P<lags>\d+)").astype(int)
    ranking = sizes.join(scores[["count", "rmse", "mae", "crps"]])
    return ranking.sort_values("rmse", kind="stable", ignore_index=True)
