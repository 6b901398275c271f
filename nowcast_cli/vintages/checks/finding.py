"""What a check looks at, and what it says."""

import re
from dataclasses import dataclass
from typing import Any

import yaml

from nowcast_cli.arrays import Floats, Ints
from nowcast_cli.spec import Series
from nowcast_cli.spec.series import Check
from nowcast_cli.vintages import periods


@dataclass(frozen=True)
class Finding:
    series: str
    check: Check
    period: str  # the one that it is about, if there is one
    evidence: str
    fix: str

    @property
    def message(self) -> str:
        return f"{self.series} {self.evidence} {self.fix}"

    @property
    def keys(self) -> dict[str, Any]:
        """The lines that its fix quotes, as keys of the spec."""
        return dict(yaml.safe_load("\n".join(re.findall(r"`(\w+: .*?)`", self.fix))) or {})


@dataclass(frozen=True)
class Subject:
    """One series, with whatever its spec declares already undone."""

    name: str
    series: Series
    frequency: str
    period: Ints
    values: Floats

    def label(self, position: int) -> str:
        return periods.label(self.frequency, int(self.period[position]))

    def found(self, check: Check, evidence: str, fix: str, period: str = "") -> Finding:
        return Finding(self.name, check, period, evidence, fix)
