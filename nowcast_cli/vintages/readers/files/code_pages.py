"""The code page of a text file that does not name it."""

import re
from collections.abc import Iterable
from contextlib import suppress

from nowcast_cli.text import decode, is_western

_LOCAL = ("cp932", "gb18030", "cp950", "cp949", "cp1251", "cp1250", "cp1254", "cp1253", "cp1257")
_SAMPLE = 2**18  # bytes
_FOREIGN_LINE = re.compile(rb"[^\r\n\x80-\xff]{0,40}[\x80-\xff][^\r\n]*")


def code_page(content: bytes, stated: str | None, names: Iterable[str] = ()) -> str | None:
    """None for Unicode and Windows-1252. One in which the file has any of the spec's `names` is
    the right one."""
    if content.isascii() or b"\0" in content[:200]:
        return stated
    sample = b"\n".join(dict.fromkeys(_FOREIGN_LINE.findall(content[:_SAMPLE])))
    with suppress(UnicodeError):
        content.decode()
        return None  # other files beside it may be the ones in the stated page
    if stated:
        return stated
    foreign = [name.casefold() for name in names if not name.isascii()]
    for page in ("cp1252", *_LOCAL) if foreign else ():
        if any(name in sample.decode(page, "replace").casefold() for name in foreign):
            return page if page in _LOCAL else None
    if is_western(decode(sample, "")):
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=["cp1252", *_LOCAL]).best()
    return best.encoding if best and best.encoding in _LOCAL else None
