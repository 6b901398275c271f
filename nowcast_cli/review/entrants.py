"""One spec in a comparison, with its figures in the unit of the first."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from nowcast_cli.analysis.contributions import contribution_table
from nowcast_cli.analysis.predictive import BAND_COLUMNS
from nowcast_cli.analysis.questions import Question, chosen
from nowcast_cli.analysis.scores import MAIN
from nowcast_cli.analysis.units import target_form, unit_of
from nowcast_cli.arrays import Floats
from nowcast_cli.backtest.backtest import Backtest, is_chosen
from nowcast_cli.backtest.plan import Scoring
from nowcast_cli.errors import NowcastError
from nowcast_cli.pipeline.estimate import as_an_update_would
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.workdir.session import Session

BASELINE, JUDGEMENT = "baseline", "judgement"
_FIGURES = ["nowcast", "actual", *BAND_COLUMNS]


class Split(NamedTuple):
    period: str
    parts: "pd.Series[float]"  # of its estimate: the baseline, each series and the judgement
    model_nowcast: float


class Entrant:
    def __init__(self, label: str, session: Session, first: Spec, target: str) -> None:
        self.label, self.session, spec = label, session, session.spec
        self.target = target if target in spec.target else spec.target[0]
        self._convert = _conversion(label, spec, self.target, first, target)

    @property
    def folder(self) -> str:
        """That of its replay, within its workdir."""
        return "compare/" + re.sub(r"[^\w.-]|^\.", "_", self.label)

    def forecasts(self, result: Backtest, scoring: Scoring) -> pd.DataFrame:
        rows = result.forecasts
        rows = rows[
            (rows["model"] == MAIN) & (rows["target"] == self.target) & is_chosen(rows, scoring)
        ]
        return rows.assign(**{key: self._convert(rows[key].to_numpy(float)) for key in _FIGURES})

    def split(self, day: int, period: str | None) -> Split:
        today = self.session.assess(as_an_update_would(self.session, day))
        quantity = chosen(today.spec, today.panel, self.target)
        number = (
            quantity.parse_period(period) if period else quantity.headline(today.panel, today.day)
        )
        table = contribution_table(today, [question := Question(quantity, number)])
        own = table[table["by"] == "series"].set_index("name")["contribution"]
        count = 1 + len(today.panel.series)
        ends = np.array([own.iloc[0], own.iloc[:count].sum(), own.sum()])
        usual, alone, final = self._convert(ends)
        series = own.iloc[1:count] * (
            (alone - usual) / (ends[1] - ends[0]) if ends[1] != ends[0] else 1.0
        )
        parts = {
            BASELINE: usual,
            **{str(k): x for k, x in series.items()},
            JUDGEMENT: final - alone,
        }
        return Split(question.label, pd.Series(parts), float(alone))


def labelled(sessions: Sequence[Session]) -> dict[str, Session]:
    """By the shortest names that tell them apart: those of their files, folders or specs."""
    if len(sessions) < 2:
        raise NowcastError("Name at least two specs: `nowcast compare A.yaml B.yaml`.")
    paths = [one.config.resolve() if one.config else Path(one.spec.name) for one in sessions]
    for labels in (
        [path.name for path in paths],
        [f"{path.parent.name}/{path.name}" for path in paths],
        [f"{path.name} ({k})" for k, path in enumerate(paths, 1)],
    ):
        if len({*labels} - {MAIN}) == len(labels):
            break
    return dict(zip(labels, sessions, strict=True))


def _conversion(
    label: str, spec: Spec, own: str, first: Spec, target: str
) -> Callable[[Floats], Floats]:
    ours, theirs = target_form(spec, own), target_form(first, target)
    frequency = first.frequency_of(target)
    if spec.frequency_of(own) == frequency:
        if ours == theirs:
            return lambda values: values
        spans = [(one.yearly, one.three_months) for one in (ours, theirs)]
        if ours.is_growth and theirs.is_growth and spans[0] == spans[1]:
            count = periods.PER_YEAR[frequency]
            return lambda values: theirs.growth(ours.ratio(values, count), count)
    raise NowcastError(
        f"{label} nowcasts {own} ({spec.frequency_of(own)}, {unit_of(spec, own).brief}), which "
        f"cannot be compared with {target} ({frequency}, {unit_of(first, target).brief}). Give "
        "both specs the same target, and name it with --target."
    )
