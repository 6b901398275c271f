"""statsmodels' DynamicFactorMQ on one of our panels, through its public interface."""

import re

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

from nowcast_cli.models.dfm.model import FactorModel
from nowcast_cli.spec import Spec
from nowcast_cli.vintages.panel import Panel


def frames(panel: Panel) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The monthly and the quarterly series."""
    months = pd.PeriodIndex.from_ordinals(range(panel.start, panel.stop), freq="M")
    table = pd.DataFrame(panel.values, months, list(panel.series))
    is_quarterly = np.array(panel.frequencies) == "quarterly"
    quarterly = table.loc[months.month % 3 == 0, is_quarterly]
    return table.loc[:, ~is_quarterly], quarterly.set_axis(quarterly.index.asfreq("Q"))


def statsmodels_model(spec: Spec, panel: Panel, standardize: bool = True) -> DynamicFactorMQ:
    blocks = spec.model.blocks
    monthly, quarterly = frames(panel)
    return DynamicFactorMQ(
        monthly,
        endog_quarterly=quarterly,
        factors={
            name: list(one.blocks or blocks)[: len(one.blocks) or 1]
            for name, one in spec.series.items()
        },
        factor_orders={name: block.lags for name, block in blocks.items()},
        factor_multiplicities={name: block.factors for name, block in blocks.items()},
        idiosyncratic_ar1=spec.model.idiosyncratic == "ar1",
        standardize=standardize,
    )


def statsmodels_parameters(peer: DynamicFactorMQ, model: FactorModel) -> np.ndarray:
    """Our parameters in the order of the peer's `param_names`."""
    ours, values = model.parameters, {}
    factors = [name.replace("_", ".") for name in model.factors]
    for i, series in enumerate(model.series):
        values |= {
            f"loading.{f}->{series}": x for f, x in zip(factors, ours.loadings[i], strict=True)
        }
        values |= {f"L1.eps_{kind}.{series}": ours.persistence[i] for kind in "MQ"}
        values[f"sigma2.{series}"] = ours.variance[i]
    for (row, column), x in np.ndenumerate(ours.transition):
        lag, source = divmod(column, len(factors))
        values[f"L{lag + 1}.{factors[source]}->{factors[row]}"] = x
    in_var = [name.split("->")[1] for name in peer.param_names if re.match(r"L\d+\..*->", name)]
    blocks = dict.fromkeys(model.structure.block[factors.index(name)] for name in in_var)
    for number, block in enumerate(blocks):
        own = model.structure.block == block
        for (i, j), x in np.ndenumerate(np.linalg.cholesky(ours.shocks[np.ix_(own, own)])):
            values[f"fb({number}).cov.chol[{i + 1},{j + 1}]"] = x
    return np.array([values[name] for name in peer.param_names])
