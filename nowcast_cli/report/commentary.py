"""The team's commentary, from Markdown to text that keeps only its emphasis and its blocks."""

import logging
from dataclasses import dataclass
from html.parser import HTMLParser
from typing import Literal

from markupsafe import Markup

from nowcast_cli.text import printable

log = logging.getLogger(__name__)
_EMPHASIS = {"strong": "b", "b": "b", "em": "i", "i": "i"}
_HEADINGS = {"h1", "h2", "h3", "h4", "h5", "h6"}
_BLOCKS = {"p", "li", "div", "pre", "tr", "br", "hr", "blockquote", *_HEADINGS}
_UNSEEN = {"script", "style", "title", "template"}
_LEFT_OUT = {"link_open", "image", "html_inline", "html_block"}


@dataclass(frozen=True)
class Block:
    kind: Literal["heading", "paragraph", "item"]
    words: tuple[Markup, ...]  # escaped, and each with <b> and <i> of its own
    bullet: str = ""

    @property
    def text(self) -> Markup:
        joined = " ".join(self.words)
        for tag in ("b", "i"):
            joined = joined.replace(f"</{tag}> <{tag}>", " ").replace(f"</{tag}><{tag}>", "")
        return Markup(joined)


def blocks(markdown: str) -> list[Block]:
    """No tag of the source is passed on: its text is taken out, and escaped."""
    if not markdown:
        return []
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark").enable("table")
    parser.validateLink = lambda url: True  # type: ignore[method-assign]  # so that all are dropped
    reader, tokens = _Reader(), parser.parse(markdown)
    kinds = {one.type for token in tokens for one in (token, *(token.children or ()))}
    reader.feed(parser.render(markdown))
    reader.close()
    reader.end_block()
    if kinds & _LEFT_OUT:
        log.warning(
            "The commentary's links, images and HTML tags are left out. A link keeps its text. "
            "If a < is no tag, put a space after it."
        )
    return reader.blocks


class _Reader(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.blocks: list[Block] = []
        self._words, self._open, self._bullet = [Markup()], list[str](), ""
        self._counts: list[int | None] = []  # of each open list, if it is numbered

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _BLOCKS or tag in ("ul", "ol"):
            self.end_block()
        if tag in ("ul", "ol"):
            start = dict(attrs).get("start") or ""
            self._counts.append(None if tag == "ul" else int(start) if start.isdecimal() else 1)
        elif tag == "li":
            count = self._counts[-1] if self._counts else None
            self._bullet = "•" if count is None else f"{count}."
            self._counts[-1:] = [None if count is None else count + 1]
        elif tag in ("td", "th") and any(self._words):
            self.handle_data(" · ")
        if tag in _EMPHASIS or tag in _HEADINGS or tag in _UNSEEN:
            self._open.append(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag in _BLOCKS:
            self.end_block()
        if tag in ("ul", "ol") and self._counts:
            self._counts.pop()
        if tag in self._open:
            self._open.remove(tag)

    def handle_data(self, data: str) -> None:
        if _UNSEEN & {*self._open}:
            return
        tags = sorted({_EMPHASIS[tag] for tag in self._open if tag in _EMPHASIS})
        self._words += [Markup()] * data[:1].isspace()
        for word in printable(data).split():
            text = Markup.escape(word)
            for tag in tags:
                text = Markup(f"<{tag}>{text}</{tag}>")
            self._words[-1:] = [self._words[-1] + text, Markup()]
        if data.strip() and not data[-1].isspace():
            self._words.pop()

    def end_block(self) -> None:
        if words := tuple(filter(None, self._words)):
            is_heading = bool(_HEADINGS & {*self._open})
            kind: Literal["heading", "paragraph", "item"] = (
                "heading" if is_heading else "item" if self._bullet else "paragraph"
            )
            self.blocks.append(Block(kind, words, self._bullet))
            self._bullet = ""
        self._words = [Markup()]
