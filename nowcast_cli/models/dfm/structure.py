"""From the spec's words to the factor model's structure."""

import numpy as np

from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.errors import NowcastError, listing, suggest
from nowcast_cli.models.dfm.equations import parse_equation
from nowcast_cli.models.dfm.parameters import Structure
from nowcast_cli.models.parts.aggregation import AGGREGATION
from nowcast_cli.models.parts.restrictions import Restriction
from nowcast_cli.spec import Series, Spec
from nowcast_cli.spec.models.dfm import Block, Coefficient, FactorModelSpec


def factor_names(model: FactorModelSpec) -> list[str]:
    return [factor for name, block in model.blocks.items() for factor in _names(name, block)]


def build_structure(spec: Spec, model: FactorModelSpec) -> Structure:
    names, blocks = sorted(spec.series), list(model.blocks.values())
    series = [spec.series[name] for name in names]
    exact = np.isin(names, [name for block in blocks for name in block.observed])
    member = np.array([[name in model.blocks_of(one) for name in model.blocks] for one in series])
    for (name, block), members in zip(model.blocks.items(), member.T & ~exact, strict=True):
        if block.factors >= members.sum():
            raise NowcastError(
                f"Block '{name}' has {block.factors} factor(s) but {members.sum()} series "
                f"({listing(np.array(names)[members]) or 'none'}). A block needs more series than "
                "factors: lower its `factors`, add series to it or remove it."
            )
    for name in np.array(names)[exact]:
        if spec.series[name].frequency == "quarterly":
            raise NowcastError(f"{name} is quarterly, and an observed factor must be monthly.")

    sizes = [block.factors + len(block.observed) for block in blocks]
    block_of = np.repeat(np.arange(len(blocks)), sizes)
    lags = np.array([block.lags for block in blocks])[block_of]
    same_block = np.equal.outer(block_of, block_of)
    dynamic = np.hstack([same_block & (lag < lags) for lag in range(max(1, lags.max()))])
    rules = _Rules(names, factor_names(model), member[:, block_of] & ~exact[:, None], dynamic)
    rules.read(model)
    return Structure(
        block=block_of,
        aggregation=np.array([AGGREGATION[_aggregation(one)] for one in series]),
        autoregressive=model.idiosyncratic == "ar1",
        loadings=rules.restriction(0),
        transition=rules.restriction(1),
        exact=exact,
    )


def _names(name: str, block: Block) -> list[str]:
    latent = [f"{name}_{number + 1}" for number in range(block.factors)]
    return [*([name] if block.factors == 1 else latent), *block.observed]


def _aggregation(series: Series) -> str:
    return (series.aggregation or "growth") if series.frequency == "quarterly" else "last"


class _Rules:
    """Restrictions on matrix 0 (the loadings) and matrix 1 (the VAR), checked as they come."""

    def __init__(self, series: list[str], factors: list[str], *free: Bools) -> None:
        self._series, self._factors = series, factors
        self._fixed = [np.where(mask, np.nan, 0.0) for mask in free]
        self._ties: list[list[set[int]]] = [[], []]
        self._equations: list[list[Floats]] = [[], []]

    def read(self, model: FactorModelSpec) -> None:
        if len(set(self._factors)) < len(self._factors):
            raise NowcastError(
                f"Two factors have one name: {listing(self._factors)}. Rename a block."
            )
        for name, block in model.blocks.items():
            for series in block.observed:
                self._fixed[0].flat[self._find(f"{series} ~ {series}")[1]] = 1.0
            own = _names(name, block)
            for series, anchored in zip(block.normalize, own, strict=False):
                for factor in own:
                    self._fix(f"{series} ~ {factor}", float(factor == anchored))
        given = model.restrictions
        for text, value in [*((text, 0.0) for text in given.zero), *given.fixed.items()]:
            self._fix(text, value)
        for texts in filter(None, given.equal):
            self._equate(texts)
        for text in given.linear:
            self._require(text)
        for factor, column in zip(self._factors, self._fixed[0].T, strict=True):
            if (column == 0).all():
                raise NowcastError(
                    f"model.restrictions leave no series on '{factor}'. Free a loading."
                )

    def restriction(self, matrix: int) -> Restriction:
        fixed = self._fixed[matrix]
        ties = [np.array(sorted(tie)) for tie in self._ties[matrix]]
        free = tuple(tie for tie in ties if np.isnan(fixed.flat[tie[0]]))
        return Restriction(fixed, free, tuple(self._equations[matrix]))

    def _require(self, text: str) -> None:
        for weights, total in parse_equation(text, self._series + self._factors, self._find):
            found = [self._find(name) for name in weights]
            if len({matrix for matrix, _ in found}) > 1:
                raise NowcastError(
                    f"model.restrictions: '{text}' mixes loadings and the VAR. Split it."
                )
            matrix = found[0][0]
            row = np.bincount(
                [at for _, at in found], [*weights.values()], self._fixed[matrix].size
            )
            self._equations[matrix].append(np.append(row, total))
            if not self.restriction(matrix).can_hold:
                raise NowcastError(
                    f"model.restrictions contradict each other: '{text}' cannot hold, given the "
                    "blocks, their lags and the other restrictions. Remove one."
                )

    def _fix(self, text: str, value: float) -> None:
        matrix, at = self._find(text)
        known = self._fixed[matrix].flat[at]
        if known == known and known != value:
            raise NowcastError(
                f"model.restrictions contradict each other: '{text}' cannot be {value:g}, since "
                f"the blocks, their lags or another restriction make it {known:g}. Remove one."
            )
        self._fixed[matrix].flat[at] = value

    def _equate(self, texts: tuple[str, ...]) -> None:
        found = [self._find(text) for text in texts]
        matrix, tie = found[0][0], {at for _, at in found}
        if any(other != matrix for other, _ in found):
            raise NowcastError(
                f"model.restrictions: {listing(texts)} mix loadings and the VAR. Split them."
            )
        tie = tie.union(*(other for other in self._ties[matrix] if other & tie))
        self._ties[matrix] = [other for other in self._ties[matrix] if not other & tie] + [tie]
        values = {x for x in self._fixed[matrix].flat[sorted(tie)].tolist() if x == x}
        if len(values) > 1:
            raise NowcastError(
                f"model.restrictions contradict each other: {listing(texts)} cannot be equal and "
                f"also fixed at {listing(f'{x:g}' for x in sorted(values))}. Remove one."
            )
        self._fixed[matrix].flat[sorted(tie)] = values.pop() if values else np.nan

    def _find(self, text: str) -> tuple[int, int]:
        found = Coefficient.fullmatch(text)
        if not found:
            raise NowcastError(
                f"model.restrictions: write '{text}' as 'SERIES ~ factor' or 'factor ~ factor(-1)'."
            )
        matrix = int(found[3] is not None)
        rows, lag = self._factors if matrix else self._series, int(found[3] or 1)
        for name, valid in ((found[1], rows), (found[2], self._factors)):
            if name not in valid:
                raise NowcastError(
                    f"model.restrictions: unknown '{name}' in '{text}'. {suggest(name, valid)}"
                )
        width = self._fixed[matrix].shape[1]
        column = (lag - 1) * len(self._factors) + self._factors.index(found[2])
        if not 0 <= column < width:
            raise NowcastError(
                f"model.restrictions: the VAR has no lag {lag}, as in '{text}'. Correct it."
            )
        return matrix, rows.index(found[1]) * width + column
