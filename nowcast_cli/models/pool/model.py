"""A weighted average of models: of their means, their variances and their weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.models.parts.task import Restore, Task
from nowcast_cli.models.pool.past_errors import HORIZONS, edge_of, shares_by_horizon
from nowcast_cli.models.protocol import (
    Factors,
    Fit,
    FitReport,
    LessWeight,
    Model,
    Posterior,
    Targets,
)
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.pool import PoolSpec
from nowcast_cli.vintages.panel import Panel


@dataclass(frozen=True)
class Pool(Model):
    shares: Floats  # (horizons, members); with one row, the horizon does not matter
    members: Sequence[Model]
    edge: int = 0  # the step from which horizons count

    def condition(self, panel: Panel) -> "PoolPosterior":
        return PoolPosterior(self.shares_in, [member.condition(panel) for member in self.members])

    def shares_in(self, targets: Targets) -> Floats:
        """(members, targets) By the horizon of each target's last cell."""
        horizon = np.full(len(targets), HORIZONS[0])
        np.maximum.at(horizon, targets.target, targets.step - self.edge)
        return np.asarray(self.shares.take(horizon - HORIZONS[0], axis=0, mode="clip").T)

    def as_of(self, panel: Panel) -> "Pool":
        members = [member.as_of(panel) for member in self.members]
        return Pool(self.shares, members, edge_of(panel) if len(self.shares) > 1 else 0)

    @property
    def adapts(self) -> bool:
        return len(self.shares) > 1 or any(member.adapts for member in self.members)

    @property
    def degrees(self) -> float:
        """Its tails are as fat as its members', on average."""
        fatness = float(self.shares.mean(axis=0) @ [1 / one.degrees for one in self.members])
        return 1 / fatness if fatness else np.inf

    def less_weight(self) -> list[LessWeight]:
        return [one for member in self.members for one in member.less_weight()]

    def summary(self) -> list[str]:
        found = []
        for number, (member, shares) in enumerate(zip(self.members, self.shares.T, strict=True), 1):
            found += [f"Model {number}: {line}" for line in member.summary()]
            if len(shares) > 1:
                found.append(
                    f"Model {number}: Its past errors give it {shares.min():.0%} to "
                    f"{shares.max():.0%} of the weight, by horizon."
                )
        return found

    def parts(self, targets: Targets) -> Sequence[tuple[Floats, Model]]:
        pairs = zip(self.shares_in(targets), self.members, strict=True)
        return [(share * own, part) for share, one in pairs for own, part in one.parts(targets)]

    def loadings(self) -> dict[str, Floats]:
        members = enumerate((member.loadings() for member in self.members), 1)
        return {f"model {k}: {name}": own for k, found in members for name, own in found.items()}

    def to_json(self) -> dict[str, Any]:
        shares = self.shares if len(self.shares) > 1 else self.shares[0]
        return {"shares": shares.tolist(), "members": [member.to_json() for member in self.members]}


@dataclass(frozen=True)
class PoolPosterior(Posterior):
    shares: Callable[[Targets], Floats]
    members: Sequence[Posterior]

    def mean(self, targets: Targets) -> Floats:
        return self._average(targets, [member.mean(targets) for member in self.members])

    def variance(self, targets: Targets) -> Floats:
        return self._average(targets, [member.variance(targets) for member in self.members])

    def weights(self, targets: Targets) -> Floats:
        return self._average(targets, [member.weights(targets) for member in self.members])

    def components(self, targets: Targets) -> dict[str, Floats]:
        total: dict[str, Floats] = {}
        pairs = zip(self.shares(targets), self.members, strict=True)
        for number, (share, member) in enumerate(pairs, 1):
            parts = member.components(targets) or {f"model {number}": member.mean(targets)}
            total |= {name: total.get(name, 0) + share * part for name, part in parts.items()}
        return total

    def factors(self) -> Factors:
        found = {k: own for k, one in enumerate(self.members, 1) if (own := one.factors()).names}
        if not found:
            return super().factors()
        return Factors(
            [f"model {k}: {name}" for k, own in found.items() for name in own.names],
            np.hstack([own.mean for own in found.values()]),
            np.hstack([own.std for own in found.values()]),
        )

    def _average(self, targets: Targets, answers: Sequence[Floats]) -> Floats:
        return np.asarray(np.einsum("mt,mt...->t...", self.shares(targets), np.array(answers)))


def fit(model: PoolSpec, task: Task) -> Fit:
    members = dict(enumerate(model.models(), 1))
    fits = [task.saying(f"model {k} of {len(members)}").fit(one) for k, one in members.items()]
    if model.weights == "past_errors":
        shares = shares_by_horizon(task.spec, model, task.panel, task.refit)
    else:
        weights = model.weights or [1.0] * len(fits)
        shares = np.array([[weight / sum(weights) for weight in weights]])
    reports = [fit.report for fit in fits]
    worst = min(reports, key=lambda report: report.converged)
    iterations, e_steps = sum(r.iterations for r in reports), sum(r.e_steps for r in reports)
    report = FitReport(None, iterations, e_steps, worst.converged, worst.stop_reason)
    return Fit(Pool(shares, [fit.model for fit in fits], edge_of(task.panel)), report)


def restore(spec: Spec, model: PoolSpec, saved: dict[str, Any], inner: Restore) -> Pool:
    members = [inner(spec, *one) for one in zip(model.models(), saved["members"], strict=True)]
    return Pool(np.array(saved["shares"], ndmin=2), members)
