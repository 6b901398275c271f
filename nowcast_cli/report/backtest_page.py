"""A backtest's page."""

from pathlib import Path
from typing import Any

import pandas as pd

from nowcast_cli.analysis.percent import Percent, figures_in_percent
from nowcast_cli.analysis.record import Accuracy, last_of_each, record_in
from nowcast_cli.analysis.scores import MAIN
from nowcast_cli.analysis.units import error_unit, unit_of
from nowcast_cli.analysis.verdict import MODEL_NAMES, verdict
from nowcast_cli.backtest.backtest import Backtest
from nowcast_cli.charts.style import styled
from nowcast_cli.report.charts import Chart, accuracy_chart, record_chart
from nowcast_cli.report.rendering import render
from nowcast_cli.spec import Spec
from nowcast_cli.text import estimate_decimals


def files(result: Backtest, page: Path) -> dict[Path, bytes]:
    spec, main = result.spec, result.forecasts[result.forecasts["model"] == MAIN]
    with styled():
        parts = [_part(spec, result, target) for target in spec.target if not spec.is_index(target)]
    text = render(
        "backtest.html",
        spec,
        parts=parts,
        names=MODEL_NAMES,
        days=sorted(set(main["vintage"])),
        fits=len(result.fits),
        failures=len({one["vintage"] for one in result.failures if one["model"] == MAIN}),
        is_pseudo=result.pseudo,
    )
    return {page: text.encode()}


def _part(spec: Spec, result: Backtest, target: str) -> dict[str, Any]:
    scores = result.scores[result.scores["target"] == target]
    current = result.forecasts[result.forecasts["horizon"] != "forecast"]
    record, unit = record_in(current, target), unit_of(spec, target)
    stretches = scores["group"][scores["by"] == "period"].unique()
    part = {"target": target, "verdict": verdict(spec, scores, target), "by_time": {}}
    if not len(stretches):
        return part
    spans = {stretch: record["period"].between(*stretch.split("..")) for stretch in stretches}
    by_time = {_label(key): Accuracy.of(record[own]) for key, own in spans.items()}
    models: pd.DataFrame = scores[scores["group"] == "current"]
    months = scores[scores["by"] == "month"].rename(columns={"group": "horizon"})
    charts: dict[str, Chart] = {
        "record": record_chart(
            figures_in_percent(Percent(spec, target), last_of_each(record)),
            unit,
            "last before each release",
            wide=True,
        ),
        "accuracy": accuracy_chart(months, error_unit(spec, target)),
    }
    return part | {
        "by_time": by_time,
        "errors": error_unit(spec, target),
        "models": models.to_dict("records"),
        "decimals": estimate_decimals(models["rmse"].min()),
        "charts": charts,
    }


def _label(stretch: str) -> str:
    return " to ".join(dict.fromkeys(stretch.split("..")))
