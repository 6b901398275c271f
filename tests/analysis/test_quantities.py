"""Targets made of several periods."""

import numpy as np
import pytest
from support import BRIDGE, known_on


def test_derived_targets(economy):
    economy.spec["series"]["gdp"]["transform"] = "log_diff_annualized"
    derived = {
        "yoy": {"series": "sales", "kind": "year_on_year"},
        "year": {"series": "gdp", "kind": "calendar_year"},
    }
    economy.configure(derived=derived, target=["yoy", "year", "sales", "gdp"], model=BRIDGE)
    now = economy.project.update(catch_up=True).nowcasts.set_index(["target", "period"])
    levels = 100 * np.log(known_on("2016-08-15").drop(columns="survey"))
    eleven = levels["sales"]["2016-07"] - levels["sales"]["2015-08"]
    assert now["nowcast"]["yoy", "2016-08"] == pytest.approx(
        eleven + now["nowcast"]["sales", "2016-08"]
    )
    assert now["std"]["yoy", "2016-08"] == pytest.approx(now["std"]["sales", "2016-08"])
    gdp = levels["gdp"].dropna().to_numpy()[-6:]
    path = np.append(gdp, gdp[-1] + now["nowcast"]["gdp"].cumsum() / 4)
    ratio = np.exp(path[4:] / 100).sum() / np.exp(path[:4] / 100).sum()
    assert now["nowcast"]["year", "2016"] == pytest.approx(100 * np.log(ratio))
    assert now["percent"]["year", "2016"] == pytest.approx(100 * (ratio - 1))
    path = economy.table("nowcasts.csv").query("target == 'year' and period == '2016'")["nowcast"]
    news = economy.table("news/2016-08-15.csv").query(
        "target == 'year' and target_period == '2016'"
    )
    assert news["impact"].sum() == pytest.approx(path.diff().iloc[-1], abs=1e-8)
