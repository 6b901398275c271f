"""The cells of a workbook that are shown in percent. It holds 0.003 where its user sees 0.3%."""

import re
import struct
from collections.abc import Iterator
from xml.etree import ElementTree

from nowcast_cli.vintages.readers.files.workbooks import XLS_SHEET, member, position, xlsx_sheets

Cells = dict[str, list[tuple[int, int]]]  # by sheet: rows and columns
_BUILT_IN = {9: "0%", 10: "0.00%"}
_XLS_BOOK = b"\x09\x08\x10\x00\x00\x06\x05\x00"
_FORMAT, _STYLE, _END, _NUMBERS_IN_A_ROW = 0x41E, 0xE0, 0x0A, 0xBD  # kinds of xls record
_ONE_NUMBER = (0x203, 0x27E, 0x06)


def percent_cells(content: bytes, sheets: list[str]) -> Cells:
    return _in_xlsx(content) if content.startswith(b"PK") else _in_xls(content, sheets)


def _in_percent(formats: dict[int, str], styles: list[int]) -> set[int]:
    """The styles whose format multiplies by 100. A sign in quotes is mere text."""
    scaling = {key for key, code in formats.items() if "%" in re.sub(r'"[^"]*"|[\\_].', "", code)}
    return {style for style, key in enumerate(styles) if key in scaling}


def _in_xlsx(content: bytes) -> Cells:
    try:
        root = ElementTree.fromstring(member(content, "xl/styles.xml"))
        formats = {
            int(one.get("numFmtId", 0)): one.get("formatCode", "")
            for one in root.iterfind("{*}numFmts/*")
        }
        styles = [int(one.get("numFmtId", 0)) for one in root.iterfind("{*}cellXfs/*")]
    except (ElementTree.ParseError, ValueError):
        return {}
    if not (wanted := "|".join(map(str, _in_percent(_BUILT_IN | formats, styles)))):
        return {}
    cell = re.compile(rf'<(?:\w+:)?c\b([^>]*\bs="(?:{wanted})"[^>]*)>')
    return {
        name: [*filter(None, map(position, cell.findall(text)))]
        for name, text in xlsx_sheets(content)
    }


def _in_xls(content: bytes, sheets: list[str]) -> Cells:
    formats, styles = dict(_BUILT_IN), []
    for kind, body in _records(_XLS_BOOK + content.partition(_XLS_BOOK)[2]):
        if kind == _FORMAT and len(body) > 5:
            code = body[5:].decode("utf-16-le" if body[4] & 1 else "latin-1", "replace")
            formats[int.from_bytes(body[:2], "little")] = code
        elif kind == _STYLE and len(body) > 4:
            is_of_cells = not body[4] & 4  # every workbook also has a named style for percent
            styles.append(int.from_bytes(body[2:4], "little") * is_of_cells)
    wanted, found = _in_percent(formats, styles), Cells()
    for name, part in zip(sheets, content.split(XLS_SHEET)[1:] if wanted else (), strict=False):
        for kind, body in _records(XLS_SHEET + part):
            if kind in (*_ONE_NUMBER, _NUMBERS_IN_A_ROW) and len(body) >= 10:
                row, first = struct.unpack_from("<HH", body)
                places = range(4, len(body) - 7, 6) if kind == _NUMBERS_IN_A_ROW else [4]
                found.setdefault(name, []).extend(
                    (row, column)
                    for column, at in enumerate(places, first)
                    if int.from_bytes(body[at : at + 2], "little") in wanted
                )
    return found


def _records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    at, kind = 0, 0
    while kind != _END and at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
