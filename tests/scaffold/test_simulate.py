"""Artificial projects."""

import pandas as pd


def test_simulate_select_and_diagnostics(site):
    site.run("simulate", site.folder / "sim", "--series", 30, "--months", 300, "--factors", 2)
    site.config = site.folder / "sim/nowcast.yaml"
    assert site.json("select")["suggested"]["ic2"] == 2
    site.run("estimate")
    truth = pd.read_csv(site.folder / "sim/truth.csv")
    data = pd.read_csv(next((site.folder / "sim/data").iterdir()))
    found = site.project.export("diagnostics").set_index("series")["explained"]
    wanted = 1 - (data[found.index] - truth[found.index]).var() / data[found.index].var()
    assert (found - wanted).abs().max() < 0.1
