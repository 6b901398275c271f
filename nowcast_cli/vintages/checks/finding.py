"""What a check looks at, and what it says."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypedDict, Unpack

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.spec import Series
from nowcast_cli.spec.series import Check, Published, Transform
from nowcast_cli.vintages import periods


class Keys(TypedDict, total=False):
    """Those keys of a series that can mend a finding."""

    transform: Transform
    published: Published
    seasonal: str
    year_ends: int
    joint_months: list[int]
    missing: list[float]
    breaks: list[str]
    dated_by: str
    stopped: bool


@dataclass(frozen=True)
class Finding:
    series: str
    check: Check
    period: str  # the one that it is about, if there is one
    evidence: str
    advice: str  # with {keys} where they are to be quoted
    keys: Keys = field(default_factory=Keys)
    doubted: tuple[int, ...] = ()  # the periods whose figures no later check should see

    @property
    def fix(self) -> str:
        lines = (f"`{key}: {_written(value)}`" for key, value in self.keys.items())
        return self.advice.replace("{keys}", " and ".join(lines))

    @property
    def message(self) -> str:
        return f"{self.series} {self.evidence} {self.fix}"

    def mended(self, series: Series) -> Series | None:
        """The series with its keys, unless it cannot have them."""
        try:
            return Series.model_validate(series.model_dump(exclude_unset=True) | self.keys)
        except ValueError:
            return None


@dataclass(frozen=True)
class Subject:
    """One series, with whatever its spec declares already undone."""

    name: str
    series: Series
    frequency: str
    period: Ints
    values: Floats

    @property
    def per_year(self) -> int:
        return periods.PER_YEAR[self.frequency]

    def label(self, position: int) -> str:
        return periods.label(self.frequency, int(self.period[position]))

    def only(self, kept: Bools | slice) -> Self:
        return replace(self, period=self.period[kept], values=self.values[kept])

    def found(
        self,
        check: Check,
        evidence: str,
        advice: str,
        period: str = "",
        doubted: Sequence[int] | Ints = (),
        **keys: Unpack[Keys],
    ) -> Finding:
        """`doubted` are positions."""
        numbers = tuple(self.period[np.asarray(doubted, np.int64)].tolist())
        return Finding(self.name, check, period, evidence, advice, keys, numbers)


def _written(value: object) -> str:
    """As a person would write it in the spec."""
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")
