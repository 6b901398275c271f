"""The one-page brief as a PDF. Its measure decides the size of the type, for the HTML too."""

import io
import logging
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from markupsafe import Markup, escape
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Paragraph, Spacer, Table

from nowcast_cli.charts.palette import ACCENT, INK, MUTED, PALE
from nowcast_cli.report.cards import Card
from nowcast_cli.report.commentary import Block
from nowcast_cli.report.sheet import Listing, Sheet
from nowcast_cli.text import printable

log = logging.getLogger(__name__)
MARGIN = 13  # millimetres
_WIDTH, _HEIGHT = (side - 2 * MARGIN * mm for side in A4)
_SIZES = (10.5, 10.0, 9.5, 9.0, 8.5, 8.0, 7.5, 7.0)  # of the type, in points
_FILLED = 0.95  # of the page at most, which leaves a browser room to break lines otherwise
_FACES = {"Sans": "", "Sans-b": "-Bold", "Sans-i": "-Oblique", "Sans-bi": "-BoldOblique"}
# PDF viewers have these fonts themselves. The first whose script is in a text sets all of it.
_EAST_ASIAN = {
    "HYGothic-Medium": "[\uac00-\ud7af]",
    "HeiseiKakuGo-W5": "[\u3040-\u30ff]",
    "STSong-Light": ".",
}
_WIDE = re.compile("[\u2e80-\u9fff\uac00-\ud7af\uff00-\uffef]+")
_GROUND, _CUT = "#f4f6f8", "[…]"


def fitted(sheet: Sheet) -> tuple[Sheet, float]:
    """With the largest type in which it fills one page. In the smallest, commentary may be cut."""
    for size in _SIZES:
        if _fits(sheet, size):
            return sheet, size
    count = sum(len(block.words) for block in sheet.commentary)
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if _fits(_cut(sheet, middle), size) else (low, middle)
    if count:
        log.warning(
            "Only %d of the commentary's %d words fit on the page, so it ends with %s. Shorten it.",
            low, count, _CUT,
        )  # fmt: skip
    return _cut(sheet, low), size


def as_pdf(sheet: Sheet, size: float) -> bytes:
    content, setter = io.BytesIO(), _Setter(size)
    canvas = Canvas(content, A4, invariant=True, initialFontName=_font())
    canvas.setTitle(printable(sheet.title))
    top = A4[1] - MARGIN * mm
    for part in setter.page(sheet):
        top -= part.wrapOn(canvas, _WIDTH, _HEIGHT)[1]
        part.drawOn(canvas, MARGIN * mm, top)
    canvas.save()
    if setter.unset:
        log.warning(
            "The PDF cannot set %s. Print the HTML page from a browser instead.",
            " ".join(sorted(setter.unset)[:12]),
        )
    return content.getvalue()


def _fits(sheet: Sheet, size: float) -> bool:
    height = 0.0
    for part in _Setter(size).page(sheet):
        if (height := height + part.wrap(_WIDTH, _HEIGHT)[1]) > _FILLED * _HEIGHT:
            return False
    return True


def _cut(sheet: Sheet, count: int) -> Sheet:
    kept: list[Block] = []
    for block in sheet.commentary:
        if count < len(block.words):
            kept.append(replace(block, words=(*block.words[:count], escape(_CUT))))
            break
        kept.append(block)
        count -= len(block.words)
    return replace(sheet, commentary=kept)


@cache
def _font(slanted: bool = False) -> str:
    """DejaVu Sans, which comes with matplotlib. It is wider than the fonts of browsers. Reading a
    face takes time, so the slanted ones wait until they are needed."""
    package = find_spec("matplotlib")
    assert package and package.origin
    for name, ending in [*_FACES.items()][2 * slanted :][:2]:
        file = Path(package.origin).parent / f"mpl-data/fonts/ttf/DejaVuSans{ending}.ttf"
        pdfmetrics.registerFont(TTFont(name, str(file)))
    pdfmetrics.registerFontFamily("Sans", *_FACES)
    return "Sans"


@cache
def _east_asian(name: str) -> str:
    pdfmetrics.registerFont(UnicodeCIDFont(name))
    return name


class _Setter:
    """The page in one size of type. brief.html has the same proportions."""

    def __init__(self, size: float) -> None:
        self._size, self.unset = size, set[str]()
        self._gap = 2 * size
        self._half = (_WIDTH - self._gap) / 2

    def page(self, sheet: Sheet) -> list[Any]:
        chart = [
            self._heading("History and outlook"),
            sheet.chart,
            self._note(sheet.caption),
        ]
        commentary = [self._heading("Commentary"), *map(self._block, sheet.commentary)]
        signature = self._note(f"{sheet.signature}: {'_' * 32}   Date: {'_' * 14}")
        return [
            self._text(sheet.title, 1.9, bold=True),
            self._note(sheet.subtitle),
            self._space(0.8),
            self._cards(sheet.cards),
            self._space(0.8),
            self._text(sheet.lead, 1.15),
            *(self._text(alert, 0.85, "#b34700") for alert in sheet.alerts),
            self._beside(chart, self._listing(sheet.parts)),
            self._beside(self._listing(sheet.judgement), self._listing(sheet.risks)),
            *commentary * bool(sheet.commentary),
            self._space(2.2),
            signature,
            self._space(0.4),
            self._note(sheet.footer),
        ]

    def _text(
        self, text: str, scale: float = 1.0, colour: str = INK, bold: bool = False, **style: Any
    ) -> Any:
        """Plain text is escaped, and `Markup` is taken as it is."""
        marked, size = printable(str(escape(text))), scale * self._size
        known = pdfmetrics.getFont(_font()).face.charToGlyph
        self.unset |= {
            char
            for char in _WIDE.sub("", marked)
            if char > "\x7f"
            and (ord(char) not in known or unicodedata.bidirectional(char) in ("R", "AL"))
        }
        if "<i>" in marked:
            _font(slanted=True)
        if _WIDE.search(marked):
            name = next(name for name, script in _EAST_ASIAN.items() if re.search(script, marked))
            marked = _WIDE.sub(rf'<font name="{_east_asian(name)}">\g<0></font>', marked)
            style["wordWrap"] = "CJK"
        bullet, font = style.pop("bullet", None), _font() + "-b" * bold
        keys = {"fontSize": size, "leading": 1.35 * size, "textColor": colour} | style
        return Paragraph(
            marked,
            ParagraphStyle("", fontName=font, bulletFontName=font, bulletFontSize=size, **keys),
            bullet,
        )

    def _note(self, text: str, **style: Any) -> Any:
        return self._text(text, 0.85, MUTED, **style)

    def _space(self, lines: float) -> Any:
        return Spacer(0, lines * self._size)

    def _heading(self, text: str) -> Any:
        return self._table(
            [[self._text(text, 1.1, ACCENT, bold=True)]],
            ["100%"],
            ("TOPPADDING", self._size),
            ("BOTTOMPADDING", 0.2 * self._size),
        )

    def _block(self, block: Block) -> Any:
        indent = {"bullet": block.bullet, "leftIndent": 1.8 * self._size} if block.bullet else {}
        text = self._text(block.text, bold=block.kind == "heading", **indent)  # type: ignore[arg-type]
        return self._table([[text]], ["100%"], ("BOTTOMPADDING", 0.35 * self._size))

    def _table(self, rows: Sequence[Any], widths: Sequence[Any], *styles: tuple[Any, ...]) -> Any:
        """A style of one or two parts is for every cell."""
        sides = [(f"{side}PADDING", 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
        every = [*sides, ("VALIGN", "TOP"), ("FONTNAME", _font()), *styles]
        commands = [(one[0], (0, 0), (-1, -1), *one[1:]) if len(one) == 2 else one for one in every]
        return Table(rows, widths, style=commands)

    def _beside(self, left: list[Any], right: list[Any]) -> Any:
        return self._table([[left, "", right]], [self._half, self._gap, self._half])

    def _width(self, texts: Sequence[str], scale: float) -> float:
        return float(
            max(pdfmetrics.stringWidth(text, "Sans-b", scale * self._size) for text in texts)
        )

    def _cards(self, cards: Sequence[Card]) -> Any:
        gap = 0.6 * self._size
        width = (_WIDTH - gap * (len(cards) - 1)) / max(len(cards), 2)
        cells, styles = list[Any](), list[tuple[Any, ...]]()
        for k, card in enumerate(cards):
            at, colour = (2 * k, 0), ACCENT if card.is_main else "#aab0b8"
            cells += [self._card(card, width - 2 * gap), ""]
            styles += [("BACKGROUND", at, at, _GROUND), ("LINEABOVE", at, at, 2, colour)]
            styles += [
                (f"{side}PADDING", at, at, gap) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")
            ]
        return self._table([cells[:-1]], ([width, gap] * len(cards))[:-1], *styles)

    def _card(self, card: Card, width: float) -> list[Any]:
        title = Markup("<b>{}</b> {}").format(card.period, card.what)
        found = [
            self._text(title, 0.9),
            self._text(card.figure, 2.0, ACCENT if card.is_main else INK, bold=True),
        ]
        for label, value in card.lines:
            left = pdfmetrics.stringWidth(f"{label} ", _font(), 0.85 * self._size)
            cells = self._note(label), self._text(value, 0.85, alignment=2)
            if left + pdfmetrics.stringWidth(value, _font(), 0.85 * self._size) < width:
                found.append(self._table([cells], [left, width - left]))
            else:
                found += cells
        return found

    def _listing(self, listing: Listing) -> list[Any]:
        found = [self._heading(listing.heading)]
        if listing.rows:
            _, *figures = zip(listing.columns, *listing.rows, strict=True)
            widths = [self._width(column, 0.9) + 0.7 * self._size for column in figures]
            rows = [[self._note(cell, alignment=2) for cell in listing.columns]]
            for row in listing.rows:
                bold = listing.has_total and row is listing.rows[-1]
                rows.append(
                    [
                        self._text(cell, 0.9, bold=bold, alignment=2 * bool(k))
                        for k, cell in enumerate(row)
                    ]
                )
            padding = [(f"{side}PADDING", 0.15 * self._size) for side in ("TOP", "BOTTOM")]
            rules = "LINEBELOW", (0, 0), (-1, -2), 0.5, PALE
            found.append(self._table(rows, [self._half - sum(widths), *widths], *padding, rules))
        return found + [self._note(listing.note)] * bool(listing.note)
