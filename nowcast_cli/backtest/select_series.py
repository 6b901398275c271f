"""Which indicators earn their place: the backtest without each, and then with only the best."""

import numpy as np
import pandas as pd
import yaml

from nowcast_cli.backtest.backtest import described, joined, read_outcomes, scored
from nowcast_cli.backtest.plan import Replaying
from nowcast_cli.backtest.select import Selection
from nowcast_cli.backtest.workers import Workers, run_replays
from nowcast_cli.errors import NowcastError
from nowcast_cli.spec import Spec

_ALL = "all series"
_SHARES = (0.25, 0.5, 0.75)  # of the indicators, in the subsets tried


def rank_series(replaying: Replaying, workers: Workers) -> Selection:
    """Two near copies each add little beside the other. The subsets show whether both can go."""
    spec, archive, days = replaying.spec, replaying.archive, replaying.days
    scoring = replaying.plan.scoring
    targets = set(spec.explained)
    indicators = [name for name in spec.series if name not in targets]
    if len(indicators) < 2:
        raise NowcastError("Ranking takes at least two series besides the targets. Add some.")
    outcomes = read_outcomes(spec, archive, days, scoring)

    def squared_errors(subsets: dict[str, list[str]]) -> pd.DataFrame:
        """(nowcasts, subsets) From each period's first day until its release."""
        models = {key: spec.limited_to({*targets, *names}) for key, names in subsets.items()}
        rows = joined(run_replays(models, replaying, workers), outcomes, None)
        replaying.folder.commit()
        rows = scored(described(spec, rows, archive, days), scoring).dropna(subset="actual")
        rows = rows[(rows["target"] == spec.target[0]) & (rows["horizon"] != "forecast")]
        rows = rows.assign(square=(rows["nowcast"] - rows["actual"]) ** 2)
        table = rows.pivot_table("square", ["vintage", "period"], "model")
        return table.reindex(columns=list(subsets))

    without = {f"without {name}": [k for k in indicators if k != name] for name in indicators}
    squares = squared_errors({_ALL: indicators} | without).dropna(subset=_ALL)
    if squares.empty:
        raise NowcastError(
            f"No nowcast of {spec.target[0]} on these dates has an outcome yet, so there is "
            "nothing to rank by. Give an earlier --from, with --pseudo if you have few vintages."
        )
    full = squares.pop(_ALL)
    rmse = np.sqrt(squares.mean())
    gain = rmse / np.sqrt(squares.notna().mul(full, axis=0).sum() / squares.count()) - 1
    ranking = pd.DataFrame({"series": indicators, "rmse_without": [*rmse], "gain": [*gain]})
    # A series without which the model cannot be fitted comes first.
    ranking = ranking.sort_values("gain", ascending=False, na_position="first", ignore_index=True)

    best_first = list(ranking["series"])
    counts = sorted(
        {max(round(share * len(indicators)), 1) for share in _SHARES} - {len(indicators)}
    )
    tried = squared_errors({f"the best {count}": best_first[:count] for count in counts})
    errors = np.sqrt(tried.reindex(full.index).mean(skipna=False))
    subsets = pd.DataFrame(
        {"indicators": [*counts, len(indicators)], "rmse": [*errors, np.sqrt(full.mean())]}
    )
    kept = best_first[: subsets["indicators"].iloc[subsets["rmse"].argmin()]]
    ranking["kept"] = ranking["series"].isin(kept)
    paste = _section(spec, [name for name in spec.series if name in targets] + kept)
    return Selection(pd.DataFrame(), {}, pd.DataFrame(), ranking, subsets, paste)


def _section(spec: Spec, names: list[str]) -> str:
    def entry(name: str) -> str:
        keys = spec.series[name].model_dump(mode="json", exclude_defaults=True)
        text = yaml.safe_dump(
            {name: keys}, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
        )
        return f"  {text.strip()[1:-1]}\n"

    return "series:\n" + "".join(entry(name) for name in names if not spec.is_made(name))
