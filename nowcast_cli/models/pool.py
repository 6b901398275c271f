"""A weighted average of models: of their means, their variances and their weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.models.protocol import Factors, Fit, FitReport, Model, Posterior, Targets
from nowcast_cli.spec.models.pool import PoolSpec
from nowcast_cli.vintages.panel import Panel


@dataclass(frozen=True)
class Pool(Model):
    shares: Sequence[float]
    members: Sequence[Model]

    @classmethod
    def of(cls, spec: PoolSpec, members: Sequence[Model]) -> "Pool":
        weights = spec.weights or [1.0] * len(members)
        return cls([weight / sum(weights) for weight in weights], members)

    def condition(self, panel: Panel) -> "PoolPosterior":
        return PoolPosterior(self.shares, [member.condition(panel) for member in self.members])

    def parts(self) -> Sequence[tuple[float, Model]]:
        pairs = zip(self.shares, self.members, strict=True)
        return [(share * own, part) for share, member in pairs for own, part in member.parts()]

    def loadings(self) -> dict[str, Floats]:
        members = enumerate((member.loadings() for member in self.members), 1)
        return {f"model {k}: {name}": own for k, found in members for name, own in found.items()}

    def to_json(self) -> dict[str, Any]:
        return {"shares": self.shares, "members": [member.to_json() for member in self.members]}


@dataclass(frozen=True)
class PoolPosterior(Posterior):
    shares: Sequence[float]
    members: Sequence[Posterior]

    def mean(self, targets: Targets) -> Floats:
        return self._average(lambda member: member.mean(targets))

    def variance(self, targets: Targets) -> Floats:
        return self._average(lambda member: member.variance(targets))

    def weights(self, targets: Targets) -> Floats:
        return self._average(lambda member: member.weights(targets))

    def components(self, targets: Targets) -> dict[str, Floats]:
        total: dict[str, Floats] = {}
        for number, (share, member) in enumerate(zip(self.shares, self.members, strict=True), 1):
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

    @property
    def interpolates(self) -> bool:
        return all(member.interpolates for member in self.members)

    def _average(self, ask: Callable[[Posterior], Floats]) -> Floats:
        return np.tensordot(self.shares, [ask(member) for member in self.members], 1)


def combine(spec: PoolSpec, fits: Sequence[Fit]) -> Fit:
    reports = [fit.report for fit in fits]
    worst = min(reports, key=lambda report: report.converged)
    iterations, e_steps = sum(r.iterations for r in reports), sum(r.e_steps for r in reports)
    report = FitReport(None, iterations, e_steps, worst.converged, worst.stop_reason)
    return Fit(Pool.of(spec, [fit.model for fit in fits]), report)
