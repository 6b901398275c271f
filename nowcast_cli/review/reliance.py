"""What a model leans on, which figures it discounts, and each indicator beside the target."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nowcast_cli.analysis.assessment import Assessment
from nowcast_cli.analysis.comovement import by_period, in_changes, rank_correlations
from nowcast_cli.analysis.fitted import data_table
from nowcast_cli.analysis.questions import Question, chosen
from nowcast_cli.models.parts.robust import centre_and_spread
from nowcast_cli.spec.series import CHANGES
from nowcast_cli.vintages import periods

_MEMORY = 2  # years of a series' figures whose weights are counted
_RECENT, _DRAWN = 5, 15  # years


def reliance(assessment: Assessment, target: str) -> pd.DataFrame:
    """By series: `share`, and the `sign` of its weight, in the estimate of the next period out.

    A series' weights are run over its own past, and the spread of the result says how far it
    usually moves the estimate. That is free of units, and needs nothing but the model's weights.
    """
    quantity = chosen(assessment.spec, assessment.panel, target)
    period = quantity.headline(assessment.panel, assessment.day)
    targets, view = assessment.model.ask([Question(quantity, period)])
    weights, panel = view.posterior.weights(targets)[0], view.panel
    spreads, signs = np.zeros((2, len(panel.series)))
    for column, seen in enumerate(panel.observed.T):
        count = min(_MEMORY * periods.PER_YEAR[panel.frequencies[column]], seen.sum() // 2)
        if count < 2:
            continue
        own, values = weights[seen, column][-count:], panel.values[seen, column]
        effects = np.correlate(values, own, "valid")
        if assessment.spec.has_trends:  # then it is changes that move the estimate
            effects, own = np.diff(effects), own[::-1].cumsum()
        if np.ptp(effects) > 1e-9 * (1 + np.abs(effects).max()):
            spreads[column], signs[column] = (
                centre_and_spread(effects[:, None])[1][0],
                np.sign(own.sum()),
            )
    shares = spreads / (spreads.sum() or 1.0)
    about = {"vintage": periods.iso(assessment.day), "series": panel.series}
    return pd.DataFrame(about | {"share": shares, "sign": signs})


def beside_target(assessment: Assessment, target: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each series' correlation with the target, overall and lately, and the last years of them all
    in standard deviations, by the target's periods."""
    spec, panel = assessment.spec, assessment.panel
    name, panel = spec.series_behind(target), in_changes(panel) if spec.has_trends else panel
    frequency = spec.frequency_of(name)
    frequency = frequency if frequency in periods.MONTHS_IN else "monthly"
    if panel.clock == "monthly":  # a period's growth reaches into the months before it
        grows = [spec.has_trends or spec.series[one].transform in CHANGES for one in panel.series]
        is_monthly = np.array(panel.frequencies) == "monthly"
        means = pd.DataFrame(panel.values).rolling(periods.MONTHS_IN[frequency]).mean().to_numpy()
        panel = replace(panel, values=np.where(is_monthly & grows, means, panel.values))
    table = by_period(panel, frequency)
    if spec.is_index(name):
        index = assessment.model.posterior.factors().mean[: len(panel.values), :1]
        table[name] = by_period(replace(panel, series=(name,), values=index), frequency)[name]
    table = table.loc[: table[name].last_valid_index()]
    count = periods.PER_YEAR[frequency]
    lately = table[-max(_RECENT * count, 12) :]
    found = {
        "correlation": rank_correlations(table, name),
        "lately": rank_correlations(lately, name),
    }
    centre, spread = centre_and_spread(table.to_numpy())
    paths = table.sub(centre).div(spread)[-_DRAWN * count :]
    labels = periods.labels(frequency, paths.index.to_numpy())
    return pd.DataFrame(found).drop(index=name).reset_index(names="series"), paths.set_axis(labels)


def discounted(assessment: Assessment) -> pd.DataFrame:
    """series, period, value, counted: the latest first. An outlier that gets no weight in the
    estimation has no `counted`."""
    model, panel = assessment.model.model, assessment.panel
    cuts, outliers = model.discounts(panel).own, model.outliers(panel)
    odd = panel.keeping(outliers | (cuts != 0))
    counted = np.where(outliers, np.nan, panel.values - cuts).T[odd.published.T]
    table = data_table(odd).assign(counted=counted)
    latest = np.argsort([-periods.parse_day(one) for one in table["period"]], kind="stable")
    return table.iloc[latest].reset_index(drop=True)


def less_weight(assessment: Assessment) -> pd.DataFrame:
    """series, periods: the stretches that count for less, in one series' equation or in all."""
    own = assessment.model.model.less_weight()
    rows = [(one.series or "", stretch) for one in own for stretch in one.stretches]
    return pd.DataFrame(rows, columns=["series", "periods"]).drop_duplicates(ignore_index=True)
