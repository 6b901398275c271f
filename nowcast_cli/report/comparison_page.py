"""A comparison's page."""

from pathlib import Path
from typing import Any

import pandas as pd

from nowcast_cli.analysis.units import error_unit, period_word
from nowcast_cli.charts.style import styled
from nowcast_cli.report.charts import accuracy_chart
from nowcast_cli.report.rendering import render
from nowcast_cli.report.words import stretches
from nowcast_cli.review.comparison import Comparison
from nowcast_cli.review.entrants import BASELINE, JUDGEMENT
from nowcast_cli.text import estimate_decimals

_MOST_SERIES = 12


def files(result: Comparison, page: Path) -> dict[Path, bytes]:
    spec, accuracy, unit = result.spec, result.accuracy, error_unit(result.spec, result.target)
    months = accuracy[accuracy["by"] == "month"].rename(
        columns={"group": "horizon", "spec": "model"}
    )
    with styled():
        charts = {"accuracy": accuracy_chart(months, unit)} if len(months) else {}
    current = accuracy[accuracy["group"] == "current"]
    by_time = accuracy[accuracy["by"] == "period"].pivot(
        index="group", columns="spec", values="rmse"
    )
    text = render(
        "comparison.html",
        spec,
        result=result,
        errors=unit,
        word=period_word(spec.frequency_of(result.target)),
        decimals=estimate_decimals(current["rmse"].min() if len(current) else 1.0),
        models=current.to_dict("records"),
        by_time=[*by_time.reindex(columns=result.specs).itertuples(name=None)],
        gaps=[{"spec": name} | _gap(own) for name, own in result.gap.groupby("spec", sort=False)],
        crises=stretches(result.crises),
        charts=charts,
    )
    return {page: text.encode()}


def _gap(rows: pd.DataFrame) -> dict[str, Any]:
    """The series on which two specs differ most, between the baseline and the judgement."""
    figures, series = ["first", "other", "gap"], rows[~rows["series"].isin([BASELINE, JUDGEMENT])]
    shown = [rows[rows["series"] == BASELINE], series[:_MOST_SERIES]]
    if len(rest := series[_MOST_SERIES:]):
        shown.append(rest[figures].sum().to_frame().T.assign(name=f"{len(rest)} more series"))
    shown.append(rows[rows["series"] == JUDGEMENT])
    return {"rows": pd.concat(shown).to_dict("records"), "total": rows[figures].sum()}
