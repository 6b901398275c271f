"""Text on its way in (any encoding) and out (never a formula or a terminal command)."""

import codecs
import math
import os
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from nowcast_cli.errors import NowcastError

File = str | os.PathLike[str]
HELD_OPEN = "If Excel or another program has it open, close it; otherwise check its permissions."
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_ALPHABETS = (
    "àâæçéèêëîïôœùûü", "äöüßé", "áéíñóúü", "áâãàçéêíóôõú", "àèéìòù", "åäöæøé", "àçéèíïòóúü",
    "áðéíóúýþæö",
)  # fmt: skip
_WESTERN_SIGNS = re.compile(
    r"[€–—‘’“”„…•«»\xa0]|(?<![^\W\d_])[£¥§©®°±·×¿¡µ½¼¾](?![^\x00-\x7f])|(?<=[\dNn])[ºª°]|(?<=m)[²³](?![a-z])"
)
_NO_WORD = re.compile(r"[^\x00-\x7f]{3}")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("nowcast.windows", _as_windows)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.stat().st_size > limit:
            raise NowcastError(f"{path}: larger than the limit of {limit >> 20} MB. Split it.")
        return path.read_bytes()
    except OSError as error:
        raise NowcastError(f"{path}: cannot be read ({error.strerror}). {_cure(error)}") from None


def write_file(path: Path, content: bytes) -> None:
    """Whole or not at all, so that a killed run leaves no half-written report."""
    draft = path.with_name(f".{path.name}.draft") if path.name else path
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_symlink() or (path.exists() and not path.is_file()):  # such as /dev/stdout
            path.write_bytes(content)
        else:
            draft.write_bytes(content)
            replace_file(draft, path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise NowcastError(
            f"{path}: cannot be written ({error.strerror}). {_cure(error)}"
        ) from None


def replace_file(new: Path, old: Path) -> None:
    """On Windows, virus scanners and search indexers hold a file for a moment."""
    for wait in (0.05, 0.2, 0.5):
        with suppress(PermissionError):
            return os.replace(new, old)
        time.sleep(wait)
    os.replace(new, old)


def _cure(error: OSError) -> str:
    return HELD_OPEN if isinstance(error, PermissionError) else "Check the path."


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """Follow a byte-order mark, else `encoding`, else take UTF-16, or UTF-8 with any stray
    bytes as Windows-1252."""
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), encoding)
    head = content[:200]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding:
            raise NowcastError(f"{name}: not valid {encoding} text. Save it as UTF-8.") from None
        text = content.decode("utf-8", errors="nowcast.windows")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def is_western(text: str) -> bool:
    """Whether text that was read as Windows-1252 makes sense so: its accents are those of one
    language, and its other signs stand where they would."""
    rest = _WESTERN_SIGNS.sub(" ", text)
    accents = {char for char in rest.lower() if not char.isascii()}
    if accents & set("ðþý") and not accents & set("áéíóúæ"):
        return False  # Turkish letters, which Icelandic ones replace
    return not _NO_WORD.search(rest) and any(accents <= set(one) for one in _ALPHABETS)


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return _CONTROL.sub("\ufffd", text)


def shortened(text: str, most: int = 28) -> str:
    text = " ".join(printable(text).split())
    return text if len(text) <= most else text[: most - 1].rstrip(" ,.") + "…"


def in_a_row(items: Sequence[str]) -> str:
    """As a sentence lists them: a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def inline(value: object) -> str:
    """A value as one line of YAML."""
    import yaml  # `--help` loads this module

    text = yaml.safe_dump(
        [value], default_flow_style=True, width=10**6, sort_keys=False, allow_unicode=True
    )
    return text.strip()[1:-1]


def quoted(text: str) -> str:
    """As it is typed on a command line."""
    return text if re.fullmatch(r"[\w.=-]+", text) else f'"{text}"'


def inert(text: str) -> str:
    """With a leading apostrophe where a spreadsheet would take the text for a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def number(value: float, decimals: int | None = None, sign: str = "") -> str:
    """With the given decimals, or about three digits. NaN is blank."""
    if math.isnan(value):
        return ""
    if decimals is None:
        decimals = decimals_for(value, 3) if abs(value) >= 1e-6 else 0
    return f"{value:{sign}z.{decimals}f}"


def typeset(value: float, decimals: int | None = None, sign: str = "") -> str:
    """For a page, with a true minus sign."""
    return number(value, decimals, sign).replace("-", "−")


def alike(*values: float) -> list[str]:
    """Figures in one unit, with the decimals that suit the largest and still show the last."""
    largest = max((abs(value) for value in values if value == value), default=0.0)
    decimals = decimals_for(largest, 3)
    if values[-1] == values[-1]:
        decimals = min(max(decimals, decimals_for(values[-1], 1)), decimals + 3)
    return [number(value, decimals) for value in values]


def decimals_for(size: float, digits: int) -> int:
    """The decimals that show so many digits of a number of this size."""
    return min(max(digits - 1 - math.floor(math.log10(abs(size))), 0), 8) if size else 2


def estimate_decimals(size: float) -> int:
    """Two digits of a figure or its standard deviation, and at least two decimals below ten."""
    return max(decimals_for(size, 2), 2 if abs(size) < 10 else 0)


def least_shown(decimals: int) -> float:
    """Anything smaller would read as zero."""
    return 0.5 * 10.0**-decimals
