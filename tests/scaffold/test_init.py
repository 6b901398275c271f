"""New projects."""

import pytest


def test_the_shipped_example(site):
    site.config.unlink()
    assert "nowcast estimate --vintage 2016-06-29" in site.run("init", site.folder).stdout
    assert "exists already" in site.refuses("init", site.folder)
    site.workdir = site.folder / "runs/nyfed"
    fit = site.json("estimate", "--vintage", "2016-06-29")
    assert fit["converged"]
    assert fit["loglik"] >= -5257.5
    assert fit["nowcasts"][0]["nowcast"] == pytest.approx(3.43, abs=0.02)
    assert "published as 1.218" in site.run("update", "--vintage", "2016-07-29").stdout
    news = site.table("news/2016-07-29.csv")
    assert news.columns[:13].tolist() == [
        "vintage",
        "previous_vintage",
        "target",
        "target_period",
        "kind",
        "series",
        "group",
        "period",
        "expected",
        "actual",
        "surprise",
        "weight",
        "impact",
    ]
    miss = 100 * ((16575.1 / 16525.0) ** 4 - 1) - fit["nowcasts"][0]["nowcast"]
    assert news.query("target_period == '2016Q2'")["impact"].sum() == pytest.approx(miss, abs=1e-8)
    assert "Surveys" in site.run("news", "--by", "group").stdout
