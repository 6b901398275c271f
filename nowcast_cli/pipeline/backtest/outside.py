"""Other people's forecasts, and outcomes from a file."""

from pathlib import Path

import numpy as np
import pandas as pd

from nowcast_cli import limits
from nowcast_cli.errors import NowcastError
from nowcast_cli.text import read_bytes
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.dates import NOT_A_DATE, parse_dates
from nowcast_cli.vintages.readers.grid import read_grids
from nowcast_cli.vintages.readers.numbers import CellError, parse_numbers
from nowcast_cli.vintages.readers.table import as_key, as_text

_HEADINGS = {
    "model": ("source", "model", "forecaster"),
    "vintage": ("date", "vintage", "released"),
    "period": ("period", "quarter", "target_period", "month"),
    "value": ("nowcast", "forecast", "value", "actual", "advance"),
}


def read_figures(file: Path, frequency: str, dated: bool) -> pd.DataFrame:
    """model, vintage, period, value. The date is optional unless the figures must be `dated`."""
    header, *rows = read_grids(read_bytes(file, limits.FILE_BYTES), str(file))[0].rows or [[]]
    numbers = [k + 2 for k, row in enumerate(rows) if any(cell != "" for cell in row)]
    keys = [as_key(cell) for cell in header]
    cells = {
        role: [rows[number - 2][keys.index(name)] for number in numbers]
        for role, names in _HEADINGS.items()
        for name in reversed(names)
        if name in keys
    }
    for role in ("period", "value", "vintage")[: 2 + dated]:
        if not cells.get(role):
            raise NowcastError(
                f"{file}: needs a column headed {' or '.join(_HEADINGS[role])}, with rows."
            )

    def labels(role: str, frequency: str) -> list[str]:
        found = parse_dates(cells[role], None, role == "period")
        for at in np.flatnonzero(found.kind == NOT_A_DATE):
            raise CellError(int(at), f"'{cells[role][at]}' is not a date or period. Correct it.")
        return periods.labels(frequency, periods.containing(frequency, found.day))

    try:
        table = {
            "model": [*map(as_text, cells["model"])] if "model" in cells else file.stem,
            "vintage": labels("vintage", "daily") if "vintage" in cells else "",
            "period": labels("period", frequency),
            "value": parse_numbers(cells["value"], None, lambda: None, True),
        }
    except CellError as error:
        raise NowcastError(f"{file}, row {numbers[error.position]}: {error}") from None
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
