"""Random factor models, panels with awkward gaps, and the dense twin's answers."""

from dataclasses import replace

import numpy as np

from nowcast_cli.gaussian.autoregression import companion
from nowcast_cli.gaussian.kalman import smooth
from nowcast_cli.models.dfm.model import FactorModel
from nowcast_cli.models.dfm.parameters import Parameters
from nowcast_cli.models.dfm.structure import build_structure, factor_names
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.spec import Spec
from nowcast_cli.vintages.panel import Panel


def random_case(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(5, 9))
    blocks = {
        f"b{k}": {"factors": int(rng.integers(1, 3)), "lags": int(rng.choice([0, 1, 1, 2, 3, 6]))}
        for k in range(rng.integers(1, 3))
    }
    share = rng.choice([0, 0.3, 0.3, 1])
    series = {}
    for i in range(count):
        own = [name for name in blocks if i < 4 or rng.random() < 0.6]
        series[f"s{i}"] = {"frequency": "monthly", "transform": "level", "blocks": own}
        if rng.random() < share:
            how = str(rng.choice(["growth", "growth", "mean", "sum", "last"]))
            series[f"s{i}"] |= {"frequency": "quarterly", "aggregation": how}
    model = {"blocks": blocks, "idiosyncratic": str(rng.choice(["ar1", "ar1", "iid"]))}
    spec = Spec.model_validate({"name": "x", "target": "s0", "model": model, "series": series})
    structure = build_structure(spec, spec.model)

    transition = structure.transition.impose(rng.normal(size=structure.transition.fixed.shape))
    while np.abs(np.linalg.eigvals(companion(transition))).max() > 0.9:
        transition *= 0.8
    root = rng.normal(size=(structure.factors,) * 2)
    parameters = Parameters(
        structure.loadings.impose(rng.normal(size=structure.loadings.fixed.shape)),
        transition,
        structure.same_block * (root @ root.T + 0.3 * np.eye(len(root))),
        rng.uniform(-0.9, 0.95, count) * structure.autoregressive,
        rng.uniform(0.1, 1.5, count),
    )
    scaling = Scaling(rng.normal(size=count), rng.uniform(0.5, 3, count))
    names = tuple(series), tuple(factor_names(spec.model))
    fitted = FactorModel(*names, scaling, structure, parameters)
    return spec, fitted, _random_panel(rng, spec, fitted)


def _random_panel(rng, spec, model):
    system, months = _system(model), int(rng.integers(60, 90))
    state, rows = rng.multivariate_normal(0 * system.initial[0], system.initial), []
    for shock in rng.multivariate_normal(0 * state, system.shocks, months):
        noise = np.sqrt(system.noise.diagonal()) * rng.normal(size=len(model.series))
        rows.append(system.design @ state + noise)
        state = system.transition @ state + shock
    values = model.scaling.mean + model.scaling.std * np.array(rows)
    start = int(rng.integers(360, 372))
    frequencies = tuple(series.frequency for series in spec.series.values())
    for column, frequency in zip(values.T, frequencies, strict=True):
        if frequency == "quarterly":
            column[(start + np.arange(months)) % 3 != 2] = np.nan
        column[: rng.choice([0, 0, 7, 15])] = np.nan  # a late start
        column[months - rng.integers(0, 6) :] = np.nan  # the ragged edge
        column[25 : 25 + rng.choice([0, 2, 5, 17])] = np.nan
        column[rng.random(months) < rng.choice([0, 0.1, 0.3]) * (frequency == "monthly")] = np.nan
    values[20 : 20 + rng.choice([0, 1, 6])] = np.nan  # empty months
    return Panel(model.series, frequencies, start, values)


def _system(model):
    return model.textbook_form()


def twin(model, panel):
    """The log-likelihood, and the mean and variance of every cell."""
    system = _system(model)
    result = smooth(system, model.scaling.standardise(panel))
    mean = model.scaling.mean + model.scaling.std * (result.means @ system.design.T)
    variance = np.einsum("ia,tab,ib->ti", system.design, result.covariances, system.design)
    variance = (variance + system.noise.diagonal()) * model.scaling.std**2
    seen = panel.observed
    return result.loglik, np.where(seen, panel.values, mean), np.where(seen, 0, variance)


def nudged(panel, row, column, by=1.0):
    values = panel.values.copy()
    values[row, column] += by
    return replace(panel, values=values)
