"""How much work a spec asks for, worked out before any of it is done."""

from collections.abc import Iterable

from nowcast_cli import limits
from nowcast_cli.errors import NowcastError
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.dfm import FactorModelSpec
from nowcast_cli.spec.models.kind import Kind


def require_feasible(spec: Spec, models: Iterable[Kind], months: int) -> None:
    """Only factor models grow steeply with their keys."""
    parts = [
        part for model in models for part in model.parts() if isinstance(part, FactorModelSpec)
    ]
    quarterly = sum(one.frequency == "quarterly" for one in spec.series.values())
    work = sum(_operations(part, quarterly, months) for part in parts)
    if work > limits.OPERATIONS:
        what = f"these {len(parts)} factor models" if len(parts) > 1 else "this factor model"
        raise NowcastError(
            f"model: one iteration of {what} would take {work / limits.OPERATIONS:,.1f} times the "
            f"limit of {limits.OPERATIONS:.0e} operations, and a fit would take hours or days. "
            "Use fewer factors, lags or quarterly series: 1..5 factors and 1..2 lags are usual."
        )


def _operations(model: FactorModelSpec, quarterly: int, months: int) -> float:
    """Those of the band's factor and inverse, and of the VAR's normal equations."""
    factors = sum(block.factors + len(block.observed) for block in model.blocks.values())
    lags = max(1, *(block.lags for block in model.blocks.values()))
    unknowns = factors + 2 / 3 * quarterly * (model.idiosyncratic == "ar1")  # a month
    width = unknowns * (max(lags, 4) + 1)
    return 4 * months * unknowns * width**2 + 4.0 * (factors**2 * lags) ** 3
