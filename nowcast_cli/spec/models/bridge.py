"""`kind: bridge`."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from nowcast_cli.spec.base import Month, Section, SpecProblem
from nowcast_cli.spec.models.kind import Kind
from nowcast_cli.spec.models.univariate import UnivariateSpec
from nowcast_cli.spec.series import Series

if TYPE_CHECKING:
    from nowcast_cli.spec.models import ModelSpec


class Regressor(Section):
    """A quarterly aggregate of one series."""

    series: str
    common: bool = False
    """Use only the part of the series that the factors explain."""
    aggregation: Literal["growth", "mean", "sum", "last"] | None = None
    """Default: growth for a series in monthly changes, else mean."""
    lag: int = Field(default=0, ge=0, le=12)
    """In quarters."""
    difference: bool = False
    """Use the change of the aggregate from the quarter before."""
    sign: Literal["positive", "negative"] | None = None
    prior: float = 0.0
    """The coefficient that the ridge penalty pulls toward, such as an expenditure share."""

    @property
    def label(self) -> str:
        name = f"common({self.series})" if self.common else self.series
        name = f"{self.aggregation}({name})" if self.aggregation else name
        return ("diff " * self.difference) + name + (f"(-{self.lag})" if self.lag else "")


class BridgeSpec(Kind):
    """A regression of a quarterly target on indicators, whose missing months a model fills in."""

    kind: Literal["bridge"]
    regressors: tuple[
        Annotated[
            Regressor,
            BeforeValidator(
                lambda v: {"series": v} if isinstance(v, str) else v,
                json_schema_input_type=Regressor | str,
            ),
        ],
        ...,
    ] = Field(min_length=1)
    inner: "ModelSpec" = Field(default_factory=lambda: UnivariateSpec(kind="ar"))
    """What fills in the months. Default: an autoregression for each series."""
    target: str | None = None
    """The series explained. Default: the spec's first quarterly target."""
    ridge: float = Field(default=0.01, ge=0)
    """The penalty per observation, on standardised regressors."""
    start: Month | None = None
    """Where the regression's sample starts, if later than the inner model's."""
    half_life: float | None = Field(default=None, ge=1)
    """Years over which a quarter's weight in the regression halves. Default: equal weights."""
    residual_half_life: float | None = Field(default=None, ge=1)
    """The same for the residual variance alone. Default: `half_life`."""

    def parts(self) -> Iterator[Kind]:
        yield self
        yield from self.inner.parts()

    def mentions(self) -> Iterator[str]:
        yield from (regressor.series for regressor in self.regressors)
        yield from [self.target] if self.target else ()

    def limited_to(self, series: Mapping[str, Series]) -> Self:
        regressors = tuple(one for one in self.regressors if one.series in series)
        return self.model_copy(
            update={"regressors": regressors, "inner": self.inner.limited_to(series)}
        )

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        labels = [regressor.label for regressor in self.regressors]
        for place, label in enumerate(labels):
            if label in labels[:place]:
                raise SpecProblem(f"'{label}' is listed twice. Remove one.", "regressors", place)
        return self
