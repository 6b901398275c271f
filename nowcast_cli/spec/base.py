"""What all parts of the spec share: strict keys, and errors that know their place."""

import re
from collections.abc import Iterable
from datetime import date
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, WithJsonSchema, model_validator

from nowcast_cli import limits
from nowcast_cli.errors import suggest

Place = tuple[str | int, ...]
T = TypeVar("T")


class SpecProblem(ValueError):
    """A mistake at `place`, counted from the section that is being checked."""

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place: Place = place


def require_known(what: str, name: str, valid: Iterable[str], *place: str | int) -> None:
    names = list(valid)
    if name not in names:
        raise SpecProblem(f"unknown {what} '{name}'. {suggest(name, names)}", *place)


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if given is None:
            return {}
        if not isinstance(given, dict):
            return given
        keys = [one.alias or name for name, one in cls.model_fields.items()]
        for key, value in given.items():
            if value is None and key not in keys and not get_close_matches(str(key), keys):
                problem = "Put text that has a comma in quotes, and give decimals a point."
                raise SpecProblem(f"unknown key '{key}'. {problem}", key)
            require_known("key", key, keys, key)
        return {key: value for key, value in given.items() if value is not None}


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _month(text: Any, last: bool = False) -> str:
    found = re.fullmatch(r"(\d{4})(?:[- ]?Q([1-4])|[-M](\d\d?)(?:-\d\d)?)?", str(text).upper())
    if found and limits.FIRST_YEAR <= int(found[1]) <= limits.LAST_YEAR:
        month = int(found[3]) if found[3] else 12 if last else 1
        if found[2]:
            month = 3 * int(found[2]) - (0 if last else 2)
        if 1 <= month <= 12:
            return f"{found[1]}-{month:02}"
    raise ValueError(
        f"'{text}' is not a month between {limits.FIRST_YEAR} and {limits.LAST_YEAR}. "
        "Write 2000-01, 2000Q1 or 2000."
    )


def _months(text: Any) -> str:
    ends = [end.strip() for end in str(text).split("..", 1)]
    first, last = _month(ends[0]), _month(ends[-1], last=True)
    if first > last:
        raise ValueError(f"'{text}' ends before it starts. Write it as 2020-03..2020-09.")
    return f"{first}..{last}"


def _day(text: Any) -> str:
    try:
        return date(*map(int, re.split("[-/]", str(text).removesuffix(" 00:00:00")))).isoformat()
    except (ValueError, TypeError):
        raise ValueError(f"'{text}' is not a date. Write it as 2026-11-20.") from None


def _period(text: Any) -> str:
    """As the output files write it."""
    given = str(text).strip().upper()
    if given.count("-") == 2:
        return _day(given)
    try:
        month = _month(given)
    except ValueError:
        raise ValueError(f"'{text}' is not a period. Write 2026Q4, 2026-11 or 2026.") from None
    return given if given.isdigit() else f"{month[:4]}Q{given[-1]}" if "Q" in given else month


def frequency_in(period: str) -> str:
    """That of a `Period`. A week is written as a day."""
    return "quarterly" if "Q" in period else ("annual", "monthly", "daily")[period.count("-")]


def _one_or_many(item: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [item, {"type": "array", "items": item}]})


_SCALAR = {"type": ["string", "number"]}
OneOrMany = Annotated[tuple[T, ...], BeforeValidator(_listed)]
Names = Annotated[OneOrMany[str], _one_or_many(_SCALAR)]
Month = Annotated[str, BeforeValidator(_month), WithJsonSchema(_SCALAR)]
Months = Annotated[OneOrMany[Month], _one_or_many(_SCALAR)]
Day = Annotated[str, BeforeValidator(_day)]
Days = Annotated[OneOrMany[Day], _one_or_many({"type": "string"})]
Period = Annotated[str, BeforeValidator(_period), WithJsonSchema(_SCALAR)]
Numbers = Annotated[OneOrMany[float], _one_or_many({"type": "number"})]
MonthRanges = Annotated[OneOrMany[Annotated[str, BeforeValidator(_months)]], _one_or_many(_SCALAR)]
