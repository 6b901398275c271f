"""Other people's forecasts, and outcomes from a file."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.cells.words import as_key
from nowcast_cli.vintages.readers.records import Records

log = logging.getLogger(__name__)
_HEADINGS = {
    "model": ("source", "model", "forecaster"),
    "vintage": ("date", "vintage", "released"),
    "target": ("target",),
    "period": ("period", "quarter", "target_period", "month"),
    "value": ("nowcast", "forecast", "value", "actual", "advance"),
}


def read_figures(file: Path, spec: Spec, dated: bool) -> pd.DataFrame:
    """model, vintage, target, period, value. The date is optional unless the figures must be
    `dated`. Without a `target` column they are of the spec's first target."""
    records = Records(file, _HEADINGS, required=("period", "value", "vintage")[: 2 + dated])
    table = pd.DataFrame(
        {
            "model": records.text("model"),
            "vintage": periods.labels("daily", records.days("vintage", False))
            if "vintage" in records
            else "",
            "target": _targets(file, spec, records.text("target")),
            "period": records.days("period", True),
            "value": records.numbers("value"),
        }
    ).dropna(subset=["target", "value"])
    # In nowcasts.csv, `model` is the date of the fit.
    is_named = ~table["model"].str.fullmatch(r"(\d{4}-\d\d-\d\d)?")
    frequencies = map(spec.frequency_of, table["target"])
    return table.assign(
        model=table["model"].where(is_named, file.stem),
        period=[
            periods.label(frequency, periods.containing(frequency, day))
            for frequency, day in zip(frequencies, table["period"], strict=True)
        ],
    ).astype({"target": str, "period": str})


def _targets(file: Path, spec: Spec, given: list[str]) -> list[str | None]:
    known = {as_key(spec.name_of(name)): name for name in spec.target}
    known |= {as_key(name): name for name in spec.target} | {"": spec.target[0]}
    others = [name for name in dict.fromkeys(given) if as_key(name) not in known]
    problem = f"{file}: its `target` column has {listing(others)}, which the spec does not nowcast."
    if len(others) == len(set(given)):
        raise NowcastError(f"{problem} Write {listing(spec.target)} there, or delete the column.")
    if others:
        log.warning("%s Those rows are not scored.", problem)
    return [known.get(as_key(name)) for name in given]


def read_forecasts(files: Sequence[Path], spec: Spec, taken: Sequence[str]) -> list[pd.DataFrame]:
    """Each file's, with a repeated row counted once. `taken` are the backtest's own names."""
    tables = [read_figures(file, spec, dated=True) for file in files]
    for place, (file, table) in enumerate(zip(files, tables, strict=True)):
        table["model"] = table["model"].replace({name: f"{file.stem} {name}" for name in taken})
        table["file"] = place
    if not tables:
        return []
    keys = ["model", "vintage", "target", "period"]
    rows = pd.concat(tables).drop_duplicates([*keys, "value"], keep="last")
    for row in rows[rows.duplicated(keys)].to_dict("records")[:1]:
        log.warning(
            "%s: %s has several forecasts of %s on %s. In each such case the last one counts.",
            files[row["file"]], row["model"], row["period"], row["vintage"],
        )  # fmt: skip
    rows = rows.drop_duplicates(keys, keep="last")
    return [rows[rows["file"] == place].drop(columns="file") for place in range(len(files))]


def beside(outside: pd.DataFrame, main: pd.DataFrame, days: list[str]) -> pd.DataFrame:
    """Each outside forecast with the main model's from the latest vintage up to its date, so the
    main model never has the fresher data."""
    outside = outside[outside["vintage"].between(days[0], days[-1])].sort_values(
        "vintage", kind="stable"
    )
    ours = np.array(days)[np.searchsorted(days, outside["vintage"].to_numpy(str), side="right") - 1]
    figures = main.rename(columns={"vintage": "ours", "nowcast": "main_nowcast"})
    figures = figures[["ours", "target", "period", "main_nowcast", "actual", "released"]]
    rows = outside.assign(ours=ours).astype({"ours": str})
    rows = rows.merge(figures, on=["ours", "target", "period"])
    rows = rows[(rows["released"] == "") | (rows["vintage"] < rows["released"])]
    return rows.drop(columns="ours").rename(columns={"value": "nowcast"}).assign(std=np.nan)
