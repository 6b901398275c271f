"""From the spec's words to the factor model's structure."""

import numpy as np

from nowcast_cli.errors import NowcastError, listing
from nowcast_cli.models.dfm.parameters import AGGREGATION, Structure
from nowcast_cli.models.dfm.restrictions import Restriction
from nowcast_cli.spec import Series, Spec
from nowcast_cli.spec.model import FactorModelSpec


def factor_names(model: FactorModelSpec) -> list[str]:
    return [
        name if block.factors == 1 else f"{name}_{number + 1}"
        for name, block in model.blocks.items()
        for number in range(block.factors)
    ]


def build_structure(spec: Spec, model: FactorModelSpec) -> Structure:
    names = sorted(spec.series)
    series = [spec.series[name] for name in names]
    member = np.array([[name in _blocks_of(one, model) for name in model.blocks] for one in series])
    for (name, block), members in zip(model.blocks.items(), member.T, strict=True):
        if block.factors >= members.sum():
            raise NowcastError(
                f"Block '{name}' has {block.factors} factor(s) but {members.sum()} series "
                f"({listing(np.array(names)[members]) or 'none'}). A block needs more series than "
                "factors: lower its `factors`, add series to it or remove it."
            )

    blocks = list(model.blocks.values())
    block_of = np.repeat(np.arange(len(blocks)), [block.factors for block in blocks])
    lags = np.array([block.lags for block in blocks])[block_of]
    same_block = np.equal.outer(block_of, block_of)
    dynamic = np.hstack([same_block & (lag < lags) for lag in range(max(1, lags.max()))])
    return Structure(
        block=block_of,
        aggregation=np.array([AGGREGATION[_aggregation(one)] for one in series]),
        autoregressive=model.idiosyncratic == "ar1",
        loadings=Restriction(np.where(member[:, block_of], np.nan, 0.0)),
        transition=Restriction(np.where(dynamic, np.nan, 0.0)),
        exact=np.zeros(len(series), dtype=bool),
    )


def _blocks_of(series: Series, model: FactorModelSpec) -> list[str]:
    return [name for name in series.blocks if name in model.blocks] or [next(iter(model.blocks))]


def _aggregation(series: Series) -> str:
    return (series.aggregation or "growth") if series.frequency == "quarterly" else "last"
