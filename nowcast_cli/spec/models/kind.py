"""What every kind of model says of itself."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Literal, Self

from nowcast_cli.spec.base import Section
from nowcast_cli.spec.series import Series

if TYPE_CHECKING:
    from nowcast_cli.spec.models.bridge import OwnEquation

Errors = Literal["ar1", "iid"]


class Kind(Section):
    def parts(self) -> Iterator["Kind"]:
        """This model and every model inside it."""
        yield self

    @property
    def depends_on_targets(self) -> bool:
        """Whether it is fitted differently when the spec names other targets."""
        return False

    @property
    def is_adaptive(self) -> bool:
        """Whether it judges each vintage anew, with the mechanisms of `auto`."""
        return False

    @property
    def weighs_months(self) -> bool:
        """Whether it gives less weight to months in which the indicators are wild."""
        return False

    @property
    def discounts(self) -> bool:
        """Whether it bounds the influence of a figure far outside its series' past."""
        return False

    def taken_as_given(self) -> Iterator[str]:
        """The series whose transformed values it refers to."""
        yield from ()

    def mentions(self) -> Iterator[str]:
        """The series that it names."""
        yield from ()

    def limited_to(self, series: Mapping[str, Series]) -> Self:
        """The model without what it says of any other series."""
        return self

    def explaining(self, members: Mapping[str, str]) -> Self:
        """The model with an equation for each of these series, given by id with its frequency."""
        return self

    def own_equations(self) -> Mapping[str, "OwnEquation"]:
        return {}

    @property
    def follows_seasons(self) -> bool:
        """Whether it finds the seasons and the trend of a monthly target by itself."""
        return False


class CrisisKeys(Section):
    """The keys with which a model finds crises, outliers and changes of trend by itself."""

    changing_volatility: bool = False
    """Shocks are larger while the indicators are wild, so those months get less weight."""
    fat_tails: bool = False
    """Errors have the tails of a Student-t distribution, so an odd figure gets less weight."""
    drifting_mean: bool = False
    """The target's mean is a random walk."""


class Adaptive(CrisisKeys, Kind):
    """A kind that heeds those keys."""

    @property
    def is_adaptive(self) -> bool:
        return self.changing_volatility or self.fat_tails or self.drifting_mean

    @property
    def weighs_months(self) -> bool:
        return self.changing_volatility

    @property
    def discounts(self) -> bool:
        return self.fat_tails
