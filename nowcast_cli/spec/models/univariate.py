"""`kind: mean`, `ar` and `random_walk`."""

from typing import Literal

from pydantic import Field

from nowcast_cli.spec.models.dfm import FactorKeys


class UnivariateSpec(FactorKeys):
    """Each series on its own. The factor model's keys may stay, and are not used."""

    kind: Literal["mean", "ar", "random_walk"]
    lags: int | None = Field(default=None, ge=0, le=24)
    """For `ar`. Default: chosen by AIC, up to a year."""
    differences: bool = False
    """Model each series' change and not its level, as suits one that trends."""
