"""The `judgement` section: what a team knows and its model does not, each entry with its reason."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from nowcast_cli.spec.base import Day, Period, Section, SpecProblem, frequency_in, require_known

if TYPE_CHECKING:
    from nowcast_cli.spec.project import Spec

GROUP = "Judgement"  # that of its rows in the news
_FURTHEST = 10  # years
_EXAMPLES = {"annual": "2026", "quarterly": "2026Q4", "monthly": "2026-11", "daily": "2026-11-21"}


class Judgement(Section):
    """One entry. It has one of `add`, `ignore` and `value`."""

    target: str | None = None
    """What `add` shifts: a target, or a part of a total."""
    series: str | None = None
    """Whose figure is ignored or assumed."""
    period: Period
    add: float | None = None
    """The shift, in the unit of its nowcast."""
    rebound: float = Field(default=0.0, ge=0, le=2)
    """The share of `add` that is taken back in the next period."""
    ignore: bool = False
    """Whether the figure is a one-off, which says nothing about anything else."""
    value: float | None = None
    """The figure to assume, after its transform, until the true one is out."""
    since: Day = Field(alias="from")
    """The first day on which it counts."""
    until: Day | None = None
    """The day on which it is withdrawn."""
    reason: str = Field(pattern=r"\S")

    @property
    def name(self) -> str:
        return self.target or self.series or ""

    @property
    def kind(self) -> Literal["add", "ignore", "value"]:
        return "ignore" if self.ignore else "value" if self.add is None else "add"

    @property
    def key(self) -> tuple[str, ...]:
        """What stays the same when its size is changed."""
        return self.kind, self.name, self.period, self.since, self.reason

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if (self.target is None) == (self.series is None):
            raise SpecProblem("name either one `target` or one `series`.")
        if (self.add is not None) + (self.value is not None) + self.ignore != 1:
            raise SpecProblem("give just one of `add`, `value` and `ignore: true`.")
        if self.rebound and self.add is None:
            raise SpecProblem("only `add` can have a rebound. Remove it.", "rebound")
        if self.until and self.until < self.since:
            raise SpecProblem(f"this is before `from`, {self.since}. Correct one of them.", "until")
        if int(self.period[:4]) > int(self.since[:4]) + _FURTHEST:
            raise SpecProblem("that is over ten years ahead. Check the year.", "period")
        if not self.ignore and int(self.since[:4]) > int(self.period[:4]) + _FURTHEST:
            raise SpecProblem("that is over ten years after the period. Check the year.", "from")
        return self


def in_force(entries: Iterable[Judgement], day: str) -> tuple[Judgement, ...]:
    """Oldest first, and without the `until` that the day does not know of yet."""
    found = (one for one in entries if one.since <= day < (one.until or "9999"))
    return tuple(
        one.model_copy(update={"until": None}) for one in sorted(found, key=lambda one: one.since)
    )


def check_judgement(spec: "Spec", entries: Sequence[Judgement], places: Sequence[str]) -> None:
    """A problem's place starts with the number of its entry."""
    for at, entry in enumerate(entries):
        _check_subject(spec, entry, at)
        wanted = spec.frequency_of(entry.name).partition("-")[0]
        if frequency_in(entry.period) != (written := wanted.replace("weekly", "daily")):
            problem = f"{entry.name} is {wanted} in the model, so write it as {_EXAMPLES[written]}."
            raise SpecProblem(problem, at, "period")
        for other, place in zip(entries[:at], places, strict=False):
            if _contradict(spec, entry, other):
                raise SpecProblem(
                    f"this {'repeats' if entry.key == other.key else 'contradicts'} the `"
                    f"{other.kind}` for {other.name} in {other.period} ({place}). Keep one, or end "
                    "the earlier with `until`.",
                    at,
                )


def _check_subject(spec: "Spec", entry: Judgement, at: int) -> None:
    name, place = entry.name, (at, "target" if entry.target else "series")
    if name in spec.inputs or spec.is_index(name):
        what = (
            "feeds the model only through other series" if name in spec.inputs else "is no series"
        )
        raise SpecProblem(f"{name} {what}. Name one of those under `series`.", *place)
    require_known("series", name, [*spec.series, *spec.derived], *place)
    series = spec.series_behind(name)
    if entry.kind == "add" and series not in spec.explained:
        problem = f"`add` shifts a target or a part, and {name} is neither. Give it a `value`."
    elif entry.kind != "add" and name != series:
        problem = f"{name} is derived, and has no figures of its own. Name {series}."
    elif spec.frequency_of(name) != spec.frequency_of(series):
        problem = f"{name} spans several periods of {series}. Shift those, and it will follow."
    elif entry.ignore and spec.is_made(name):
        problem = f"nobody publishes {name}. Ignore the figure of a part instead."
    else:
        return
    raise SpecProblem(problem, *place)


def _contradict(spec: "Spec", one: Judgement, other: Judgement) -> bool:
    """Two shifts of one period add up, as a strike and a flood do, if their reasons differ."""
    cells = {(spec.series_behind(own.name), own.period) for own in (one, other)}
    overlap = max(one.since, other.since) < min(one.until or "9999", other.until or "9999")
    are_shifts = one.kind == other.kind == "add" and one.reason != other.reason
    return len(cells) == 1 and overlap and not are_shifts
