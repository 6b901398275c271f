"""The `model` section."""

from typing import Literal

from pydantic import Field

from nowcast_cli.spec.base import Section


class Block(Section):
    """Factors that follow one VAR, independent of the other blocks."""

    factors: int = Field(default=1, ge=1, le=30)
    lags: int = Field(default=1, ge=0, le=12)
    """0 makes the factors static."""


class FactorModelSpec(Section):
    """The mixed-frequency dynamic factor model."""

    kind: Literal["dfm"] = "dfm"
    blocks: dict[str, Block] = Field(default_factory=lambda: {"global": Block()}, min_length=1)
    idiosyncratic: Literal["ar1", "iid"] = "ar1"
    loadings: Literal["ml", "pca"] = "ml"
    """`pca` holds the loadings at their principal-components start."""


ModelSpec = FactorModelSpec
