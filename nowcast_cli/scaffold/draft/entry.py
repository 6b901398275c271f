"""One series on its way into a drafted spec."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nowcast_cli.errors import listing
from nowcast_cli.scaffold.draft.vocabulary import Topic, says, topic_of, without
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.readers.survey import Offer

_OPPOSITES = {"nominal": "real", "real": "nominal", "unadjusted": "adjusted"}
_ORDER = ("name", "frequency", "transform", "unit", "group")


@dataclass(eq=False)
class Entry:
    id: str
    files: list[Path]  # those that hold it, the latest last
    offer: Offer
    keys: dict[str, Any]  # of the spec, as far as they are decided
    is_asked_for: bool = False  # by name, so no other version takes its place
    left_out: str = ""  # why, if it is
    doubts: list[str] = field(default_factory=list)

    @property
    def frequency(self) -> str:
        return self.offer.frequency

    @property
    def text(self) -> str:
        """All that describes it."""
        own = [text for text in self.offer.own if text != self.id]
        return " ".join([self.id, self.keys.get("name", ""), self.keys.get("unit", ""), *own])

    @property
    def setting(self) -> str:
        """With what its table and its sheet say of all their series."""
        return " ".join([self.text, *(self.offer.shared or ()), str(self.keys.get("sheet", ""))])

    def is_(self, form: str) -> bool:
        """Such as nominal or unadjusted: by its own words, or else by those of its table."""
        opposite = _OPPOSITES.get(form)
        if says(form, self.text) or not opposite or says(opposite, self.text):
            return says(form, self.text)
        return says(form, self.setting) and not says(opposite, without(self.setting, form))

    @property
    def topic(self) -> Topic:
        return topic_of(f"{self.id} {self.keys.get('name', '')}")

    @property
    def last_day(self) -> int:
        return periods.last_day(self.frequency, int(self.offer.periods[-1]))

    @property
    def span(self) -> str:
        ends = self.offer.periods[0], self.offer.periods[-1]
        return " to ".join(periods.label(self.frequency, end) for end in ends)

    def in_order(self) -> dict[str, Any]:
        return {key: self.keys[key] for key in _ORDER if key in self.keys} | self.keys


def grouped(entries: Iterable[Entry], key: Callable[[Entry], object]) -> list[list[Entry]]:
    found: dict[object, list[Entry]] = {}
    for entry in entries:
        found.setdefault(key(entry), []).append(entry)
    return [*found.values()]


def files_of(entries: Iterable[Entry]) -> str:
    return listing(dict.fromkeys(entry.files[-1].name for entry in entries), 4)
