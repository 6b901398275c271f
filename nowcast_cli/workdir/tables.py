"""Tables as CSV files: full precision, and text that stays text in a spreadsheet."""

import io
from collections.abc import Sequence
from typing import Any

import pandas as pd

from nowcast_cli.errors import NowcastError
from nowcast_cli.text import inert


def to_csv(table: pd.DataFrame) -> str:
    text = table.select_dtypes(exclude=["number", "bool"])
    safe = {str(name): text[name].map(inert, na_action="ignore") for name in text}
    return table.assign(**safe).to_csv(index=False, lineterminator="\n")


def from_csv(
    content: bytes,
    name: str,
    text: Sequence[str],
    numbers: Sequence[str],
    added: Sequence[str] = (),
) -> pd.DataFrame:
    """The inverse of `to_csv`, for these columns of one of the program's own files. `added` are
    numbers that the files of earlier versions lack."""
    try:
        table = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
        numbers = [*numbers, *(key for key in added if key in table)]
        columns: dict[str, Any] = {
            key: table[key].str.replace(r"^'(?=[-=+@\t\r])", "", regex=True) for key in text
        }
        columns |= {key: [float(cell or "nan") for cell in table[key]] for key in numbers}
    except (ValueError, KeyError):
        raise NowcastError(
            f"{name} is not as nowcast wrote it (saved from a spreadsheet?). Restore or delete it."
        ) from None
    return pd.DataFrame({key: columns[key] for key in table if key in columns})
