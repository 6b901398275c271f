"""Workdirs written by released versions must keep opening, whole."""

import shutil

import numpy as np
import pandas as pd
import pytest
from support import ROOT

from nowcast_cli import Project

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
