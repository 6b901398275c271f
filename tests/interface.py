"""Everything that a user's program can rely on, as a flat table of facts.

At a release, `python tests/interface.py > tests/released/<version>.json` pins it. A fact that is a
list may grow at its end; any other must stay as it is.
"""

import dataclasses
import inspect
import json
import os
import re
import tempfile
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import typer
from filelock import FileLock
from support import Site
from typer.testing import CliRunner

import nowcast_cli
from nowcast_cli.cli.app import app
from nowcast_cli.spec import Spec

EXPORTS = ("data", "factors", "fitted", "contributions", "diagnostics", "outliers")
PSEUDO = ("--pseudo", "--from", "2016-01", "--to", "2016-03")


def describe(folder):
    site = Site(folder)
    for month in (5, 6, 7):
        site.publish(f"2016-{month:02}-15")
    site.configure(sample={"outliers": 3}, estimation={"tolerance": 1e-4})
    parts = commands(), spec_keys(), documents(site), files(site), python(site), exit_codes(site)
    with patch.dict(os.environ, FRED_API_KEY=""):  # so that a fetch fails before it connects
        return {name: fact for part in parts for name, fact in part}


def broken(pinned, current):
    def holds(name, fact):
        now = current.get(name, "<gone>")
        if isinstance(fact, str) and "repeats False" in fact:  # an option may come to repeat
            now = now.replace("repeats True", "repeats False")
        return now[: len(fact)] == fact if isinstance(fact, list) else now == fact

    return [name for name, fact in pinned.items() if not holds(name, fact)]


def commands():
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        yield f"command {name}", [f"{one.nargs} values, default {one.default}" for one in arguments]
        for option in (one for one in command.params if one not in arguments):
            for flag in option.opts:
                about = f"flag {option.is_flag}, repeats {option.multiple}, {option.envvar}"
                yield f"option {name} {flag}", f"default {option.default}, {about}"
        usage = CliRunner().invoke(app, [*name.split(), "--help"]).stdout
        for flag, choices in re.findall(r"(--\S+) .(\w+(?:\|\w+)+)", usage):
            yield from ((f"option {name} {flag} {one}", True) for one in choices.split("|"))


def spec_keys():
    """By their place in the YAML file, so that the classes behind them may be renamed."""
    schema = Spec.model_json_schema()
    classes = {one.__name__: one for one in _subclasses(Spec.__base__)}

    def walk(node, place, inside):
        for part in (*node.get("anyOf", ()), *node.get("oneOf", ())):
            yield from walk(part, place, inside)
        for part in (node.get("items"), node.get("additionalProperties")):
            yield from walk(part, f"{place}.*", inside) if isinstance(part, dict) else ()
        for word in node.get("enum", [node["const"]] if "const" in node else []):
            yield f"spec {place} takes {word}", True
        name = node.get("$ref", "").rpartition("/")[2]
        if not name:
            return
        keys = schema["$defs"][name]["properties"]
        kind = keys.get("kind", {}) if place.startswith("model") else {}
        kinds = kind.get("enum", [kind["const"]] if "const" in kind else [])
        if kinds and inside:
            yield from ((f"spec {place} takes {one}", True) for one in kinds)
            return
        for here in [f"{place}[{one}]" for one in kinds] or [place]:
            yield from section(classes[name], keys, f"{here}.", inside or bool(kinds))

    def section(model, keys, prefix, inside):
        for name, field in model.model_fields.items():
            key = field.alias or name
            default = (
                "required" if field.is_required() else field.get_default(call_default_factory=True)
            )
            yield f"spec {prefix}{key}", json.dumps(default, default=_chosen)
            yield from walk(keys[key], prefix + key, inside)

    yield from section(Spec, schema["properties"], "", False)


def _subclasses(base):
    return [one for child in base.__subclasses__() for one in (child, *_subclasses(child))]


def _chosen(section):
    return section.model_dump(exclude_defaults=True) | section.model_dump(include={"kind"})


def documents(site):
    runs = [
        ["load"],
        ["estimate", "--vintage", "2016-05-15"],
        ["update", "--catch-up", "--report"],
        ["news"],
        ["scenario", "--set", "sales:2016-07=1"],
        ["status", "--date", "2016-07-15"],
        ["calendar", "--from", "2016-07-15"],
        ["backtest", *PSEUDO],
        ["select", "--factors", "1", "--lags", "1", *PSEUDO],
        ["report", "--xlsx", site.folder / "tables.xlsx", "--charts", site.folder / "charts"],
        ["init", site.folder / "new"],
        ["simulate", site.folder / "simulated"],
    ]
    for line in runs:
        yield from _keys(f"json {line[0]}", site.json(*line))
    for what in ("parameters", "state-space"):
        yield from _keys(f"json export {what}", site.json("export", what))
    for what in EXPORTS:
        yield f"columns export {what}", site.run("export", what).stdout.split()[0].split(",")
    yield from _keys("json error", site.json("export", "nothing", code=2))


def _keys(name, value):
    value = value[0] if isinstance(value, list) and value else value
    for key, item in value.items() if isinstance(value, dict) else ():
        yield f"{name}.{key}", True
        yield from _keys(f"{name}.{key}", item)


def files(site):
    for path in site.folder.rglob("*"):
        name = path.relative_to(site.folder).as_posix()
        if not path.is_file() or "/parts/" in name or "/." in name or name.startswith("data/"):
            continue
        yield f"file {name}", True
        if path.suffix == ".xlsx":
            sheets = pd.read_excel(path, None, engine="openpyxl")
            yield from ((f"columns {name} {key}", list(table)) for key, table in sheets.items())
        elif path.suffix in (".csv", ".parquet"):
            read = pd.read_csv if path.suffix == ".csv" else pd.read_parquet
            yield f"columns {name}", list(read(path))
        elif name.startswith("runs/") and path.suffix in (".json", ".jsonl"):
            content = json.JSONDecoder().raw_decode(path.read_text(encoding="utf-8"))[0]
            yield from ((f"json {name}.{key}", True) for key in content)


def python(site):
    project = site.project
    yield from ((f"python {name}", hasattr(nowcast_cli, name)) for name in nowcast_cli.__all__)
    yield from ((f"python Project.{name}", True) for name in vars(project) if name[0] != "_")
    functions = {"Project": nowcast_cli.Project, "write_report": nowcast_cli.write_report}
    functions |= {name: f for name, f in inspect.getmembers(nowcast_cli.Project) if name[0] != "_"}
    for name, function in functions.items():
        given = inspect.signature(function).parameters.values()
        yield f"python {name}()", [one.name for one in given if one.kind != one.KEYWORD_ONLY]
        for one in given:
            yield f"python {name}({one.name})", f"{one.kind.name}, default {one.default!r}"
    results = {
        "load": project.load(),
        "estimate": project.estimate(),
        "update": project.update(),
        "news": project.news(),
        "briefing": project.briefing(),
        "scenario": project.scenario("sales:2016-07=1"),
        "status": project.status("2016-07-15"),
        "calendar": project.calendar("2016-07-15"),
        "backtest": project.backtest("2016-01", "2016-03", pseudo=True),
        "select": project.select("2016-01", "2016-03", pseudo=True, factors="1", lags="1"),
    }
    site.spec["series"]["sales"]["source"] = {"fred": "SALES"}
    site.configure()
    for name, result in (results | {"fetch": site.project.fetch()}).items():
        yield from _fields(f"result {name}", result)


def _fields(name, value):
    value = value[0] if isinstance(value, list) and value else value
    if isinstance(value, pd.DataFrame):
        yield f"{name} columns", list(value)
    for field in dataclasses.fields(value) if dataclasses.is_dataclass(value) else ():
        yield f"{name}.{field.name}", True
        yield from _fields(f"{name}.{field.name}", getattr(value, field.name))


def exit_codes(site):
    def code(*line):
        return CliRunner().invoke(app, [*line, "-c", str(site.config)]).exit_code

    yield "exit when nothing is new", code("update")
    yield "exit on bad usage", code("update", "--no-such-flag")
    yield "exit on a bad request", code("estimate", "--vintage", "1990")
    yield "exit when data are overdue", code("status", "--check", "--date", "2020-01-01")
    yield "exit when a source fails", code("fetch")
    with FileLock(site.workdir / ".lock"):
        yield "exit when locked", code("update")
    site.configure(estimation={"max_iterations": 1})
    yield "exit when not converged", code("estimate")
    yield "exit when a backtest's fit has not converged", code("backtest", *PSEUDO)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        facts = sorted(describe(Path(scratch)).items())
    print("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in facts) + "\n}")
