"""Projects, data and the calendar, for a person to read."""

from __future__ import annotations

import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from nowcast_cli.cli.terminal import line, table
from nowcast_cli.errors import listing
from nowcast_cli.text import alike, decimals_for, number

if TYPE_CHECKING:
    import pandas as pd

    from nowcast_cli.pipeline.fetching import Fetched
    from nowcast_cli.pipeline.loading import Loaded
    from nowcast_cli.pipeline.schedule import State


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
        return
    keys, headings = ["date", "series", "name", "period"], ["Date", "Series", "Name", "Period"]
    if rows["expected"].isna().all():
        table(headings, rows[keys].to_numpy(), 4)
        line("\nWith a model (`nowcast estimate`), this also shows what each release would do.")
        return
    decimals = decimals_for(rows["move"].abs().max(), 2) + 1
    cells = (
        [
            *(row[key] for key in ("date", "name", "period", "target_period")),
            *alike(row["expected"], row["std"]),
            number(row["move"], decimals, "+"),
            number(100 * row["variance_removed"], 1),
        ]
        for row in rows.to_dict("records")
    )
    table(
        ["Date", "Series", "Period", "Affects", "Expected", "Std", "Move", "Variance %"], cells, 4
    )
    line(f"\nMove: of {rows['target'].iloc[0]}, if the release is one standard error higher.")
    line("Variance %: the share of that estimate's variance which the release will remove.")


def report(files: list[str]) -> None:
    if files[1:]:
        line(f"Wrote {listing(files[1:])}")
    line(f"Report: {files[0]}")
