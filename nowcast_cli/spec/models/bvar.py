"""`kind: bvar`."""

from collections.abc import Iterator, Mapping
from typing import Literal, Self

from pydantic import Field

from nowcast_cli.spec.base import Names
from nowcast_cli.spec.models.kind import Kind
from nowcast_cli.spec.series import Series


class BvarSpec(Kind):
    """A mixed-frequency Bayesian VAR."""

    kind: Literal["bvar"]
    lags: int = Field(default=3, ge=1, le=12)
    """In months."""
    shrinkage: float | None = Field(default=None, gt=0, le=10)
    """The prior variance of another series' first lag. Default: by marginal likelihood."""
    changing_volatility: bool = True
    """Wild months get less weight, and widen the bands."""
    without: Names = ()
    """Series to keep out of the VAR, such as the target of a bridge around it."""
    seasons_and_trend: bool = False
    """For a monthly target such as a price index: follow its own seasons and its recent pace."""

    @property
    def follows_seasons(self) -> bool:
        return self.seasons_and_trend

    @property
    def depends_on_targets(self) -> bool:
        return True

    @property
    def is_adaptive(self) -> bool:
        return True

    @property
    def weighs_months(self) -> bool:
        return self.changing_volatility

    @property
    def discounts(self) -> bool:
        return True

    def mentions(self) -> Iterator[str]:
        yield from self.without

    def limited_to(self, series: Mapping[str, Series]) -> Self:
        return self.model_copy(update={"without": tuple(k for k in self.without if k in series)})
