"""The API on DataFrames and dicts, and its results in a notebook."""

import ast
import gc
import json
import pickle

import pandas as pd
import pytest
from support import ROOT, base_spec, known_on

from nowcast_cli import NowcastError, Project

DAY = "2016-12-15"


def test_any_index_gives_the_same_nowcast_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = known_on(DAY).rename_axis(None)
    months, quarters = (
        table.drop(columns="gdp"),
        table["gdp"].dropna().rename(lambda p: p.asfreq("Q")),
    )
    forms = table.to_timestamp().tz_localize("Asia/Tokyo"), table.reset_index(), [months, quarters]
    project = Project.from_data(table, target="gdp", date=DAY)
    expected, workdir = project.update().nowcasts, project.workdir
    assert expected["period"].tolist() == ["2016Q4", "2017Q1"]
    for form in forms:
        pd.testing.assert_frame_equal(Project.from_data(form, date=DAY).update().nowcasts, expected)
    del project
    gc.collect()
    assert not [*tmp_path.iterdir()] and not workdir.exists()
    for _ in range(2):
        Project.from_data(table, date=DAY, workdir="kept").update()
    assert (tmp_path / "kept/nowcasts.csv").exists()


def test_a_dict_with_frames_and_lists_is_as_a_file(site):
    files = [site.publish(day) for day in ("2016-10-15", "2016-11-15")]
    project = Project(base_spec() | {"data": {}})
    project.load(files)
    project.load(known_on(DAY), date=DAY)
    site.publish(DAY)
    result = project.update(catch_up=True)
    pd.testing.assert_frame_equal(result.news, site.project.update(catch_up=True).news)
    assert pickle.loads(pickle.dumps(result)).plot().axes[0].lines
    bars = project.news().plot().axes[0].patches
    assert sum(bar.get_width() for bar in bars) == pytest.approx(result.changes["change"][0])
    with pytest.raises(NowcastError, match=r"spec: target.*Did you mean 'gdp'"):
        Project(base_spec() | {"target": "gpd"})


def test_the_notebook(monkeypatch):
    monkeypatch.chdir(ROOT / "docs")
    cells = json.loads((ROOT / "docs/example.ipynb").read_text(encoding="utf-8"))["cells"]
    names, shown = {}, []
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        *steps, last = ast.parse("".join(cell["source"])).body
        exec(ast.unparse(steps), names)
        shown.append(eval(ast.unparse(last), names))
    assert all("<table" in one._repr_html_() for one in shown[:3])
    assert [one._repr_png_()[:4] for one in shown[3:]] == [b"\x89PNG"] * 3
