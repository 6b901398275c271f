"""What the rest of the program may ask of a model.

Given its parameters, every model is affine in the observed cells. So it is enough to know the mean
and variance of a *target*, a linear combination of cells, and each observed cell's weight in it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from nowcast_cli.arrays import Bools, Floats, Ints
from nowcast_cli.errors import NowcastError
from nowcast_cli.vintages.panel import Cell, Panel

Progress = Callable[[str], None]  # is told what a fit is doing now


# Flags that make a term something other than the cell as it is published.
COMMON = 1  # the part of it that the factors explain, without its error
MONTHLY = 2  # the value of that month alone, scaled so that a quarter averages its months
FACTOR = 4  # not a series at all: the factor whose number is `column`


class Term(NamedTuple):
    column: int
    step: int
    coefficient: float = 1.0
    view: int = 0


@dataclass(frozen=True)
class Targets:
    """Linear combinations of a panel's cells, as parallel arrays with one entry per `Term`."""

    constant: Floats  # (targets,)
    target: Ints
    column: Ints
    step: Ints
    coefficient: Floats
    view: Ints

    def __len__(self) -> int:
        return len(self.constant)

    @classmethod
    def of(cls, sums: Sequence[Sequence[Term]]) -> "Targets":
        terms = [term for terms in sums for term in terms]
        column, step, coefficient, view = np.array(terms, dtype=float).reshape(-1, 4).T
        target = np.repeat(np.arange(len(sums)), [len(terms) for terms in sums])
        at = column.astype(np.int64), step.astype(np.int64)
        return cls(np.zeros(len(sums)), target, *at, coefficient, view.astype(np.int64))

    @classmethod
    def cells(cls, step: Ints, column: Ints, view: Ints | int = 0) -> "Targets":
        """One target for each cell."""
        count = len(step)
        flags = np.full(count, view)
        return cls(np.zeros(count), np.arange(count), column, step, np.ones(count), flags)

    @property
    def common(self) -> Bools:
        return self.has(COMMON)

    def has(self, flag: int) -> Bools:
        return (self.view & flag).astype(bool)

    def terms(self, chosen: Bools) -> "Targets":
        """The same targets with only some of their terms."""
        parts = (self.target, self.column, self.step, self.coefficient, self.view)
        return Targets(self.constant, *(part[chosen] for part in parts))  # type: ignore[arg-type]

    def emptied(self) -> "Targets":
        """As many targets, each of them zero."""
        return replace(
            self.terms(np.zeros(len(self.step), dtype=bool)), constant=np.zeros(len(self))
        )

    def merged(self) -> "Targets":
        """With one term for each cell of a target."""
        keys = np.array([self.target, self.column, self.step, self.view])
        (target, column, step, view), which = np.unique(keys, axis=1, return_inverse=True)
        coefficient = np.bincount(which.ravel(), self.coefficient, len(target)).astype(float)
        return Targets(self.constant, target, column, step, coefficient, view)

    def __add__(self, other: "Targets") -> "Targets":
        """Target by target."""
        names = ("target", "column", "step", "coefficient", "view")
        terms = {name: np.append(getattr(self, name), getattr(other, name)) for name in names}
        return Targets(self.constant + other.constant, **terms)

    def between(self, first: int, stop: int) -> "Targets":
        part = self.terms((self.target >= first) & (self.target < stop))
        return replace(part, constant=self.constant[first:stop], target=part.target - first)

    def published(self, panel: Panel) -> Bools:
        """Which terms are observed cells."""
        values = panel.values[self.step - panel.start, self.column]
        return np.asarray(~np.isnan(values) & (self.view == 0))

    def wholly_published(self, panel: Panel) -> Bools:
        """Which targets have only such terms."""
        return np.asarray(np.bincount(self.target, ~self.published(panel), len(self)) == 0)

    def on_months(self, table: Floats) -> Floats:
        """(terms, lags) The weights of each one's month and those before, given its series'."""
        weights = table[self.column]
        alone = weights.sum(axis=1, keepdims=True) * np.eye(1, weights.shape[1])
        return np.where(self.has(MONTHLY)[:, None], alone, weights)

    def total(self, values: Floats) -> Floats:
        """Σ coefficient · value for each target, given one value per term."""
        return np.bincount(self.target, self.coefficient * values, len(self)).astype(float)


@dataclass(frozen=True)
class Factors:
    names: Sequence[str]
    mean: Floats  # (steps, factors)
    std: Floats


class Discounts(NamedTuple):
    """(steps, series) What a model takes from wild figures before it uses them."""

    own: Floats  # from each figure's own move
    total: Floats  # with what earlier moves have left in it, as in a level or a yearly rate


class Contribution(NamedTuple):
    """What one part contributes to some targets that are made of a total."""

    terms: Targets
    weight: Floats  # (targets,) in the first period of each


class Posterior(ABC):
    """A model's view of one panel. Targets must lie within the panel's steps."""

    @abstractmethod
    def mean(self, targets: Targets) -> Floats: ...

    @abstractmethod
    def variance(self, targets: Targets) -> Floats: ...

    @abstractmethod
    def weights(self, targets: Targets) -> Floats:
        """(targets, steps, series) The change in each mean per unit of each observed cell."""

    def filling(self, cells: Targets) -> Floats:
        """What stands in for missing cells when other cells are predicted. This is their mean,
        unless the model predicts them by an equation of their own."""
        return self.mean(cells)

    def outright(self, targets: Targets) -> Targets:
        """The terms through which a cell counts as itself, and not as a guide to missing cells.
        Only a model with a `filling` of its own need say more than this."""
        return targets.terms(targets.view == 0)

    def unreconciled(self, targets: Targets) -> tuple[Targets, Targets]:
        """Each target as two sums of cells that are not reconciled. The second holds the published
        figures to which it is reconciled. Only a model with totals has any."""
        return targets, targets.emptied()

    def adjustment(self, cells: Targets) -> Floats:
        """What reconciling has added to their means."""
        return np.zeros(len(cells))

    def by_part(self, targets: Targets, total: str) -> dict[str, Contribution]:
        """For targets that are sums of this total's cells."""
        return {}

    def components(self, targets: Targets) -> dict[str, Floats]:
        """The model's own split of each mean, if it has one."""
        return {}

    def factors(self) -> Factors:
        return Factors((), np.zeros((0, 0)), np.zeros((0, 0)))


@dataclass(frozen=True)
class LessWeight:
    """Stretches that count for less in the estimation."""

    what: str  # as the subject of a sentence
    stretches: Sequence[str]
    series: str | None = None  # whose equation; else those of all

    def __str__(self) -> str:
        return f"{self.what} got less weight: {', '.join(self.stretches)}."


class Model(ABC):
    """A fitted model."""

    ignored: tuple[Cell, ...] = ()  # the outliers that it disregards

    @abstractmethod
    def condition(self, panel: Panel) -> Posterior: ...

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """The parameters, from which the model's kind can restore it."""

    def as_of(self, panel: Panel) -> "Model":
        """The model to use on a vintage. It differs in the weight it gives to outliers, wild
        months and past errors, and in what follows from that in closed form."""
        return self

    @property
    def adapts(self) -> bool:
        """Whether `as_of` can change more than `ignored`."""
        return False

    @property
    def degrees(self) -> float:
        """Of freedom of its predictive distribution, a Student-t. With no end, it is normal."""
        return np.inf

    def discounts(self, panel: Panel) -> Discounts:
        """Those that it makes when it judges this panel."""
        return Discounts(*np.zeros((2, *panel.values.shape)))

    def less_weight(self) -> list[LessWeight]:
        return []

    def summary(self) -> list[str]:
        """What it chose, and the periods it gave less weight, in plain sentences."""
        return [*map(str, self.less_weight())]

    def outliers(self, panel: Panel) -> Bools:
        return np.zeros(panel.values.shape, dtype=bool)

    def parts(self, targets: Targets) -> Sequence[tuple[Floats, "Model"]]:
        """The models that this one averages, with their shares in each target. Each has its own
        surprises."""
        return [(np.ones(len(targets)), self)]

    def inside(self, wrap: Callable[["Model"], "Model"]) -> "Model":
        """With an adapter around it, but within any totals, which take the figures as they are."""
        return wrap(self)

    def footprint(self, panel: Panel, shifts: Mapping[Cell, float]) -> Mapping[Cell, float]:
        """Those shifts of cells, with the others that keep its totals adding up."""
        return shifts

    def loadings(self) -> dict[str, Floats]:
        """By factor, those of the standardised series."""
        return {}

    def state_space(self) -> dict[str, Any]:
        raise NowcastError("This kind of model has no state space. Export its parameters instead.")


@dataclass(frozen=True)
class Wrapper(Model):
    """A model built around another, which answers whatever this one does not."""

    inner: Model

    def as_of(self, panel: Panel) -> Self:
        return replace(self, inner=self.inner.as_of(panel))

    @property
    def adapts(self) -> bool:
        return self.inner.adapts

    @property
    def degrees(self) -> float:
        return self.inner.degrees

    def discounts(self, panel: Panel) -> Discounts:
        return self.inner.discounts(panel)

    def less_weight(self) -> list[LessWeight]:
        return self.inner.less_weight()

    def summary(self) -> list[str]:
        return self.inner.summary()

    def parts(self, targets: Targets) -> Sequence[tuple[Floats, Model]]:
        return [(share, replace(self, inner=part)) for share, part in self.inner.parts(targets)]

    def loadings(self) -> dict[str, Floats]:
        return self.inner.loadings()

    def to_json(self) -> dict[str, Any]:
        return self.inner.to_json()


@dataclass(frozen=True)
class FitReport:
    loglik: float | None = None  # of the standardised data
    iterations: int = 0
    e_steps: int = 0
    converged: bool = True
    stop_reason: str = "closed_form"
    trace: Sequence[float] = ()  # the log-likelihood at the start and after each iteration


@dataclass(frozen=True)
class Fit:
    model: Model
    report: FitReport
