"""A second copy of each result, from which a damaged file is put back exactly as it was written.

A copy is a gzip file, so it can prove itself sound, and its last bytes hold the checksum of its
file. It is dated by its file, which shows cheaply which files something else has touched.
"""

import gzip
import logging
import os
import re
import struct
import zlib
from contextlib import suppress
from pathlib import Path

log = logging.getLogger(__name__)
_FOLDER = ".copies"
# How hard each kind is packed: lightly, so that no update waits, and not at all if it is already.
_PACKING = {".csv": 1, ".json": 1, ".parquet": 0}
_EARLIER = 2 * 10**9  # ns before its file, so that what hits both at once leaves no matching times
_TRAILER = struct.Struct("<II")  # of a gzip file: the CRC and the length of what it holds


class Copies:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._checked: set[str] = set()

    @property
    def exist(self) -> bool:
        return (self._root / _FOLDER).exists()

    def has(self, name: str) -> bool:
        return (self._root / _name(name)).exists()

    @staticmethod
    def of(name: str, content: bytes | None) -> tuple[str, bytes | None] | None:
        """The name and content of a file's copy. Pages have none, since nothing rests on them."""
        if (level := _PACKING.get(Path(name).suffix)) is None:
            return None
        return _name(name), None if content is None else gzip.compress(content, level, mtime=0)

    def mend_touched(self) -> None:
        """Put back even the files that this run will not read. One that was deleted stays so."""
        top = os.path.join(self._root, _FOLDER, "")
        for folder, _, files in os.walk(top):
            for copy in (os.path.join(folder, file) for file in files):
                name = copy.removeprefix(top).removesuffix(".gz").replace(os.sep, "/")
                try:
                    written = os.stat(os.path.join(self._root, name)).st_mtime_ns
                except FileNotFoundError:
                    os.unlink(copy)
                    continue
                if written - _EARLIER != os.stat(copy).st_mtime_ns:
                    self.mended(name, (self._root / name).read_bytes())
                    date_alike(self._root / name, Path(copy))

    def mended(self, name: str, content: bytes) -> bytes:
        """What the file should hold. One that was edited, and not damaged, is left as it is."""
        file, copy = self._root / name, self._root / _name(name)
        if name in self._checked or not copy.exists() or _is_copy_of(content, copy):
            self._checked.add(name)
            return content
        try:
            original = gzip.decompress(copy.read_bytes())
        except (gzip.BadGzipFile, EOFError, zlib.error):
            original = b""
        if not original:
            copy.unlink()
            log.warning(
                "The copy of %s is damaged, so that file could not be checked. If it lacks "
                "anything, restore it from a backup.",
                file,
            )
        elif content != original and _is_remnant(content, original):
            content = original
            file.write_bytes(content)  # if this is cut short too, the copy is still there
            log.warning("%s was damaged, and has been put back as it was written.", file)
        self._checked.add(name)
        return content


def date_alike(file: Path, copy: Path) -> None:
    with suppress(OSError):  # the file is then checked at every run
        time = file.stat().st_mtime_ns - _EARLIER
        os.utime(copy, ns=(time, time))


def _name(name: str) -> str:
    return f"{_FOLDER}/{name}.gz"


def _is_copy_of(content: bytes, copy: Path) -> bool:
    with open(copy, "rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - _TRAILER.size, 0))
        trailer = file.read()
    # An empty file would match a copy that is filled with NUL bytes.
    return bool(content) and trailer == _TRAILER.pack(zlib.crc32(content), len(content) % 2**32)


def _is_remnant(content: bytes, original: bytes) -> bool:
    """Whether it is the original cut short, or with NUL bytes in place of some of it."""
    pieces = re.finditer(rb"[^\0]+", content.rstrip())
    return all(original.startswith(piece[0], piece.start()) for piece in pieces)
