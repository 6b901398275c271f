"""Tables as CSV files: full precision, and text that stays text in a spreadsheet."""

import io

import pandas as pd

from nowcast_cli.errors import NowcastError
from nowcast_cli.text import inert

_TEXT = (
    "vintage",
    "previous_vintage",
    "target",
    "period",
    "target_period",
    "model",
    "series",
    "group",
    "flag",
)


def to_csv(table: pd.DataFrame) -> str:
    text = table.select_dtypes(exclude=["number", "bool"])
    safe = {str(name): text[name].map(inert, na_action="ignore") for name in text}
    return table.assign(**safe).to_csv(index=False, lineterminator="\n")


def from_csv(content: bytes, name: str, required: tuple[str, ...]) -> pd.DataFrame:
    """The inverse of `to_csv`, for the program's own files."""
    try:
        table = pd.read_csv(
            io.BytesIO(content),
            dtype=dict.fromkeys(_TEXT, str),
            keep_default_na=False,
            na_values=[""],
            float_precision="round_trip",
        )
        if not set(required) <= set(table):
            raise ValueError(name)
    except ValueError:
        raise NowcastError(
            f"{name} is not as nowcast wrote it (saved from a spreadsheet?). Restore or delete it."
        ) from None
    for column in set(_TEXT) & set(table):
        table[column] = table[column].fillna("").str.replace(r"^'(?=[-=+@\t\r])", "", regex=True)
    return table
