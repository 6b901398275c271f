"""The brief's fan chart, as a vector drawing for both its PDF and its HTML. Loading matplotlib for
it would take longer than all the rest of the page."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from reportlab.graphics import renderSVG
from reportlab.graphics.shapes import Circle, Drawing, Line, Polygon, PolyLine, Rect, String
from reportlab.lib.colors import HexColor

from nowcast_cli.charts.palette import ACCENT, INK, MUTED, PALE, WARM
from nowcast_cli.charts.scale import RECENT, off_scale, period_ticks, usual_range
from nowcast_cli.text import decimals_for, typeset

WIDTH, HEIGHT = 250, 128  # points
_LEFT, _RIGHT, _BOTTOM, _TOP = 30, WIDTH - 20, 17, HEIGHT - 6
_SHADES = {90: "#dfe9f1", 68: "#b5cbdf"}
_FONT, _TYPE = "Helvetica", 7.5


def fan(history: Mapping[str, float], ahead: pd.DataFrame, projection: Mapping[str, float]) -> Any:
    past = np.array([*history.values()][-RECENT:])
    labels, last = [*[*history][-RECENT:], *ahead["period"]], past[-1:]
    marks = {
        k: projection[one] for k, one in enumerate(labels) if k >= len(past) and one in projection
    }
    in_view = [*ahead["lower_90"], *ahead["upper_90"], *marks.values()]
    every = np.append(past, in_view)
    room = 0.05 * np.ptp(every) or 1.0
    low, high = usual_range(past, in_view) or (every.min() - room, every.max() + room)
    step, drawing = (_RIGHT - _LEFT - 8) / max(len(labels) - 1, 1), Drawing(WIDTH, HEIGHT)

    def x(place: float) -> float:
        return _LEFT + 4 + step * place

    def y(value: float) -> float:
        return float(_BOTTOM + (_TOP - _BOTTOM) * np.clip((value - low) / (high - low), 0, 1))

    def points(values: Any, first: int = 0) -> list[float]:
        return [one for k, value in enumerate(values, first) for one in (x(k), y(value))]

    for tick, text in _ticks(low, high):
        drawing.add(Line(_LEFT, y(tick), _RIGHT, y(tick), **_pen(PALE if tick else MUTED, 0.5)))
        drawing.add(_label(_LEFT - 3, y(tick), text, MUTED, "end"))
    for k in period_ticks(len(labels), 4):
        drawing.add(Line(x(k), _BOTTOM - 1, x(k), _BOTTOM - 4, **_pen(MUTED, 0.5)))
        drawing.add(_label(x(k), _BOTTOM - 10, labels[k], MUTED))
    first = len(past) - len(last)
    for band, shade in _SHADES.items():
        lower, upper = (
            points([*last, *ahead[f"{side}_{band}"]], first) for side in ("lower", "upper")
        )
        outline = lower + np.reshape(upper, (-1, 2))[::-1].ravel().tolist()
        drawing.add(Polygon(outline, **_fill(shade) | _pen(shade, 0.1 if len(lower) > 2 else 8)))
    drawing.add(
        PolyLine(
            points([*last, *ahead["nowcast"]], first), strokeDashArray=[3, 2], **_pen(ACCENT, 1.2)
        )
    )
    drawing.add(PolyLine(points(past) or [0, 0], **_pen(INK, 1.2)))
    for k, value in enumerate([*past, *ahead["nowcast"]]):
        if low <= value <= high:
            drawing.add(
                Circle(
                    x(k),
                    y(value),
                    1.5 if k < len(past) else 2.2,
                    **_fill(INK if k < len(past) else ACCENT),
                )
            )
    for k, value in marks.items():
        at, up = x(k), y(value)
        drawing.add(Polygon([at - 3, up, at, up + 3, at + 3, up, at, up - 3], **_fill(WARM)))
    for one in off_scale(past, low, high, 24 / step):
        at, edge = x(one.place), y(one.edge)
        tip = [at, edge - 3 * one.inward, at - 2.5, edge + one.inward, at + 2.5, edge + one.inward]
        drawing.add(Polygon(tip, **_fill(INK)))
        if one.label:
            up, width = edge + one.inward * (8 + 9 * one.row), 4.2 * len(one.label)
            drawing.add(Rect(at - width / 2, up - 4, width, 8, **_fill("#ffffff")))
            drawing.add(_label(at, up, one.label, INK))
    return drawing


def as_svg(drawing: Any) -> bytes:
    text: str = renderSVG.drawToString(drawing)
    return text[text.index("<svg") :].replace(_FONT, f"{_FONT}, Arial, sans-serif").encode()


def _ticks(low: float, high: float) -> list[tuple[float, str]]:
    """Up to six round figures."""
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(power * one for one in (1, 2, 5, 10) if (high - low) / (power * one) < 6.001)
    ticks = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    return [(tick, typeset(tick, decimals_for(step, 1))) for tick in ticks.tolist()]


def _pen(colour: str, width: float) -> dict[str, Any]:
    return {"strokeColor": HexColor(colour), "strokeWidth": width, "strokeLineJoin": 1}


def _fill(colour: str) -> dict[str, Any]:
    return {"fillColor": HexColor(colour), "strokeColor": None}


def _label(x: float, y: float, text: str, colour: str, anchor: str = "middle") -> Any:
    style = {"fontName": _FONT, "fontSize": _TYPE, "fillColor": HexColor(colour)}
    return String(x, y - 0.35 * _TYPE, text.replace("−", "–"), textAnchor=anchor, **style)
