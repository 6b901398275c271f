"""A review's page."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nowcast_cli.analysis.record import JudgementScore
from nowcast_cli.analysis.scores import MAIN
from nowcast_cli.analysis.units import error_unit, period_word, unit_of
from nowcast_cli.analysis.verdict import MODEL_NAMES, on_judgement
from nowcast_cli.charts.lines import residual_chart
from nowcast_cli.charts.style import styled
from nowcast_cli.report.charts import Chart, accuracy_chart
from nowcast_cli.report.rendering import render
from nowcast_cli.report.words import stretches
from nowcast_cli.review.errors import autocorrelation
from nowcast_cli.review.review import Review
from nowcast_cli.text import estimate_decimals, in_a_row

_MOST_SERIES, _MOST_DRAWN, _MOST_NEWS = 12, 240, 4
_NOTABLE = 0.05  # a change in a series' share
_REACH = 3.0  # standard deviations that a sketch shows


def files(review: Review, page: Path) -> dict[Path, bytes]:
    spec, target, scores = review.spec, review.target, review.scores
    current, helped = scores[scores["group"] == "current"], JudgementScore.of(review.judged)
    calm = review.calm_scores[review.calm_scores["group"] == "current"].set_index("model")
    main, replayed = scores[scores["model"] == MAIN], review.backtest.forecasts["vintage"]
    name = spec.series_behind(target)
    others = review.indicators[review.indicators["series"] != name]
    with styled():
        charts = _charts(review)
    text = render(
        "review.html",
        spec,
        review=review,
        word=period_word(spec.frequency_of(target)),
        errors=error_unit(spec, target),
        decimals=estimate_decimals(current["rmse"].min() if len(current) else 1.0),
        replayed=(replayed.min(), replayed.max()),
        crises=stretches(review.crises),
        **_reliance(review),
        indicators=[
            row | {"sketch": _sketch(review.paths[row["series"]])}
            for row in others[:_MOST_DRAWN].to_dict("records")
        ],
        undrawn=others[_MOST_DRAWN:].to_dict("records"),
        target_sketch=_sketch(review.paths[name]),
        autocorrelation=autocorrelation(review.residuals)[0],
        months=main[main["by"] == "month"].to_dict("records"),
        models=current.assign(calm=current["model"].map(calm["rmse"])).to_dict("records"),
        names=MODEL_NAMES,
        misses=[row | _news(review, row["period"]) for row in review.misses.to_dict("records")],
        helped=helped,
        helped_sentence=on_judgement(spec, target, helped, unit_of(spec, target).of_moves),
        charts=charts,
    )
    return {page: text.encode()}


def _charts(review: Review) -> dict[str, Chart]:
    found, unit = {}, error_unit(review.spec, review.target)
    if len(review.residuals):
        figures = (residual_chart(review.residuals, unit, wide) for wide in (True, False))
        caption = "The shade is the 90% band, and a miss beyond it is orange."
        found["residuals"] = Chart("Each outcome less its last estimate", caption, *figures)
    for key, title, scores in (
        ("accuracy", "In all periods", review.scores),
        ("calm", "Without the crises", review.calm_scores),
    ):
        if len(months := scores[scores["by"] == "month"].rename(columns={"group": "horizon"})):
            own = accuracy_chart(months, unit)
            found[key] = Chart(title, own.caption, own.figure)
    return found


def _reliance(review: Review) -> dict[str, Any]:
    """The main series' shares on the past days and today, and the largest changes in words."""
    past = review.reliance.pivot(index="series", columns="vintage", values="share").fillna(0.0)
    table = past.join(review.indicators.set_index("series")["share"], how="outer").fillna(0.0)
    main = table.loc[table.max(axis=1).nlargest(_MOST_SERIES).index]
    main = main[main.max(axis=1) >= 0.005].sort_values("share", ascending=False)
    own = review.spec.series_behind(review.target)
    rows = [
        (review.spec.name_of(str(name)) + ", its own past" * (name == own), shares)
        for name, *shares in main.itertuples()
    ]
    if (rest := table.drop(index=main.index).sum()).max() >= 0.005:
        rows.append((f"The other {len(table) - len(main)}", [*rest]))
    change = (past.iloc[:, -1] - past.iloc[:, 0]).sort_values()
    moves = [
        f"{way} on {in_a_row([review.spec.name_of(str(name)) for name in own.index])}"
        for way, own in (
            ("more", change[change > _NOTABLE][::-1][:2]),
            ("less", change[change < -_NOTABLE][:2]),
        )
        if len(own)
    ]
    return {"days": [*past.columns], "shares": rows, "shift": ", and ".join(moves)}


def _sketch(values: "pd.Series[float]") -> str:
    """An SVG path in a box of 200 by 40. A page of so many charts would take seconds to draw."""
    x = np.linspace(0, 200, len(values))
    y = 20 - 19 / _REACH * values.to_numpy(float).clip(-_REACH, _REACH)
    seen = np.flatnonzero(y == y)
    steps = np.diff(seen, prepend=-len(y))
    joined = steps <= steps[1:].min(initial=len(y))  # an annual series is a line too
    joined[:1] = False
    return "".join(
        f"{'ML'[int(own)]}{x[k]:.1f} {y[k]:.1f}" for k, own in zip(seen, joined, strict=True)
    )


def _news(review: Review, period: str) -> dict[str, Any]:
    own = review.miss_news[review.miss_news["period"] == period]
    names = (review.spec.name_of(name) or "Re-estimation" for name in own["series"])
    news = [*zip(names, own["impact"], strict=True)]
    rest = [("All other news", own["impact"][_MOST_NEWS:].sum())] * (len(news) > _MOST_NEWS)
    return {"news": news[:_MOST_NEWS] + rest}
