"""`auto` against docs/auto.md, worked with dense covariance matrices.

The twin takes the saved parameters from the model, with each quarter's fat tail and filling error.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from economies import GROWTH, economy, fitted, known_in, panel_of, quarterly
from scipy.linalg import block_diag

from nowcast_cli.models.protocol import Targets

MONTHS, QUARTERS = 96, 31  # the first quarter has no growth
ENDS = 5 + 3 * np.arange(QUARTERS)


def carried(values, share):
    found = np.array(values, dtype=float)
    for k in range(1, len(found)):
        found[k] = np.maximum(found[k], share * found[k - 1])
    return found


def volatility(saved, h, data):
    """s(t), where no figure is beyond its bound."""
    moves, say = (data - saved["moves"]["mean"]) / saved["moves"]["std"], saved["crises"]["say"]
    present = np.maximum(~np.isnan(moves) @ np.array(say), 0.5 * sum(say))
    mean_square = np.nan_to_num(moves) ** 2 @ say / (present + 0.15)
    return carried(np.maximum(mean_square / h.calm, 1), h.carry)


def months_given(var, data, s):
    """The gain of all monthly figures on the known ones, their mean and their covariance."""
    at = [var["series"].index(name) for name in var["monthly"]]
    mean, std = (np.tile(np.array(var[key])[at], MONTHS) for key in ("mean", "std"))
    early, size = -var["origin"], len(at)
    steps = np.eye((MONTHS + early) * size)
    for lag, matrix in enumerate(var["var"]["transition"], 1):
        steps -= np.kron(np.eye(MONTHS + early, k=-lag), matrix)
    shocks = np.kron(np.diag([25, *np.ones(early - 1), *s]), var["var"]["shocks"])
    effects = np.linalg.inv(steps)[early * size :] * std[:, None]
    covariance, x = effects @ shocks @ effects.T, data[:, at].ravel()
    seen = ~np.isnan(x)
    gain = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen]).T
    return gain, mean + gain @ (x - mean)[seen], covariance - gain @ covariance[seen]


def equation(saved, h, name, regression, x, y, s):
    e = SimpleNamespace(**{key: np.array(one) for key, one in saved["equations"][name].items()})
    known, q = ~np.isnan(y), np.arange(QUARTERS)
    last, s = q[known].max(), np.array([s[end - 2 : end + 1].mean() for end in ENDS])
    sums = np.zeros((QUARTERS, MONTHS))
    for row, end in zip(sums, ENDS, strict=True):
        row[end - 4 : end + 1] = GROWTH
    gain = 1 + h.crisis_slope * e.noise * (1 - 1 / s)
    z = gain[:, None] * (sums @ x.reshape(MONTHS, -1) - e.centre) / e.spread

    tails, gaps = np.ones(QUARTERS), regression.filling[:QUARTERS]
    tails[: len(regression.tails)] = regression.tails
    tails, old = carried(tails, h.carry**3), 2 ** ((last - q).clip(min=0) / 4 / h.half_life)
    passing = np.tril(h.fade ** np.abs(q[:, None] - q))
    passing = np.diff(passing, axis=0, prepend=0)
    errors = 1 + e.noise * h.drift * (np.minimum.outer(q, q) + 1)
    errors += np.diag(e.noise * tails * old + gaps * known)
    errors += passing * (e.noise * tails * (h.passing * old + h.crisis * (s - 1))) @ passing.T

    prior = np.diag(e.prior_variance) + np.outer(e.cycle, e.cycle)
    y, weight = (y - e.mean) / e.scale, np.linalg.inv(errors[np.ix_(known, known)])
    information = np.linalg.inv(prior) + z[known].T @ weight @ z[known]
    b = np.linalg.solve(information, z[known].T @ weight @ y[known])

    whole = errors + z @ prior @ z.T
    surprises = np.linalg.solve(np.linalg.cholesky(whole[np.ix_(known, known)]), y[known])
    recent = 0.5 ** ((last - q[known]) / 4 / h.band_half_life)
    widening = (
        (recent @ surprises**2 + 4) / (recent.sum() + 2) * h.margin * (1 + h.flattery / known.sum())
    )
    large = carried(np.maximum(np.where(known, y, z @ b) ** 2, 1), h.echo) - 1
    whole += np.diag(h.unrest * e.noise * large * (q > last))
    return SimpleNamespace(
        fit=e.mean + e.scale * z @ b,
        on_months=e.scale * np.kron(gain[:, None] * sums, b / e.spread),
        roots=[
            e.scale * np.linalg.cholesky(one)
            for one in (errors + np.diag(gaps * ~known), widening * whole)
        ],
    )


def jointly(roots, correlation, known):
    """The gain of all errors on the known ones, and the covariance that is left."""
    root = block_diag(*roots)
    covariance = root @ np.kron(correlation, np.eye(QUARTERS)) @ root.T
    gain = np.linalg.solve(covariance[np.ix_(known, known)], covariance[known]).T
    return gain, covariance - gain @ covariance[known]


@pytest.mark.parametrize("targets", [["gdp"], ["gdp", "income"]])
@pytest.mark.parametrize("shocks", [{}, {40: -5, 86: -5, 88: 4}], ids=["calm", "crises"])
def test_mean_variance_and_weights(targets, shocks):
    table, monthly_gdp = economy(1, MONTHS, count=3, shocks=shocks)
    table["income"] = quarterly(monthly_gdp + np.random.default_rng(2).normal(0, 0.05, MONTHS))
    table = known_in(table[[*targets, "x0", "x1", "x2"]], 90, targets)
    table.loc[[50, 89, 90], "x1"] = table.loc[90, "x2"] = np.nan
    table.loc[89, targets[1:]] = np.nan  # GDP is out, and income is not
    panel = panel_of(table)
    model = fitted(table, targets).as_of(panel)
    assert not model.discounts(panel).total.any()

    saved, data, count = model.to_json(), panel.values, len(targets)
    h = SimpleNamespace(**saved["hyperparameters"])
    s = volatility(saved, h, data)
    assert (s[86] > 2) == bool(shocks)
    on_known_months, x, of_months = months_given(saved["inner"], data, s)
    y, regressions = data[ENDS, :count].T, model.inner.regressions()
    parts = [
        equation(saved, h, name, regression, x, own, s)
        for name, regression, own in zip(targets, regressions, y, strict=True)
    ]
    y, fit = y.ravel(), np.concatenate([one.fit for one in parts])
    known, on_months = ~np.isnan(y), np.vstack([one.on_months for one in parts])
    on_known = jointly([one.roots[0] for one in parts], saved["correlation"], known)[0]
    of_errors = jointly([one.roots[1] for one in parts], saved["correlation"], known)[1]
    on_months = on_months - on_known @ on_months[known]

    # Each open quarter, and then their sum.
    asked = np.vstack([np.eye(len(y))[~known], 1.0 * ~known])
    number, at = np.nonzero(asked)
    terms = at // QUARTERS, ENDS[at % QUARTERS], np.ones(len(at)), 0 * at
    questions, posterior = Targets(np.zeros(len(asked)), number, *terms), model.condition(panel)
    mean = fit + on_known @ (y - fit)[known]
    np.testing.assert_allclose(posterior.mean(questions), asked @ mean, atol=1e-8)
    covariance = of_errors + h.filling * on_months @ of_months @ on_months.T
    variances = (asked @ covariance * asked).sum(axis=1)
    np.testing.assert_allclose(posterior.variance(questions), variances, rtol=1e-7)
    weights = posterior.weights(questions)
    of_indicators = weights[:, :, count:][:, panel.observed[:, count:]]
    np.testing.assert_allclose(of_indicators, asked @ on_months @ on_known_months, atol=1e-8)
    of_targets = weights[:, ENDS, :count].swapaxes(1, 2).reshape(len(asked), -1)[:, known]
    np.testing.assert_allclose(of_targets, asked @ on_known, atol=1e-8)
