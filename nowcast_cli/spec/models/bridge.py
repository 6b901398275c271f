"""`kind: bridge`."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from nowcast_cli.spec.base import Month, Section, SpecProblem
from nowcast_cli.spec.models.kind import Adaptive, Kind
from nowcast_cli.spec.models.univariate import UnivariateSpec
from nowcast_cli.spec.series import Series

if TYPE_CHECKING:
    from nowcast_cli.spec.models import ModelSpec


class Midas(Section):
    """A weight of its own for each month, counted back from the quarter's last."""

    months: int = Field(default=6, ge=1, le=24)
    degree: int | None = Field(default=None, ge=0, le=6)
    """Keep the weights on a polynomial of this degree. Default: they are free."""

    @model_validator(mode="after")
    def _identified(self) -> Self:
        if (self.degree or 0) >= self.months:
            raise SpecProblem("the degree must be below the months. Lower it.", "degree")
        return self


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
    midas: Midas | None = None
    """Estimate the weights of its months, in place of an `aggregation`."""

    @model_validator(mode="after")
    def _one_weighting(self) -> Self:
        if self.midas and (self.aggregation or self.prior):
            problem = "it estimates the months' weights. Remove `aggregation` and `prior`."
            raise SpecProblem(problem, "midas")
        if self.midas and self.midas.degree and self.sign:
            raise SpecProblem("weights on a curve take no sign. Remove it.", "sign")
        return self

    @property
    def label(self) -> str:
        name = f"common({self.series})" if self.common else self.series
        name = f"{self.aggregation}({name})" if self.aggregation else name
        return ("diff " * self.difference) + name + (f"(-{self.lag})" if self.lag else "")


_Listed = Annotated[
    tuple[
        Annotated[
            Regressor,
            BeforeValidator(
                lambda v: {"series": v} if isinstance(v, str) else v,
                json_schema_input_type=Regressor | str,
            ),
        ],
        ...,
    ],
    Field(min_length=1),
]


class BridgeSpec(Adaptive):
    """A regression of a quarterly target on indicators, whose missing months a model fills in."""

    kind: Literal["bridge"]
    regressors: Annotated[
        Annotated[Literal["all"], Tag("<all>")] | Annotated[_Listed, Tag("<list>")],
        Discriminator(lambda value: "<all>" if value == "all" else "<list>"),
    ]
    """A list, or `all` for every series but the quarterly targets."""
    inner: "ModelSpec" = Field(default_factory=lambda: UnivariateSpec(kind="ar"))
    """What fills in the months. Default: an autoregression for each series."""
    target: str | Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """The series explained, or several with correlated errors. Default: the spec's first
    quarterly target."""
    ridge: Annotated[
        Annotated[Literal["auto"], Tag("<auto>")] | Annotated[float, Field(ge=0), Tag("<number>")],
        Discriminator(lambda value: "<auto>" if value == "auto" else "<number>"),
    ] = 0.01
    """The penalty per observation, on standardised regressors. `auto` shrinks each by how little
    it has moved with the target, and lets a strong one take over."""
    start: Month | None = None
    """Where the regression's sample starts, if later than the inner model's."""
    half_life: float | None = Field(default=None, ge=1)
    """Years over which a quarter's weight in the regression halves. Default: equal weights."""
    residual_half_life: float | None = Field(default=None, ge=1)
    """The same for the residual variance alone. Default: `half_life`."""
    passing_shocks: bool = False
    """Part of an error is a shock to the target's level, which fades and so brings a rebound."""
    changing_slopes: bool = False
    """An indicator counts for more when all move together, and less while it alone is erratic."""

    @property
    def listed(self) -> tuple[Regressor, ...]:
        return () if self.regressors == "all" else self.regressors

    @property
    def targets(self) -> tuple[str, ...]:
        return (self.target,) if isinstance(self.target, str) else self.target or ()

    @property
    def discounts(self) -> bool:
        return self.fat_tails or self.changing_slopes

    @property
    def is_adaptive(self) -> bool:
        """Whether it asks for more than a ridge regression on a list of regressors."""
        chosen = self.ridge == "auto" or self.regressors == "all" or len(self.targets) > 1
        return super().is_adaptive or self.passing_shocks or self.changing_slopes or chosen

    @property
    def depends_on_targets(self) -> bool:
        return self.is_adaptive

    def parts(self) -> Iterator[Kind]:
        yield self
        yield from self.inner.parts()

    def taken_as_given(self) -> Iterator[str]:
        return (one.series for one in self.listed if not one.common)

    def mentions(self) -> Iterator[str]:
        yield from (regressor.series for regressor in self.listed)
        yield from self.targets

    def limited_to(self, series: Mapping[str, Series]) -> Self:
        kept = tuple(one for one in self.listed if one.series in series)
        regressors = "all" if self.regressors == "all" else kept
        return self.model_copy(
            update={"regressors": regressors, "inner": self.inner.limited_to(series)}
        )

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        labels = [regressor.label for regressor in self.listed]
        for place, label in enumerate(labels):
            if label in labels[:place]:
                raise SpecProblem(f"'{label}' is listed twice. Remove one.", "regressors", place)
        return self
