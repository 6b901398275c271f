"""Workdirs written by released versions must keep opening, whole."""

import shutil

import numpy as np
import pandas as pd
import pytest
from support import ROOT

from nowcast_cli import Project
from nowcast_cli.spec import load_spec

SAVED = sorted((ROOT / "tests/formats").glob("*/*.yaml"))


@pytest.mark.parametrize("config", SAVED, ids=lambda file: f"{file.parent.name}-{file.stem}")
def test_an_old_workdir_gives_its_old_numbers(config, tmp_path):
    workdir = shutil.copytree(config.with_suffix(""), tmp_path / "run")
    project, old = Project(config, workdir), pd.read_csv(workdir / "nowcasts.csv")
    for vintage, rows in old.groupby("vintage"):
        result = project.update(vintage)
        assert not result.refitted
        np.testing.assert_allclose(
            result.nowcasts[["nowcast", "std"]], rows[["nowcast", "std"]], atol=1e-7
        )
    stored = pd.read_parquet(config.with_suffix("") / "store").drop_duplicates(
        ["series", "period"], keep="last"
    )
    assert sorted(project.export("data", raw=True)["value"]) == sorted(stored["value"].dropna())


@pytest.mark.parametrize("config", SAVED, ids=lambda file: f"{file.parent.name}-{file.stem}")
def test_an_old_workdir_takes_a_further_update_as_its_release_did(config, tmp_path):
    workdir = shutil.copytree(config.with_suffix(""), tmp_path / "run")
    following = config.parent / "next"
    result = Project(config, workdir).update(following / "2016-06-27.csv")
    assert (result.updated, result.refitted) == (["2016-06-27"], [])
    written = pd.read_csv(workdir / "nowcasts.csv").query("vintage == '2016-06-27'")
    for name, table in (
        ("nowcasts", written),
        ("news", pd.read_csv(workdir / "news/2016-06-27.csv")),
    ):
        wanted = pd.read_csv(following / f"{config.stem}.{name}.csv")
        keys = [
            key for key in ("target", "target_period", "kind", "series", "period") if key in wanted
        ]
        ours, theirs = (one.sort_values(keys, ignore_index=True) for one in (table, wanted))
        pd.testing.assert_frame_equal(ours[list(wanted)], theirs, rtol=0, atol=1e-6)


def test_every_released_kind_has_a_workdir():
    kinds = {"dfm", "pool", "bridge", "daily", "levels", "mean", "ar", "random_walk"}
    assert {load_spec(config).model.kind for config in SAVED} >= kinds
