"""A program written against a release must work in every later one."""

import json

import pytest
from interface import broken, describe
from support import ROOT

RELEASES = sorted((ROOT / "tests/released").glob("*.json"))


def test_nothing_released_is_removed_renamed_or_reordered(tmp_path):
    current = describe(tmp_path)
    assert RELEASES
    for release in RELEASES:
        assert broken(json.loads(release.read_text()), current) == [], release.name


@pytest.mark.parametrize(
    ("current", "faults"),
    [
        ({"columns": ["a", "b", "c"], "default": "1", "new": True}, []),
        ({"columns": ["b", "a"], "default": "1"}, ["columns"]),
        ({"columns": ["a", "c", "b"], "default": "2"}, ["columns", "default"]),
        ({"columns": ["a"], "renamed": "1"}, ["columns", "default"]),
    ],
)
def test_only_additions_pass(current, faults):
    assert broken({"columns": ["a", "b"], "default": "1"}, current) == faults
