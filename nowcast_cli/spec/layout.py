"""Where a table's parts are, in a spreadsheet's terms: letters are columns and numbers are rows."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema, model_validator

from nowcast_cli.spec.base import OneOrMany, Section, SpecProblem

SPELLINGS = (
    "days", "months", "quarters", "years", "dmy", "mdy", "ymd", "swapped", "1904", "calendar",
    "fiscal",
)  # fmt: skip
_STRETCH = re.compile(r"[A-Z]{1,3}(\.\.[A-Z]{0,3})?|[1-9]\d*(\.\.([1-9]\d*)?)?")


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(letters[::-1]))


def column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before else "") + chr(65 + last)


def ends_of(stretch: str) -> tuple[int, int | None]:
    """Its first and last line, counted from 1. `B..` has no last."""
    first, last = (
        int(end) if end.isdigit() else column_number(end)
        for end in (stretch.partition("..")[0], stretch.rpartition("..")[2])
    )
    return first, last or None


def _stretch(given: Any) -> str:
    text = re.sub(r" *(\.\.|[-:]) *", "..", str(given).strip().upper())
    if not _STRETCH.fullmatch(text) or (ends := ends_of(text))[0] > (ends[1] or ends[0]):
        raise ValueError(f"'{given}' names no rows or columns. Write B, B..F, 3, 3..5 or 12..")
    return text


def _spelling(text: str) -> str:
    if text.lower() not in SPELLINGS and "YY" not in text:
        raise ValueError(
            f"'{text}' is no spelling. Write {', '.join(SPELLINGS)}, or a pattern such as YYYYQQ."
        )
    return text if "YY" in text else text.lower()


Lines = Annotated[OneOrMany[Annotated[str, BeforeValidator(_stretch)]], WithJsonSchema({})]
_Spelling = Annotated[str, BeforeValidator(str), AfterValidator(_spelling), WithJsonSchema({})]


class Layout(Section):
    """One table. The keys are described for periods that run down a column. Where they run along a
    row, rows and columns change places. What is left out is recognised."""

    file: str | None = None
    """A pattern for the names of the files that have this table. Default: all."""
    sheet: str | None = None
    """The sheet that has it. Default: all."""
    period: Lines | None = None
    """The column of periods. If they are split, the years' column and then the column or the row
    of the months or quarters."""
    spelling: _Spelling | None = None
    """What the periods are, such as quarters or dmy, or a pattern such as YYYYQQ."""
    span: Lines | None = None
    """The rows of figures, such as 12.. for row 12 and all below it."""
    headings: Lines | None = None
    """The rows that name the columns."""
    labels: Lines | None = None
    """The columns that say which series a row belongs to."""
    values: Lines | None = None
    """The columns of figures."""
    vintage: Lines | None = None
    """The column, or the row of headings, that says when each figure was published."""
    valid_to: Lines | None = None
    """The column with the last day on which each figure stood."""

    @property
    def runs_across(self) -> bool:
        return bool(self.period and self.period[0][0].isdigit())

    @property
    def written(self) -> dict[str, Any]:
        """As short as the spec takes it."""
        keys = {key: value for key, value in self.model_dump().items() if value}
        for key, value in keys.items():
            if isinstance(value, tuple):
                listed = [int(one) if one.isdigit() else one for one in value]
                keys[key] = listed if listed[1:] else listed[0]
        return keys

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        along, crossing = ("rows", "columns") if self.runs_across else ("columns", "rows")
        for key in ("span", "headings", "labels", "values", "vintage", "valid_to"):
            lines = getattr(self, key) or ()
            if lines and not self.period:
                raise SpecProblem("say where the periods are too, as in `period: A`.", key)
            wanted = crossing if key in ("span", "headings") else along
            if key != "vintage" and any(one[0].isdigit() != (wanted == "rows") for one in lines):
                raise SpecProblem(
                    f"with the periods in {along}, this takes {wanted}. Letters are columns, and "
                    "numbers are rows.",
                    key,
                )
        if len(self.span or ()) > 1:
            raise SpecProblem("give one stretch, and each further table its own layout.", "span")
        return self
