import json

import jsonschema
import pytest
import yaml
from support import ROOT

from nowcast_cli import NowcastError
from nowcast_cli.scaffold.examples import examples
from nowcast_cli.scaffold.schema import json_schema
from nowcast_cli.spec import load_spec, parse_spec

SPEC = """\
name: t
target: A
model:
  blocks:
    global: {factors: 1}
series:
  A: {name: Prix à Zürich, frequency: monthly, transform: diff}
"""


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("target:", "targt:", ["line 2", "Did you mean 'target'"]),
        ("factors:", "factor:", ["line 5", "'factors'"]),
        ("diff}", "diff, blocks: [globl]}", ["line 7", "unknown block", "'global'"]),
        ("diff}", "logdiff}", ["line 7", "'log_diff'"]),
        ("target: A", "target: AA", ["line 2", "unknown series 'AA'", "'A'"]),
        ("target: A", "target: A\nname: u", ["line 3", "repeated", "line 1"]),
        (", transform: diff", "", ["line 7", "'transform' is required"]),
        ("factors: 1", "factors: two", ["line 5", "integer", "'two'"]),
        ("diff}", "diff, release: jobs}", ["line 7", "unknown release 'jobs'"]),
        ("diff}", "diff, release: {lag_day: 3}}", ["line 7", "'lag_days'"]),
        ("diff}", "diff, release: {lag_days: 3, day: 4}}", ["line 7", "two rules"]),
        ("name: t", "name: t\nsample: {start: 20016-01}", ["line 2", "20016-01"]),
        ("name: t", "name: t\nsample: {exclude: 2020-09..2020-03}", ["ends before"]),
        ("diff}", "diff", ["not valid YAML"]),
        ("name: t", "name: " + "[" * 100_000, ["line 1", "nest"]),
        (SPEC, "", ["'name' is required"]),
        (SPEC, "- a", ["key: value"]),
    ],
    ids=lambda value: str(value)[:25],
)
def test_mistakes_give_the_line_and_the_fix(old, new, words):
    with pytest.raises(NowcastError) as error:
        parse_spec(SPEC.replace(old, new))
    for word in words:
        assert word in str(error.value)


def test_ids_stay_ids():
    ids = ["NO", "ON", "001", "1e3", "2016-01-01", "NULL"]
    lines = "".join(f"  {name}: {{frequency: monthly, transform: level}}\n" for name in ids)
    spec = parse_spec(f"name: t\ntarget: [NO, 001]\nseries:\n{lines}")
    assert list(spec.series) == ids
    assert spec.target == ("NO", "001")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_spec_saved_on_windows(tmp_path, encoding):
    path = tmp_path / "spec.yaml"
    path.write_bytes(SPEC.replace("  ", "\t").replace("\n", "\r\n").encode(encoding))
    assert load_spec(path) == parse_spec(SPEC)


def test_anchors_work_but_cannot_explode():
    spec = parse_spec(SPEC.replace("A: {", "A: &m {") + "  B: {<<: *m, transform: pct}\n")
    assert (spec.series["B"].frequency, spec.series["B"].transform) == ("monthly", "pct")
    bomb = "a0: &a0 [x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k},' * 9}]\n" for k in range(12))
    with pytest.raises(NowcastError, match="aliases"):
        parse_spec(bomb)


def test_the_published_schema_is_current_and_fits_the_examples():
    schema = json.loads((ROOT / "configs/nowcast.schema.json").read_text())
    assert schema["properties"].keys() == json.loads(json_schema())["properties"].keys()
    assert schema["$defs"].keys() == json.loads(json_schema())["$defs"].keys()
    for path in examples().values():
        jsonschema.validate(yaml.safe_load(path.read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(SPEC.replace("diff", "dif")), schema)
