"""The cells of a workbook whose formula failed or never ran. They would read as empty or 0."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree

Errors = dict[str, list[tuple[int, int, str]]]  # by sheet: the row, the column and the text
_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
UNCALCULATED = "#UNCALCULATED!"
_XLSX_CELL = re.compile(r"<(?:\w+:)?c\b([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_FORMULA = re.compile(r"<(?:\w+:)?f[ >/]")
_RESULT = re.compile(r"<(?:\w+:)?v>([^<]*)<")
# An error constant, or a formula whose stored result is an error, each after its row and column.
_XLS_CELL = re.compile(
    rb"\x05\x02\x08\x00(.{4})..([\x00-\x24])\x01|\x06\x00..(.{4})..\x02\x00([\x00-\x24])\x00{3}\xff\xff",
    re.DOTALL,
)
_XLS_SHEET = b"\x09\x08\x10\x00\x00\x06\x10\x00"


def error_cells(content: bytes, sheets: list[str]) -> Errors:
    if not content.startswith(b"PK"):
        parts = (
            content.split(_XLS_SHEET)[1:]
            if b"\x05\x02\x08\x00" in content or b"\0\0\0\xff\xff" in content
            else []
        )
        return {name: [*_in_xls(part)] for name, part in zip(sheets, parts, strict=False)}
    with suppress(KeyError, ElementTree.ParseError):  # another kind of archive, such as .ods
        return dict(_in_xlsx(zipfile.ZipFile(io.BytesIO(content))))
    return {}


def explained(error: str) -> tuple[str, str]:
    """What is wrong with a cell, and the cure."""
    if error == UNCALCULATED:
        return "a formula that was never calculated", "Open the workbook in Excel and save it."
    return f"the spreadsheet's error {error.strip()}", "Mend the formula."


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(letters[::-1]))


def _in_xls(sheet: bytes) -> Iterator[tuple[int, int, str]]:
    for found in _XLS_CELL.finditer(sheet):
        place, code = (part for part in found.groups() if part)
        if code[0] in _CODES:
            row, column = struct.unpack("<HH", place)
            yield row, column, _CODES[code[0]]


def _in_xlsx(archive: zipfile.ZipFile) -> Iterator[tuple[str, list[tuple[int, int, str]]]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): link.get("Target", "") for link in links}
    workbook = archive.read("xl/workbook.xml")
    # A library that cannot calculate asks Excel to, and may write 0 for the time being.
    is_pending = bool(re.search(rb'fullCalcOnLoad="(1|true)"', workbook))
    for sheet in ElementTree.fromstring(workbook).iterfind(".//{*}sheet"):
        file = files[next((value for key, value in sheet.items() if key.endswith("}id")), "")]
        content = archive.read(file[1:] if file.startswith("/") else f"xl/{file}")
        text = content.decode(errors="replace")
        if 't="e"' in text or _FORMULA.search(text):
            yield sheet.get("name", ""), [*_in_sheet(text, is_pending)]


def _in_sheet(text: str, is_pending: bool) -> Iterator[tuple[int, int, str]]:
    for keys, body in _XLSX_CELL.findall(text):
        result = found[1] if (found := _RESULT.search(body)) else ""
        is_error = 't="e"' in keys and result.startswith("#")
        has_no_result = (not result and 't="str"' not in keys) or (is_pending and result == "0")
        is_wrong = is_error or (has_no_result and _FORMULA.search(body))
        if is_wrong and (at := re.search(r'\br="([A-Z]+)(\d+)"', keys)):
            yield int(at[2]) - 1, column_number(at[1]) - 1, result if is_error else UNCALCULATED
