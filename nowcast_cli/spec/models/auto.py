"""`kind: auto`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from nowcast_cli.spec.models.bridge import BridgeSpec
from nowcast_cli.spec.models.kind import Kind

if TYPE_CHECKING:
    from nowcast_cli.spec.models import ModelSpec


class AutoSpec(Kind):
    """The model for any economy. It needs only each series' frequency and transform."""

    kind: Literal["auto"]

    @property
    def depends_on_targets(self) -> bool:
        return True

    @property
    def is_adaptive(self) -> bool:
        return True

    @property
    def weighs_months(self) -> bool:
        return True

    @property
    def discounts(self) -> bool:
        return True


def adaptive_bridge(targets: Sequence[str], inner: "ModelSpec", half_life: float) -> BridgeSpec:
    """The targets' equations in `auto`, written out."""
    return BridgeSpec(
        kind="bridge",
        target=tuple(targets),
        inner=inner,
        regressors="all",
        ridge="auto",
        half_life=half_life,
        changing_volatility=True,
        fat_tails=True,
        drifting_mean=True,
        passing_shocks=True,
        changing_slopes=True,
    )
