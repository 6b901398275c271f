"""Choosing a model."""


def test_select_ranks_by_backtest(economy):
    ranking = economy.project.select(
        "2015-01", "2015-06", pseudo=True, factors="1", lags="0..1"
    ).ranking
    assert ranking["rmse"].is_monotonic_increasing
    scores = economy.project.backtest("2015-01", "2015-06", pseudo=True).scores
    assert (
        ranking.query("lags == 1")["rmse"].item()
        == scores.query("group == 'all' and model == 'main'")["rmse"].item()
    )
