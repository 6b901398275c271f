"""`kind: dfm`."""

import re
from collections.abc import Iterator, Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from nowcast_cli.spec.base import Names, Section, SpecProblem
from nowcast_cli.spec.models.kind import Adaptive, CrisisKeys, Errors, Kind
from nowcast_cli.spec.series import Series

Loadings = Literal["ml", "pca"]
Coefficient = re.compile(r"\s*(.+?)\s*~\s*(.+?)\s*(?:\(-(\d+)\))?\s*")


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
    linear: Names = ()
    """Any linear equations, such as '(A ~ global) + 2 * (B ~ global) = 1'."""


class FactorKeys(CrisisKeys, Kind):
    blocks: dict[str, Block] = Field(default_factory=lambda: {"global": Block()}, min_length=1)
    idiosyncratic: Errors = "ar1"
    loadings: Loadings = "ml"
    """`pca` holds the loadings at their principal-components start."""


class FactorModelSpec(FactorKeys, Adaptive):
    """The mixed-frequency dynamic factor model."""

    kind: Literal["dfm"] = "dfm"
    restrictions: Restrictions = Field(default_factory=Restrictions)

    @property
    def depends_on_targets(self) -> bool:
        return self.drifting_mean

    def blocks_of(self, series: Series) -> list[str]:
        return [name for name in series.blocks if name in self.blocks] or [next(iter(self.blocks))]

    def taken_as_given(self) -> Iterator[str]:
        return self.mentions()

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

        def holds(equation: str) -> bool:
            """Whether it is on the VAR, or has only the loadings of these series."""
            named = (part.rstrip() for part in equation.split("~")[:-1])
            on_var = re.search(r"\w\s*\(-\d+\)", equation)
            return bool(on_var) or all(part.endswith(tuple(series)) for part in named)

        old = self.restrictions
        restrictions = Restrictions(
            fixed={text: value for text, value in old.fixed.items() if applies(text)},
            zero=tuple(filter(applies, old.zero)),
            equal=tuple(tuple(filter(applies, tie)) for tie in old.equal),
            linear=tuple(filter(holds, old.linear)),
        )
        return self.model_copy(update={"blocks": blocks, "restrictions": restrictions})
