"""The `model` section: a file for each kind, and here the choice between them."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Tag

from nowcast_cli.spec.base import require_known
from nowcast_cli.spec.models import auto, bridge, bvar, daily, dfm, levels, pool, univariate

_TAGS = {
    kind: f"<{kind}>" for kind in ("auto", "dfm", "pool", "bridge", "bvar", "daily", "levels")
} | dict.fromkeys(("mean", "ar", "random_walk"), "<univariate>")


def _kind(value: Any) -> str:
    kind = value.get("kind") if isinstance(value, dict) else getattr(value, "kind", None)
    return str(kind or "dfm")


def _known_kind(value: Any) -> Any:
    require_known("kind", _kind(value), _TAGS, "kind")
    return value


ModelSpec = Annotated[
    Annotated[dfm.FactorModelSpec, Tag("<dfm>")]
    | Annotated[univariate.UnivariateSpec, Tag("<univariate>")]
    | Annotated[pool.PoolSpec, Tag("<pool>")]
    | Annotated[bridge.BridgeSpec, Tag("<bridge>")]
    | Annotated[bvar.BvarSpec, Tag("<bvar>")]
    | Annotated[auto.AutoSpec, Tag("<auto>")]
    | Annotated[daily.DailySpec, Tag("<daily>")]
    | Annotated[levels.LevelsSpec, Tag("<levels>")],
    Discriminator(lambda value: _TAGS[_kind(value)]),
    BeforeValidator(_known_kind),
]
# These kinds hold other models. Pydantic looks the name up in their modules when it first needs it.
for _nesting in (bridge, pool):
    vars(_nesting)["ModelSpec"] = ModelSpec
