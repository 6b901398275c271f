"""New projects: from a shipped example, the New York Fed's workbook, or a data file."""

import json
import re
from pathlib import Path

import yaml

from nowcast_cli.errors import NowcastError, suggest
from nowcast_cli.spec import Spec, parse_spec
from nowcast_cli.text import write_file

SPEC_FILE, SCHEMA_FILE = "nowcast.yaml", "nowcast.schema.json"
_PACKAGE = Path(__file__).parents[1]
# A wheel carries the checkout's configs/ and data/ inside the package.
_SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent


def examples() -> dict[str, Path]:
    return {file.stem: file for file in sorted((_SHIPPED / "configs").glob("*.yaml"))}


def json_schema() -> str:
    return json.dumps(Spec.model_json_schema(), indent=1) + "\n"


def example_files(name: str) -> dict[str, bytes]:
    if name not in examples():
        raise NowcastError(f"There is no example '{name}'. {suggest(name, examples())}")
    text = examples()[name].read_text(encoding="utf-8")
    files: dict[str, bytes] = {}
    for pattern in parse_spec(text).data.vintages:
        files["data/README.md"] = (_SHIPPED / "data/README.md").read_bytes()
        folder = _SHIPPED / pattern.removeprefix("../")
        files |= {
            file.relative_to(_SHIPPED).as_posix(): file.read_bytes() for file in folder.iterdir()
        }
    text = re.sub(r"(?m)^(workdir:|# yaml-language-server).*\n", "", text).replace(
        "../data/", "data/"
    )
    return {SPEC_FILE: text.encode()} | files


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
