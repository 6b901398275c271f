"""The spec's JSON Schema, from which editors complete and check it."""

import json

from nowcast_cli.spec import Spec


def json_schema() -> str:
    return json.dumps(Spec.model_json_schema(), indent=1) + "\n"
