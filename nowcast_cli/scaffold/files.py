"""Writing a new project's files."""

from pathlib import Path

import yaml

from nowcast_cli.errors import NowcastError
from nowcast_cli.scaffold.schema import json_schema
from nowcast_cli.text import write_file

SPEC_FILE, SCHEMA_FILE = "nowcast.yaml", "nowcast.schema.json"


def write_project(folder: Path, files: dict[str, bytes]) -> list[str]:
    """Write a spec and its data. Nothing that is there is overwritten."""
    header = f"# yaml-language-server: $schema={SCHEMA_FILE}\n".encode()
    files = files | {SPEC_FILE: header + files[SPEC_FILE], SCHEMA_FILE: json_schema().encode()}
    for name, content in files.items():
        path = folder / name
        if path.exists() and (name == SPEC_FILE or path.is_dir() or path.read_bytes() != content):
            raise NowcastError(f"{path} exists already. Choose another folder, or move it away.")
    for name, content in files.items():
        write_file(folder / name, content)
    (folder / "data").mkdir(exist_ok=True)
    return list(files)


def inline(value: object) -> str:
    """A value as one line of YAML."""
    text = yaml.safe_dump(
        [value], default_flow_style=True, width=10**6, sort_keys=False, allow_unicode=True
    )
    return text.strip()[1:-1]
