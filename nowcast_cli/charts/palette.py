"""The colours of pages and charts."""

from typing import Any

from nowcast_cli.spec import Spec
from nowcast_cli.spec.judgement import GROUP
from nowcast_cli.spec.totals import REST

INK, MUTED, ACCENT, WARM, PALE = "#1c2430", "#5b6573", "#0b5394", "#b34700", "#e3e6ea"
# Okabe and Ito's colours, then Tol's: both stay distinct for colour-blind readers.
COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#f0e442",
    "#332288",
    "#882255",
)
_GREY: dict[str, Any] = {"facecolor": "#aab0b8", "hatch": None}
_HATCHES = (None, "////", "....", "xxxx")


def group_styles(spec: Spec) -> dict[str, dict[str, Any]]:
    """By the groups' order in the spec, so that each keeps its colour from day to day.
    Re-estimation has the empty name."""
    groups = dict.fromkeys([*map(spec.group_of, spec.series), "Other"])
    own = {group: _style(k) for k, group in enumerate(groups)}
    return own | {GROUP: {"facecolor": INK, "hatch": None}, "": _GREY}


def part_style(place: int, part: str) -> dict[str, Any]:
    return _GREY if part == REST else _style(place)


def _style(place: int) -> dict[str, Any]:
    round_, colour = divmod(place, len(COLOURS))
    return {"facecolor": COLOURS[colour], "hatch": _HATCHES[round_ % len(_HATCHES)]}
