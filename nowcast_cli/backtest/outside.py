"""Other people's forecasts, and outcomes from a file."""

from pathlib import Path

import numpy as np
import pandas as pd

from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.records import Records

_HEADINGS = {
    "model": ("source", "model", "forecaster"),
    "vintage": ("date", "vintage", "released"),
    "period": ("period", "quarter", "target_period", "month"),
    "value": ("nowcast", "forecast", "value", "actual", "advance"),
}


def read_figures(file: Path, frequency: str, dated: bool) -> pd.DataFrame:
    """model, vintage, period, value. The date is optional unless the figures must be `dated`."""
    records = Records(file, _HEADINGS, required=("period", "value", "vintage")[: 2 + dated])
    table = {
        "model": records.text("model") if "model" in records else file.stem,
        "vintage": periods.labels("daily", records.days("vintage", False))
        if "vintage" in records
        else "",
        "period": periods.labels(
            frequency, periods.containing(frequency, records.days("period", True))
        ),
        "value": records.numbers("value"),
    }
    return pd.DataFrame(table).dropna(subset="value")


def beside(outside: pd.DataFrame, main: pd.DataFrame, days: list[str]) -> pd.DataFrame:
    """Each outside forecast with the main model's from the latest vintage up to its date, so the
    main model never has the fresher data."""
    outside = outside[outside["vintage"].between(days[0], days[-1])].sort_values(
        "vintage", kind="stable"
    )
    ours = np.array(days)[np.searchsorted(days, outside["vintage"].to_numpy(str), side="right") - 1]
    figures = main.rename(columns={"vintage": "ours", "nowcast": "main_nowcast"})
    figures = figures[["ours", "target", "period", "main_nowcast", "actual", "released"]]
    rows = outside.assign(ours=ours).astype({"ours": str}).merge(figures, on=["ours", "period"])
    rows = rows[(rows["released"] == "") | (rows["vintage"] < rows["released"])]
    return rows.drop(columns="ours").rename(columns={"value": "nowcast"}).assign(std=np.nan)
