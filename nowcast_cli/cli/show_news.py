"""Nowcasts and news, for a person to read."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from nowcast_cli.cli.terminal import line, table
from nowcast_cli.errors import listing
from nowcast_cli.text import alike, decimals_for, estimate_decimals, number

if TYPE_CHECKING:
    import pandas as pd

    from nowcast_cli.pipeline.estimating import Estimated
    from nowcast_cli.pipeline.explaining import News
    from nowcast_cli.pipeline.project import Project
    from nowcast_cli.pipeline.supposing import Scenario
    from nowcast_cli.pipeline.updating import Updated
    from nowcast_cli.spec import Spec

_MOST_ROWS = 30


def estimated(spec: Spec, result: Estimated) -> None:
    line(f"Estimated {spec.name} on vintage {result.vintage} in {result.seconds:.2f} s.")
    if result.loglik is not None:
        outcome = "converged" if result.converged else f"NOT converged ({result.stop_reason})"
        line(f"Log-likelihood {result.loglik:.2f}, {outcome} after {result.iterations} iterations.")
    line(f"Saved as {result.file}\n")
    if len(result.outliers):
        line("Outliers, given no weight in estimation")
        found = result.outliers.groupby("series")["period"].agg(", ".join)
        table(
            ["Series", "Periods"],
            ([spec.name_of(str(name)), text] for name, text in found.items()),
            2,
        )
        line()
    nowcasts(spec, result.nowcasts)


def updated(project: Project, result: Updated, by: str) -> None:
    from nowcast_cli.spec.project import INDEX

    if not result.updated:
        line(f"Nothing new since {result.vintage}.\n")
        nowcasts(project.spec, result.nowcasts)
        return
    count = f" ({len(result.updated)} vintages)" if len(result.updated) > 1 else ""
    refits = f" Estimated on {listing(result.refitted)}." if result.refitted else ""
    line(f"Updated {project.spec.name} to {result.vintage}{count}.{refits}\n")
    nowcasts(project.spec, result.nowcasts)
    line()
    forecasts = result.nowcasts[result.nowcasts["horizon"] == "forecast"]
    skip = set(zip(forecasts["target"], forecasts["period"], strict=True))
    skip |= {
        (INDEX, day)
        for day in result.changes["target_period"]
        if day != result.vintage and project.spec.is_index(INDEX)
    }
    news(project.spec, result, by, skip)
    line(f"Every row is in {project.workdir / 'news' / result.vintage}.csv")


def nowcasts(spec: Spec, rows: pd.DataFrame) -> None:
    def cells(row: dict[Any, Any]) -> list[str]:
        decimals = estimate_decimals(row["std"])
        shown = {
            key: number(value, decimals) for key, value in row.items() if isinstance(value, float)
        }
        bands = [f"{shown[f'lower_{level}']} to {shown[f'upper_{level}']}" for level in (68, 90)]
        return [
            spec.name_of(row["target"]),
            row["period"],
            row["horizon"],
            shown["nowcast"],
            shown["std"],
            *bands,
        ]

    headings = ["Target", "Period", "Horizon", "Estimate", "Std", "68% band", "90% band"]
    table(headings, map(cells, rows.to_dict("records")), 3)


def news(
    spec: Spec,
    result: News,
    by: str,
    skip: Collection[tuple[str, str]] = (),
    sides: tuple[str, str] | None = None,
) -> None:
    from nowcast_cli.analysis.news import condensed, summed

    if result.news.empty:
        since = (
            "is the starting point"
            if result.vintage == result.previous_vintage
            else f"has the same data as {result.previous_vintage}"
        )
        line(f"No news: {result.vintage} {since}.")
        return
    for change in result.changes.to_dict("records"):
        target, period = change["target"], change["target_period"]
        if (target, period) in skip:
            continue
        rows = result.news[
            (result.news["target"] == target) & (result.news["target_period"] == period)
        ]
        decimals = max(decimals_for(max(abs(change["previous"]), abs(change["nowcast"])), 3), 3)
        before, after = sides or (f"on {result.previous_vintage}", f"on {result.vintage}")
        published = "published as " * (change["published"] and not sides)
        line(
            f"{spec.name_of(target)}, {period}: {number(change['previous'], decimals)} {before}, "
            f"{published}{number(change['nowcast'], decimals)} {after} "
            f"({number(change['change'], decimals, '+')})"
        )
        if by == "group":
            totals = summed(rows, "group").replace({"reestimation": "Re-estimation"})
            table(
                ["Group", "Impact"],
                (
                    [g, number(i, decimals, "+")]
                    for g, i in zip(totals["group"], totals["impact"], strict=True)
                ),
                1,
            )
        else:
            _news_by_series(spec, condensed(rows), decimals)
        line()


def _news_by_series(spec: Spec, rows: pd.DataFrame, decimals: int) -> None:
    moved = rows[rows["impact"] != 0]
    shown, rest = moved[:_MOST_ROWS], moved[_MOST_ROWS:]
    cells = [
        [
            spec.name_of(row["series"]) or "Re-estimation",
            row["period"],
            row["kind"].replace("reestimation", "") + (" (outlier!)" if row["flag"] else ""),
            *alike(row["expected"], row["actual"], row["surprise"]),
            number(row["weight"]),
            number(row["impact"], decimals, "+"),
        ]
        for row in shown.to_dict("records")
    ]
    if len(rest):
        cells.append(
            [f"{len(rest)} smaller items", *[""] * 6, number(rest["impact"].sum(), decimals, "+")]
        )
    table(
        ["Series", "Period", "Kind", "Expected", "Actual", "Surprise", "Weight", "Impact"], cells, 3
    )


def scenario(spec: Spec, result: Scenario, by: str) -> None:
    line(f"A scenario on the data of {result.vintage}.\n")
    nowcasts(spec, result.nowcasts)
    line()
    if result.news.empty:
        line("It changes none of the data.")
    else:
        news(spec, result, by, sides=("as it stands", "in the scenario"))
