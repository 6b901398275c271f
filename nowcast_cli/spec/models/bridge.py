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


_Regressors = Annotated[
    Annotated[Literal["all"], Tag("<all>")] | Annotated[_Listed, Tag("<list>")],
    Discriminator(lambda value: "<all>" if value == "all" else "<list>"),
]
_Ridge = Annotated[
    Annotated[Literal["auto"], Tag("<auto>")] | Annotated[float, Field(ge=0), Tag("<number>")],
    Discriminator(lambda value: "<auto>" if value == "auto" else "<number>"),
]


class OwnEquation(Section):
    """The indicators and priors of one target, or of one part of a total."""

    regressors: _Regressors = "all"
    ridge: _Ridge = "auto"
    """How firmly the slopes are held to their priors, as in a bridge."""
    passing_shocks: bool | None = None
    """Whether a miss is partly made up later. Default: the model's for `all`, and else not, since
    what the source data miss is seldom a shock to the level."""

    @property
    def listed(self) -> tuple[Regressor, ...]:
        return () if self.regressors == "all" else self.regressors

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        _require_distinct(self.listed)
        return self


class WithEquations(Kind):
    """A kind in which a series can have an equation of its own."""

    equations: dict[
        str,
        Annotated[
            OwnEquation,
            BeforeValidator(
                lambda v: {"regressors": v} if isinstance(v, list) else v,
                json_schema_input_type=OwnEquation | _Listed,
            ),
        ],
    ] = Field(default_factory=dict)
    """By id, for targets and parts of totals: a list of regressors, or that with more keys."""

    def own_equations(self) -> Mapping[str, OwnEquation]:
        return self.equations

    def taken_as_given(self) -> Iterator[str]:
        return (one.series for one in self._every_regressor() if not one.common)

    def mentions(self) -> Iterator[str]:
        yield from (one.series for one in self._every_regressor())
        yield from self.equations

    def limited_to(self, series: Mapping[str, Series]) -> Self:
        equations = {
            name: one.model_copy(update={"regressors": _among(one.regressors, series)})
            for name, one in self.equations.items()
            if name in series
        }
        return self.model_copy(update={"equations": equations})

    def _every_regressor(self) -> Iterator[Regressor]:
        return (one for equation in self.equations.values() for one in equation.listed)


class BridgeSpec(Adaptive, WithEquations):
    """A regression of a quarterly target on indicators, whose missing months a model fills in."""

    kind: Literal["bridge"]
    regressors: _Regressors
    """A list, or `all` for every series but the quarterly targets."""
    inner: "ModelSpec" = Field(default_factory=lambda: UnivariateSpec(kind="ar"))
    """What fills in the months. Default: an autoregression for each series."""
    target: str | Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """The series explained, or several with correlated errors. Default: the spec's first
    quarterly target."""
    ridge: _Ridge = 0.01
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
        chosen |= bool(self.equations)
        return super().is_adaptive or self.passing_shocks or self.changing_slopes or chosen

    @property
    def depends_on_targets(self) -> bool:
        return self.is_adaptive

    def parts(self) -> Iterator[Kind]:
        yield self
        yield from self.inner.parts()

    def mentions(self) -> Iterator[str]:
        yield from super().mentions()
        yield from self.targets

    def limited_to(self, series: Mapping[str, Series]) -> Self:
        keys = {
            "regressors": _among(self.regressors, series),
            "inner": self.inner.limited_to(series),
        }
        return super().limited_to(series).model_copy(update=keys)

    def explaining(self, members: Mapping[str, str]) -> Self:
        """The first is its own target, unless it names one."""
        quarterly = [name for name, frequency in members.items() if frequency == "quarterly"]
        others = [name for name in quarterly if name not in (self.targets or quarterly[:1])]
        equations = dict.fromkeys(others, OwnEquation()) | self.equations
        return self.model_copy(update={"equations": equations})

    def keys_for(self, target: str) -> Self:
        """Those of one target's equation. Slopes that follow the accounts do not change."""
        if not (own := self.equations.get(target)):
            return self
        is_broad = own.regressors == "all"
        passing = (
            self.passing_shocks and is_broad if own.passing_shocks is None else own.passing_shocks
        )
        keys = {"passing_shocks": passing, "changing_slopes": self.changing_slopes and is_broad}
        return self.model_copy(update=keys | {"regressors": own.regressors, "ridge": own.ridge})

    def _every_regressor(self) -> Iterator[Regressor]:
        yield from self.listed
        yield from super()._every_regressor()

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        _require_distinct(self.listed)
        return self


def _among(regressors: _Regressors, series: Mapping[str, Series]) -> _Regressors:
    return (
        "all" if regressors == "all" else tuple(one for one in regressors if one.series in series)
    )


def _require_distinct(regressors: tuple[Regressor, ...]) -> None:
    labels = [regressor.label for regressor in regressors]
    for place, label in enumerate(labels):
        if label in labels[:place]:
            raise SpecProblem(f"'{label}' is listed twice. Remove one.", "regressors", place)
