"""`kind: auto`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from nowcast_cli.spec.models.bridge import BridgeSpec
from nowcast_cli.spec.models.bvar import BvarSpec
from nowcast_cli.spec.models.kind import Kind

if TYPE_CHECKING:
    from nowcast_cli.spec.models import ModelSpec


class AutoSpec(Kind):
    """The model for any economy. It needs only each series' frequency and transform."""

    kind: Literal["auto"]

    @property
    def depends_on_targets(self) -> bool:
        return True

    def written_out(self, quarterly_targets: Sequence[str]) -> BridgeSpec | BvarSpec:
        """A VAR of the indicators, inside a bridge for each quarterly target."""
        model: BridgeSpec | BvarSpec
        model = BvarSpec(kind="bvar", shrinkage=0.006, without=tuple(quarterly_targets))
        for target in reversed(quarterly_targets):
            model = adaptive_bridge(target, model)
        return model


def adaptive_bridge(target: str, inner: "ModelSpec") -> BridgeSpec:
    return BridgeSpec(
        kind="bridge",
        target=target,
        inner=inner,
        regressors="all",
        ridge="auto",
        half_life=15,
        changing_volatility=True,
        fat_tails=True,
        drifting_mean=True,
        passing_shocks=True,
        changing_slopes=True,
    )
