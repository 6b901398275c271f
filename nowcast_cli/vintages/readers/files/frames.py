"""A pandas table as the bytes of a file that the readers know."""

from typing import Any

import pandas as pd

from nowcast_cli.errors import NowcastError


def as_parquet(table: "pd.DataFrame | pd.Series[float]") -> bytes:
    """Its periods may be in its index or in a column."""
    frame = table.to_frame(table.name or "value") if isinstance(table, pd.Series) else table
    if frame.empty:
        raise NowcastError("The DataFrame is empty.")
    if (
        frame.index.name
        or not pd.api.types.is_integer_dtype(frame.index)
        or _are_years(frame.index)
    ):
        is_named = frame.index.nlevels > 1 or frame.index.name
        frame = (frame if is_named else frame.rename_axis("period")).reset_index(
            allow_duplicates=True
        )
    names = ["_".join(map(str, one)) if isinstance(one, tuple) else str(one) for one in frame]
    if twice := [name for name in names if names.count(name) > 1]:
        raise NowcastError(f"The DataFrame has several columns called {twice[0]}. Rename one.")
    columns = {name: _plain(frame.iloc[:, k]) for k, name in enumerate(names)}
    return pd.DataFrame(columns).to_parquet(index=False)


def _are_years(index: pd.Index) -> bool:
    return bool(index.is_unique and index.min() >= 1800 and index.max() < 2200)


def _plain(column: Any) -> Any:
    if isinstance(column.dtype, pd.PeriodDtype):
        if column.dt.freq.freqstr not in ("M", "Q-DEC", "Y-DEC"):
            return _plain(column.dt.end_time)
    elif pd.api.types.is_datetime64_any_dtype(column):
        return column.dt.strftime("%Y-%m-%d")
    elif pd.api.types.is_numeric_dtype(column):
        return column
    return column.astype(str).where(column.notna(), "")
