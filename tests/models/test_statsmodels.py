"""The New York Fed model against statsmodels, at the same parameters."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from random_models import twin
from support import ROOT

from benchmarks.peers import statsmodels_model, statsmodels_parameters
from nowcast_cli import Project
from nowcast_cli.analysis.news import explain
from nowcast_cli.analysis.quantities import Quantity
from nowcast_cli.analysis.questions import Question
from nowcast_cli.models.kinds import fit_model


@pytest.fixture(scope="module", params=[(1, 1), (2, 2)], ids=["as shipped", "2 factors, 2 lags"])
def case(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("nyfed")
    spec = yaml.safe_load((ROOT / "configs/nyfed.yaml").read_text())
    spec["data"]["vintages"] = str(ROOT / "data/nyfed")
    spec["model"]["blocks"]["global"] = dict(zip(("factors", "lags"), request.param, strict=True))
    spec["estimation"]["max_iterations"] = 15
    (folder / "nowcast.yaml").write_text(yaml.safe_dump(spec))
    with Project(folder / "nowcast.yaml", folder)._running("test") as session:
        old, new = (session.panel(session.spec, day) for day in session.vintages())
    model = fit_model(session.spec, old).model
    return (
        session.spec,
        model,
        old.spanning(old.start, new.stop + 2),
        new.spanning(new.start, new.stop + 2),
    )


def smoothed(spec, model, panel):
    standardised = replace(panel, values=model.scaling.standardise(panel))
    peer = statsmodels_model(spec, standardised, standardize=False)
    return peer.smooth(statsmodels_parameters(peer, model))


def test_likelihood(case):
    spec, model, old, _ = case
    loglik = model.condition(old).loglik
    assert loglik == pytest.approx(smoothed(spec, model, old).llf, abs=1e-6)
    assert loglik == pytest.approx(twin(model, old)[0], abs=1e-6)


def test_nowcast_and_every_release(case):
    spec, model, old, new = case
    revised = new.keeping(old.observed)
    before, after = smoothed(spec, model, revised), smoothed(spec, model, new)
    theirs = after.news(
        before, impact_date="2016-09", impacted_variable="GDPC1", comparison_type="previous"
    )
    ours = explain(model, old, new, [Question(Quantity("GDPC1", "GDPC1", "quarterly"), 46 * 4 + 2)])

    mean, std = (
        dict(zip(model.series, x, strict=True)) for x in (model.scaling.mean, model.scaling.std)
    )
    nowcast = mean["GDPC1"] + std["GDPC1"] * theirs.post_impacted_forecasts["GDPC1"].iloc[0]
    assert ours.after[0] == pytest.approx(nowcast, abs=1e-6)
    details = theirs.details_by_impact.reset_index().set_index("updated variable")
    releases = ours.rows[ours.rows["kind"] == "release"].set_index("series")
    assert sorted(details.index) == sorted(releases.index)
    assert len(releases) == 20
    for name, row in details.iterrows():
        wanted = [
            mean[name] + std[name] * row["forecast (prev)"],
            row["weight"] * std["GDPC1"] / std[name],
            row["impact"] * std["GDPC1"],
        ]
        found = releases.loc[name, ["expected", "weight", "impact"]].astype(float)
        np.testing.assert_allclose(found, wanted, atol=1e-6, rtol=0)
