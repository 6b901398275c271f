"""What a user gives as data: files, folders, patterns and DataFrames."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from nowcast_cli import limits
from nowcast_cli.errors import NowcastError
from nowcast_cli.pipeline.load import expand
from nowcast_cli.text import File, read_bytes
from nowcast_cli.vintages.readers.files.frames import as_parquet
from nowcast_cli.workdir.session import When

Data = File | pd.DataFrame


def contents_of(patterns: Sequence[Path]) -> dict[Path, bytes]:
    for pattern in patterns:
        if pattern.is_dir() and not expand(pattern):
            raise NowcastError(f"{pattern}: this folder holds no data files.")
    files = [file for pattern in patterns for file in expand(pattern) or [pattern]]
    return {file: read_bytes(file, limits.FILE_BYTES) for file in files}


def files_and_frames(
    given: Sequence[Data | Sequence[Data]], suffix: str = ""
) -> tuple[list[Path], dict[Path, bytes]]:
    """All as paths, and the contents of those that stand for DataFrames."""
    paths: list[Path] = []
    contents: dict[Path, bytes] = {}
    for one in given:
        for item in [one] if isinstance(one, str | os.PathLike | pd.DataFrame | pd.Series) else one:
            if isinstance(item, pd.DataFrame | pd.Series):
                paths.append(Path(f"DataFrame{len(contents) or ''}{suffix}"))
                contents[paths[-1]] = as_parquet(item)
            else:
                paths += expand(Path(item)) or [Path(item)]
    return paths, contents


def as_file(vintage: When | File | None) -> Path | None:
    if isinstance(vintage, str):
        return (
            Path(vintage)
            if Path(vintage).is_file() or Path(vintage).suffix[1:2].isalpha()
            else None
        )
    return Path(vintage) if isinstance(vintage, os.PathLike) else None
