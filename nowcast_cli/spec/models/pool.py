"""`kind: pool`."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from nowcast_cli.spec.base import OneOrMany, Section, SpecProblem
from nowcast_cli.spec.models.dfm import Block, FactorModelSpec, Loadings
from nowcast_cli.spec.models.kind import Errors, Kind
from nowcast_cli.spec.series import Series

if TYPE_CHECKING:
    from nowcast_cli.spec.models import ModelSpec


def counts(value: Any) -> Any:
    """3, [1, 2] or 1..5"""
    span = re.fullmatch(r"(\d\d?) *(?:\.\.|-) *(\d\d?)", str(value))
    if span:
        return list(range(int(span[1]), int(span[2]) + 1))
    return value if isinstance(value, list | tuple) else str(value).split(",")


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
