"""From a YAML file to a checked spec, or to one message that gives the line and the fix."""

import re
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from nowcast_cli import limits
from nowcast_cli.errors import NowcastError, suggest
from nowcast_cli.spec.base import Place
from nowcast_cli.spec.document import Document
from nowcast_cli.spec.project import Spec
from nowcast_cli.text import decode, read_bytes


def load_spec(path: Path) -> Spec:
    if not path.exists():
        raise NowcastError(
            f"{path}: no such spec. Name yours with --config, or start one with `nowcast init DIR`."
        )
    return parse_spec(decode(read_bytes(path, limits.SPEC_BYTES), str(path)), str(path))


def parse_spec(text: str, name: str = "spec") -> Spec:
    document = Document(text, name)
    try:
        return Spec.model_validate(document.data)
    except ValidationError as failure:
        place, problem = _explain(failure.errors(include_url=False)[0])
        raise NowcastError(f"{document.locate(place)}: {problem}") from None


def _explain(error: ErrorDetails) -> tuple[Place, str]:
    place, context, given = error["loc"], error.get("ctx", {}), str(error["input"])[:60]
    if error["type"] == "value_error":
        return (*place, *getattr(context["error"], "place", ())), str(context["error"])
    if error["type"] == "missing":
        return place[:-1], f"the key '{place[-1]}' is required. Add it."
    if error["type"] == "literal_error":
        valid = re.findall(r"'(.*?)'", context["expected"])
        return place, f"'{given}' is not allowed here. {suggest(given, valid)}"
    if error["type"] in ("model_type", "dict_type"):
        return place, f"expected lines of 'key: value', not '{given}'."
    if error["type"] in ("too_long", "too_short"):
        return place, error["msg"].replace(" after validation", "") + "."
    return place, f"{error['msg'].replace('Input', 'this', 1)}, not '{given}'."
