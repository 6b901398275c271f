"""The `model` section: one class for each kind."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, WithJsonSchema, model_validator

from nowcast_cli.spec.base import Month, Names, OneOrMany, Section, SpecProblem, require_known
from nowcast_cli.spec.series import Series

Errors = Literal["ar1", "iid"]
Loadings = Literal["ml", "pca"]
Coefficient = re.compile(r"\s*(.+?)\s*~\s*(.+?)\s*(?:\(-(\d+)\))?\s*")


def counts(value: Any) -> Any:
    """3, [1, 2] or 1..5"""
    span = re.fullmatch(r"(\d\d?) *(?:\.\.|-) *(\d\d?)", str(value))
    if span:
        return list(range(int(span[1]), int(span[2]) + 1))
    return value if isinstance(value, list | tuple) else str(value).split(",")


class Kind(Section):
    def parts(self) -> Iterator["Kind"]:
        """This model and every model inside it."""
        yield self

    def mentions(self) -> Iterator[str]:
        """The series that it names."""
        yield from ()

    def limited_to(self, series: Mapping[str, Series]) -> Self:
        """The model without what it says of any other series."""
        return self


class Block(Section):
    """Factors that follow one VAR, independent of the other blocks."""

    factors: int = Field(default=1, ge=0, le=30)
    lags: int = Field(default=1, ge=0, le=12)
    """0 makes the factors static."""
    normalize: Names = ()
    """The k-th series has loading 1 on the k-th factor, and 0 on the block's others."""
    observed: Names = ()
    """Monthly series that join the VAR as further factors (FAVAR)."""

    @model_validator(mode="after")
    def _has_factors(self) -> Self:
        if not self.factors and not self.observed:
            raise SpecProblem("a block needs at least one factor.", "factors")
        if len(self.normalize) > self.factors:
            raise SpecProblem("give at most one series for each factor.", "normalize")
        return self


class Restrictions(Section):
    """A loading is written 'SERIES ~ factor', and a VAR coefficient 'factor ~ factor(-1)'."""

    fixed: dict[str, float] = Field(default_factory=dict)
    zero: Names = ()
    equal: tuple[tuple[str, ...], ...] = ()


class _FactorKeys(Kind):
    blocks: dict[str, Block] = Field(default_factory=lambda: {"global": Block()}, min_length=1)
    idiosyncratic: Errors = "ar1"
    loadings: Loadings = "ml"
    """`pca` holds the loadings at their principal-components start."""


class FactorModelSpec(_FactorKeys):
    """The mixed-frequency dynamic factor model."""

    kind: Literal["dfm"] = "dfm"
    restrictions: Restrictions = Field(default_factory=Restrictions)

    def blocks_of(self, series: Series) -> list[str]:
        return [name for name in series.blocks if name in self.blocks] or [next(iter(self.blocks))]

    def mentions(self) -> Iterator[str]:
        for block in self.blocks.values():
            yield from block.normalize + block.observed

    def limited_to(self, series: Mapping[str, Series]) -> Self:
        members = [name for one in series.values() for name in self.blocks_of(one)]
        blocks = {
            name: block
            for name, block in self.blocks.items()
            if members.count(name) > block.factors or name == next(iter(self.blocks))
        }

        def applies(text: str) -> bool:
            found = Coefficient.fullmatch(text)
            return not found or bool(found[3]) or found[1] in series

        old = self.restrictions
        restrictions = Restrictions(
            fixed={text: value for text, value in old.fixed.items() if applies(text)},
            zero=tuple(filter(applies, old.zero)),
            equal=tuple(tuple(filter(applies, tie)) for tie in old.equal),
        )
        return self.model_copy(update={"blocks": blocks, "restrictions": restrictions})


class UnivariateSpec(_FactorKeys):
    """Each series on its own. The factor model's keys may stay, and are not used."""

    kind: Literal["mean", "ar", "random_walk"]
    lags: int | None = Field(default=None, ge=0, le=24)
    """For `ar`. Default: chosen by AIC, up to a year."""


class Grid(Section):
    """One single-block factor model for each combination."""

    factors: Annotated[
        tuple[Annotated[int, Field(ge=1, le=30)], ...], BeforeValidator(counts), WithJsonSchema({})
    ] = Field(default=(1,), min_length=1)
    lags: Annotated[
        tuple[Annotated[int, Field(ge=0, le=12)], ...], BeforeValidator(counts), WithJsonSchema({})
    ] = Field(default=(1,), min_length=1)
    idiosyncratic: Annotated[OneOrMany[Errors], WithJsonSchema({})] = ("ar1",)
    loadings: Annotated[OneOrMany[Loadings], WithJsonSchema({})] = ("ml",)

    def models(self) -> list[FactorModelSpec]:
        return [
            FactorModelSpec(
                blocks={"global": Block(factors=r, lags=p)}, idiosyncratic=e, loadings=how
            )
            for r, p, e, how in product(self.factors, self.lags, self.idiosyncratic, self.loadings)
        ]


class PoolSpec(Kind):
    """A weighted average of models."""

    kind: Literal["pool"]
    members: tuple["ModelSpec", ...] = ()
    grid: Grid | None = None
    weights: tuple[Annotated[float, Field(gt=0)], ...] = ()
    """For the members, then the grid. Default: equal."""

    def models(self) -> list["ModelSpec"]:
        return [*self.members, *(self.grid.models() if self.grid else ())]

    def parts(self) -> Iterator[Kind]:
        yield self
        for member in self.models():
            yield from member.parts()

    def limited_to(self, series: Mapping[str, Series]) -> Self:
        return self.model_copy(
            update={"members": tuple(m.limited_to(series) for m in self.members)}
        )

    @model_validator(mode="after")
    def _has_members(self) -> Self:
        if not self.models():
            raise SpecProblem("a pool needs `members`, or a `grid` such as {factors: 1..5}.")
        if self.weights and len(self.weights) != len(self.models()):
            raise SpecProblem(
                f"give one weight for each of the {len(self.models())} models.", "weights"
            )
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


class DailySpec(Kind):
    """One daily factor, the target `index`, behind stocks and flows of any frequency."""

    kind: Literal["daily"]
    lags: int = Field(default=3, ge=1, le=12)
    """Of the factor, in days."""
    trend: int = Field(default=0, ge=0, le=5)
    """The degree of each series' polynomial trend, unless it gives its own."""
    series_lags: int = Field(default=1, ge=0, le=12)
    """Each series' own lags, unless it gives its own."""


class LevelsSpec(Kind):
    """Series in log levels, with one factor that has a unit root and others that are stationary."""

    kind: Literal["levels"]
    factors: int = Field(default=3, ge=1, le=10)
    """The trend included."""
    lags: int = Field(default=3, ge=1, le=12)
    idiosyncratic: Errors = "ar1"
    """`iid` leaves one white-noise error a month, for series that never stray from the factors."""


_TAGS = {
    kind: f"<{kind}>" for kind in ("dfm", "pool", "bridge", "daily", "levels")
} | dict.fromkeys(("mean", "ar", "random_walk"), "<univariate>")


def _kind(value: Any) -> str:
    kind = value.get("kind") if isinstance(value, dict) else getattr(value, "kind", None)
    return str(kind or "dfm")


def _known_kind(value: Any) -> Any:
    require_known("kind", _kind(value), _TAGS, "kind")
    return value


ModelSpec = Annotated[
    Annotated[FactorModelSpec, Tag("<dfm>")]
    | Annotated[UnivariateSpec, Tag("<univariate>")]
    | Annotated[PoolSpec, Tag("<pool>")]
    | Annotated[BridgeSpec, Tag("<bridge>")]
    | Annotated[DailySpec, Tag("<daily>")]
    | Annotated[LevelsSpec, Tag("<levels>")],
    Discriminator(lambda value: _TAGS[_kind(value)]),
    BeforeValidator(_known_kind),
]
