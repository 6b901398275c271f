"""`kind: pool`."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, WithJsonSchema, model_validator

from nowcast_cli.spec.base import OneOrMany, SpecProblem
from nowcast_cli.spec.models.dfm import Block, FactorModelSpec, Loadings
from nowcast_cli.spec.models.kind import CrisisKeys, Errors, Kind
from nowcast_cli.spec.series import Series

if TYPE_CHECKING:
    from nowcast_cli.spec.models import ModelSpec


def counts(value: Any) -> Any:
    """3, [1, 2] or 1..5"""
    span = re.fullmatch(r"(\d\d?) *(?:\.\.|-) *(\d\d?)", str(value))
    if span:
        return list(range(int(span[1]), int(span[2]) + 1))
    return value if isinstance(value, list | tuple) else str(value).split(",")


class Grid(CrisisKeys):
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
        shared = self.model_dump(include=set(CrisisKeys.model_fields))
        return [
            FactorModelSpec(
                blocks={"global": Block(factors=r, lags=p)}, idiosyncratic=e, loadings=how, **shared
            )
            for r, p, e, how in product(self.factors, self.lags, self.idiosyncratic, self.loadings)
        ]


class PoolSpec(Kind):
    """A weighted average of models."""

    kind: Literal["pool"]
    members: tuple["ModelSpec", ...] = ()
    grid: Grid | None = None
    weights: Annotated[
        Annotated[Literal["past_errors"], Tag("<rule>")]
        | Annotated[tuple[Annotated[float, Field(gt=0)], ...], Tag("<list>")],
        Discriminator(lambda value: "<rule>" if isinstance(value, str) else "<list>"),
    ] = ()
    """For the members, then the grid, or `past_errors` to learn them by horizon. Default: equal."""

    @property
    def depends_on_targets(self) -> bool:
        return self.weights == "past_errors"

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

    def explaining(self, members: Mapping[str, str]) -> Self:
        return self.model_copy(
            update={"members": tuple(m.explaining(members) for m in self.members)}
        )

    @model_validator(mode="after")
    def _has_members(self) -> Self:
        if not self.models():
            raise SpecProblem("a pool needs `members`, or a `grid` such as {factors: 1..5}.")
        if self.weights != "past_errors" and len(self.weights) not in (0, len(self.models())):
            raise SpecProblem(
                f"give one weight for each of the {len(self.models())} models.", "weights"
            )
        return self
