"""A comparison's page."""

from pathlib import Path

from nowcast_cli.analysis.units import error_unit, period_word
from nowcast_cli.charts.style import styled
from nowcast_cli.report.charts import accuracy_chart
from nowcast_cli.report.rendering import render
from nowcast_cli.review.comparison import Comparison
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
    gaps = [
        {
            "spec": name,
            "rows": own[:_MOST_SERIES].to_dict("records"),
            "more": len(own[_MOST_SERIES:]),
        }
        | {"rest": own[_MOST_SERIES:][figures].sum(), "total": own[figures].sum()}
        for name, own in result.gap.groupby("spec", sort=False)
        for figures in [["first", "other", "gap"]]
    ]
    text = render(
        "comparison.html",
        spec,
        result=result,
        errors=unit,
        word=period_word(spec.frequency_of(result.target)),
        decimals=estimate_decimals(current["rmse"].min() if len(current) else 1.0),
        models=current.to_dict("records"),
        by_time=[*by_time.reindex(columns=result.specs).itertuples(name=None)],
        gaps=gaps,
        charts=charts,
    )
    return {page: text.encode()}
