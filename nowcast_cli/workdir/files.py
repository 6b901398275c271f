"""A folder whose files change together or not at all.

New contents are written to a staging folder. A manifest, renamed into place, commits them; they
are then moved to their places. A run that finds a manifest finishes those moves first.
"""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from nowcast_cli.errors import LockedError, NowcastError, listing
from nowcast_cli.text import HELD_OPEN, replace_file

_PATIENCE = 1.0  # seconds to wait for another run


class Workdir:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._staging = path / ".staging"
        self._manifest = self._staging / "manifest.json"
        self._pending: dict[str, bytes | None] = {}

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The operating system drops the lock when its process dies, so none goes stale."""
        lock = FileLock(self.path / ".lock", timeout=_PATIENCE)
        created = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
        with self._writing():
            self.path.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire()
            except Timeout:
                raise LockedError(
                    f"{self.path} is in use by another nowcast run. Try again when it has finished."
                ) from None
            except NotImplementedError:
                raise NowcastError(
                    f"{self.path} is on a drive that cannot lock files. Choose another `workdir`."
                ) from None
        try:
            with self._writing():
                self._finish()
            yield
        finally:
            is_unused = bool(created) and not self.in_use
            if is_unused:
                with suppress(OSError):  # Windows keeps an open file; `release` removes it there
                    (self.path / ".lock").unlink()
            lock.release()
            with suppress(OSError):
                for folder in created * is_unused:
                    folder.rmdir()

    @property
    def in_use(self) -> bool:
        """Whether any run has left something here."""
        return self.path.is_dir() and any(entry.name != ".lock" for entry in self.path.iterdir())

    def read(self, name: str) -> bytes | None:
        if name in self._pending:
            return self._pending[name]
        return self._on_disk(name)

    def names(self, folder: str) -> list[str]:
        """The files directly in a folder, pending changes included."""
        found = {
            f"{folder}/{file.name}" for file in (self.path / folder).glob("*") if file.is_file()
        }
        found |= {name for name in self._pending if name.rpartition("/")[0] == folder}
        return sorted(name for name in found if self._pending.get(name, b"") is not None)

    def write(self, name: str, content: bytes | None) -> None:
        """Set, or with None remove, a file at the next commit."""
        self._pending[name] = content

    def commit(self) -> None:
        changes = {name: new for name, new in self._pending.items() if new != self._on_disk(name)}
        self._pending = {}
        if not changes:
            return
        with self._writing():
            try:
                self._staging.mkdir()
                for number, (name, content) in enumerate(changes.items()):
                    if content is not None:
                        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                        _write_through(self._staging / str(number), content)
                manifest = [[name, content is not None] for name, content in changes.items()]
                _write_through(self._staging / "draft", json.dumps(manifest).encode())
            except OSError:
                shutil.rmtree(self._staging, ignore_errors=True)
                raise
            replace_file(self._staging / "draft", self._manifest)
            self._finish()

    def append_line(self, name: str, line: str) -> None:
        with self._writing(), open(self.path / name, "ab+") as file:
            file.seek(max(file.tell() - 1, 0))
            torn = file.read(1) not in (b"", b"\n")  # by a full disk
            file.write(b"\n" * torn + line.encode() + b"\n")

    def _on_disk(self, name: str) -> bytes | None:
        with self._writing(), suppress(FileNotFoundError):
            return (self.path / name).read_bytes()
        return None

    def _finish(self) -> None:
        if self._manifest.exists():
            held = []
            for number, (name, exists) in enumerate(json.loads(self._manifest.read_bytes())):
                try:
                    if exists:
                        replace_file(self._staging / str(number), self.path / name)
                    else:
                        os.unlink(self.path / name)
                except FileNotFoundError:  # moved before the last run was stopped
                    pass
                except PermissionError:
                    held.append(str(self.path / name))
            if held:
                raise NowcastError(
                    f"{listing(held)}: cannot be replaced. {HELD_OPEN} Nothing is lost: the next "
                    "run completes this one."
                )
            self._manifest.unlink()  # first, so that a half-removed folder is never taken for work
        if self._staging.exists():
            shutil.rmtree(self._staging)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if isinstance(error, PermissionError) and os.path.isfile(error.filename or ""):
                raise NowcastError(f"{error.filename}: {error.strerror}. {HELD_OPEN}") from None
            raise NowcastError(
                f"{error.filename or self.path}: {error.strerror}. Nothing is lost: free some "
                "space or correct the path and its permissions, then run the command again."
            ) from None


def _write_through(path: Path, content: bytes) -> None:
    with open(path, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
