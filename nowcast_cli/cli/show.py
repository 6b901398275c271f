"""Each command's result, for a person to read."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nowcast_cli.cli.terminal import decimals_for, line, number, table
from nowcast_cli.errors import listing

if TYPE_CHECKING:
    import pandas as pd

    from nowcast_cli.pipeline.estimating import Estimated
    from nowcast_cli.pipeline.explaining import News
    from nowcast_cli.pipeline.fetching import Fetched
    from nowcast_cli.pipeline.loading import Loaded
    from nowcast_cli.pipeline.project import Project
    from nowcast_cli.pipeline.schedule import State
    from nowcast_cli.pipeline.updating import Updated
    from nowcast_cli.spec import Spec

__all__ = ["line"]
_MOST_ROWS = 30


def csv(rows: pd.DataFrame) -> None:
    from nowcast_cli.pipeline.tables import to_csv

    line(to_csv(rows).rstrip("\n"))


def new_project(folder: Path, files: list[str]) -> None:
    line(f"Wrote {listing(files)} in {folder}. Read nowcast.yaml, then:\n")
    dates = sorted(re.findall(r"\d{4}-\d\d-\d\d", " ".join(files)))
    steps = ["nowcast estimate", "nowcast update", "nowcast news"]
    if not any(file.startswith("data/") for file in files):
        steps[0] = "nowcast fetch    # or: nowcast load FILE"
    if len(dates) > 1:
        steps[:2] = f"{steps[0]} --vintage {dates[0]}", f"{steps[1]} --vintage {dates[-1]}"
    for step in (f"cd {shlex.quote(str(folder))}", *steps):
        line(f"  {step}")


def loaded(result: Loaded, dry_run: bool) -> None:
    for (file, layout), rows in (
        result.series.groupby(["file", "layout"], sort=False) if dry_run else ()
    ):
        line(f"{file}: {layout}")
        table(
            ["Series", "Read from", "Vintages", "First", "Last", "Last value"],
            ([*row[2:7], f"{row[7]:.10g}".replace("nan", "empty")] for row in rows.to_numpy()),
            5,
        )
        line()
    if not result.vintages:
        line("No new files.")
        return
    span = result.vintages[0]
    if len(result.vintages) > 1:
        span = f"{len(result.vintages)} vintages, {span} to {result.vintages[-1]}"
    verb = "would gain" if dry_run else "gained"
    line(
        f"Read {result.series['series'].nunique()} series ({span}). The store {verb} "
        f"{result.changes:,} rows."
    )


def fetched(result: Fetched) -> None:
    new = [f"{name} ({count})" for name, count in result.new_vintages.items() if count]
    line(f"New vintages: {listing(new, 30)}." if new else "Nothing new.")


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
    news(
        project.spec,
        result,
        by,
        skip=set(zip(forecasts["target"], forecasts["period"], strict=True)),
    )
    line(f"Every row is in {project.workdir / 'news' / result.vintage}.csv")


def nowcasts(spec: Spec, rows: pd.DataFrame) -> None:
    def cells(row: dict[Any, Any]) -> list[str]:
        decimals = max(decimals_for(row["std"], 2), 2 if row["std"] < 10 else 0)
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


def news(spec: Spec, result: News, by: str, skip: Collection[tuple[str, str]] = ()) -> None:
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
        line(
            f"{spec.name_of(target)}, {period}: {number(change['previous'], decimals)} on "
            f"{result.previous_vintage}, {'published as ' * change['published']}"
            f"{number(change['nowcast'], decimals)} on {result.vintage} "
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
            *(number(row[key]) for key in ("expected", "actual", "surprise", "weight")),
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


def state(result: State) -> None:
    line(
        f"As of {result.date}. Latest vintage: {result.vintage or 'none'}. Last update: "
        f"{result.last_update or 'none'}."
    )
    notes = {
        "it no longer matches the spec": result.model_matches_spec is False,
        "it did not converge": result.converged is False,
        "a refit is due": result.refit_due,
    }
    about = "".join(f"; {note}" for note, applies in notes.items() if applies)
    line(
        f"Model: {result.model}, {result.model_age_days} days old{about}.\n"
        if result.model
        else "Model: none.\n"
    )
    keys = ("series", "name", "last_period", "last_change", "next_period", "due")
    table(
        ["Series", "Name", "Latest", "Changed", "Next", "Due", "Overdue"],
        (
            [
                *(row[key] for key in keys),
                (f"{row['days_late']} days" if row["last_period"] else "no data") * row["overdue"],
            ]
            for row in result.series.to_dict("records")
        ),
        6,
    )


def releases(rows: pd.DataFrame) -> None:
    if rows.empty:
        line("No releases are due in these days.")
    else:
        table(
            ["Date", "Series", "Name", "Period"],
            rows[["date", "series", "name", "period"]].to_numpy(),
            4,
        )
