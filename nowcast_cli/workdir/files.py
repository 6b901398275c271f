"""A folder whose files change together or not at all.

New contents are written to a staging folder. A manifest, renamed into place, commits them; they
are then moved to their places. A run that finds a manifest finishes those moves first. Each result
is written with a copy, and is checked against that before it is read.
"""

import json
import logging
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from nowcast_cli.errors import LockedError, NowcastError, listing
from nowcast_cli.text import HELD_OPEN, replace_file
from nowcast_cli.workdir.copies import Copies, date_alike

log = logging.getLogger(__name__)
_PATIENCE = 1.0  # seconds to wait for another run


class Workdir:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._staging = path / ".staging"
        self._manifest = self._staging / "manifest.json"
        self._pending: dict[str, bytes | None] = {}
        self._copies = Copies(path)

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
                self._copies.mend_touched()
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
        content = self._on_disk(name)
        if content is None or self._manifest.exists():  # files and copies are being moved
            return content
        with self._writing():
            content = self._copies.mended(name, content)
        # JSON and parquet show damage when they are parsed, but a torn table may look whole.
        is_torn = not content.endswith(b"\n") and not self._copies.has(name)
        if name.endswith(".csv") and (is_torn or b"\0" in content):
            raise NowcastError(
                f"{self.path / name} is damaged. Restore it from a backup, or move it away: "
                "`nowcast update` and `nowcast backtest` then compute again what they need."
            )
        return content

    def read_json(self, name: str, then: str) -> Any:
        """Of a file that can be made again. If it is damaged: None, and a warning ending `then`."""
        try:
            return None if (content := self.read(name)) is None else json.loads(content)
        except ValueError:
            log.warning("%s is damaged. %s", self.path / name, then)
            return None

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

    def commit(self, results: Sequence[str] = ()) -> None:
        """`results` are globs. With the first copies, what an earlier version left gets its own."""
        changes = {name: new for name, new in self._pending.items() if new != self._on_disk(name)}
        self._pending = {}
        if not changes:
            return
        with self._writing():
            older = [] if self._copies.exist else [f for g in results for f in self.path.glob(g)]
            try:
                self._staging.mkdir()
                manifest: list[tuple[str, bool]] = []
                for name, content in changes.items():
                    file = self._stage(manifest, name, content, _write_through)
                    if copy := Copies.of(name, content):  # it checks itself, so it need not wait
                        date_alike(file, self._stage(manifest, *copy, Path.write_bytes))
                for file in older:
                    name = file.relative_to(self.path).as_posix()
                    if name not in changes and (copy := Copies.of(name, file.read_bytes())):
                        date_alike(file, self._stage(manifest, *copy, Path.write_bytes))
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

    def _stage(
        self, manifest: list[tuple[str, bool]], name: str, content: bytes | None,
        write: Callable[[Path, bytes], object],
    ) -> Path:  # fmt: skip
        staged = self._staging / str(len(manifest))
        manifest.append((name, content is not None))
        if content is not None:
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            write(staged, content)
        return staged

    def _staged(self) -> list[tuple[str, bool]]:
        try:
            return [(name, exists) for name, exists in json.loads(self._manifest.read_bytes())]
        except ValueError:
            raise NowcastError(
                f"{self._manifest} is damaged, so the last run cannot be completed. Restore the "
                f"workdir from a backup, or delete {self._staging} and repeat that run."
            ) from None

    def _on_disk(self, name: str) -> bytes | None:
        with self._writing(), suppress(FileNotFoundError):
            return (self.path / name).read_bytes()
        return None

    def _finish(self) -> None:
        if self._manifest.exists():
            held = []
            for number, (name, exists) in enumerate(self._staged()):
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
