"""The spec's JSON Schema, from which editors complete and check it."""

import ast
import inspect
import json
from itertools import pairwise
from pathlib import Path

from nowcast_cli import spec
from nowcast_cli.spec import Spec
from nowcast_cli.spec.base import Section


def json_schema() -> str:
    schema, texts = Spec.model_json_schema(), _docstrings()
    parts, sections = schema["$defs"] | {"Spec": schema}, [Section]
    for section in sections:
        sections += section.__subclasses__()
        for key, about in parts.get(section.__name__, {}).get("properties", {}).items():
            for owner in reversed(section.__mro__):
                if text := texts.get((owner.__name__, key)):
                    about["description"] = text
    return json.dumps(schema, indent=1) + "\n"


def _docstrings() -> dict[tuple[str, str], str]:
    """The text beneath each key, by class. pydantic would read them too, but on every start."""
    found = {}
    for file in Path(spec.__file__).parent.rglob("*.py"):
        for node in ast.parse(file.read_text(encoding="utf-8")).body:
            for key, after in pairwise(node.body) if isinstance(node, ast.ClassDef) else ():
                match node, key, after:
                    case (
                        ast.ClassDef(name=owner),
                        ast.AnnAssign(target=ast.Name(id=name)),
                        ast.Expr(value=ast.Constant(value=str(text))),
                    ):
                        found[owner, name] = inspect.cleandoc(text)
    return found
