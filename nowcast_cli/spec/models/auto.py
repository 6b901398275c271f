"""`kind: auto`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

from nowcast_cli.spec.models.bridge import BridgeSpec, OwnEquation, WithEquations

if TYPE_CHECKING:
    from nowcast_cli.spec.models import ModelSpec


class AutoSpec(WithEquations):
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

    @property
    def follows_seasons(self) -> bool:
        return True


def adaptive_bridge(
    targets: Sequence[str],
    inner: "ModelSpec",
    half_life: float,
    equations: Mapping[str, OwnEquation],
) -> BridgeSpec:
    """The targets' equations in `auto`, written out."""
    return BridgeSpec(
        kind="bridge",
        target=tuple(targets),
        inner=inner,
        regressors="all",
        ridge="auto",
        equations={name: equations[name] for name in targets if name in equations},
        half_life=half_life,
        changing_volatility=True,
        fat_tails=True,
        drifting_mean=True,
        passing_shocks=True,
        changing_slopes=True,
    )
