"""Maximum likelihood by BFGS, in stages, and the estimates' covariance."""

from dataclasses import replace
from typing import Any

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.models.daily.likelihood import Likelihood
from nowcast_cli.models.daily.parameters import Structure
from nowcast_cli.models.daily.start import factor_coordinates, regress, rough_factor
from nowcast_cli.models.parts.scaling import Scaling
from nowcast_cli.models.parts.task import Task
from nowcast_cli.models.protocol import FitReport, Progress
from nowcast_cli.spec.project import Estimation

_PATIENCE = 8  # iterations over which the gain must stay below the tolerance
_EARLY_STAGE = Estimation(tolerance=1e-4, max_iterations=60)


def staged_search(
    structure: Structure, scaling: Scaling, task: Task
) -> tuple[Likelihood, Floats, FitReport]:
    """First an AR(1) factor behind the slower series, which know the business cycle. Each daily
    series then starts from its regression on that factor."""
    whole = Likelihood(structure, scaling, panel := task.sample)
    slow = [k for k, one in enumerate(structure.indicators) if not one.is_daily]
    chosen = slow if len(slow) > 1 else list(range(len(panel.series)))
    is_whole = len(chosen) == len(panel.series) and structure.lags == 1
    part = Structure(1, [structure.indicators[k] for k in chosen], structure.origin)
    columns = np.isin(np.arange(len(panel.series)), chosen)
    some = part, scaling.only(columns), panel.only(columns)
    small = whole if is_whole else Likelihood(*some)
    factor = rough_factor(small)
    groups = [factor_coordinates(), *(regress(small, k, factor) for k in range(len(chosen)))]
    found, early = maximise(small, np.concatenate(groups), _EARLY_STAGE, None)

    if len(chosen) < len(panel.series):
        every_day = Likelihood(*some, forecasts=True)
        factor = every_day.solve(found)[1].values[every_day.grid[:, 0]]
        factor = np.pad(factor, (whole.presample - small.presample, 0))
    first, *fitted = small.structure.split(found)
    groups = [np.pad(first, (0, structure.lags - 1))] + [
        fitted[chosen.index(k)] if k in chosen else regress(whole, k, factor)
        for k in range(len(panel.series))
    ]
    found, report = maximise(whole, np.concatenate(groups), task.spec.estimation, task.progress)
    return whole, found, replace(report, e_steps=report.e_steps + early.e_steps)


def maximise(
    likelihood: Likelihood, start: Floats, settings: Estimation, progress: Progress | None
) -> tuple[Floats, FitReport]:
    from scipy.optimize import minimize  # slow to import

    axes, first = _axes(likelihood, start), likelihood.solve(start)
    trace, passes, settled = [first[0]], 1, False

    def loss(move: Floats) -> tuple[float, Floats]:
        nonlocal passes
        passes += 1
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                loglik, solved = likelihood.solve(start + axes @ move) if move.any() else first
                return -loglik, -likelihood.slopes(start + axes @ move, solved) @ axes
        except (np.linalg.LinAlgError, FloatingPointError):
            return abs(trace[0]) * 10 + 1e6, np.zeros(len(move))

    def record(intermediate_result: Any) -> None:
        nonlocal settled
        trace.append(-float(intermediate_result.fun))
        if progress:
            progress(f"iteration {len(trace) - 1}, log-likelihood {trace[-1]:.3f}")
        if len(trace) > _PATIENCE:
            settled = trace[-1] - trace[-1 - _PATIENCE] < settings.tolerance * abs(trace[-1])
        if settled:
            raise StopIteration

    options: Any = {"maxiter": settings.max_iterations, "gtol": 1e-5}
    result = minimize(loss, 0 * start, jac=True, method="BFGS", callback=record, options=options)
    # A line search also fails once rounding hides what is left to gain.
    flat = result.status in (0, 2) and np.abs(result.jac).max() < 0.05
    reason = "max_iterations" if result.status == 1 else "numerical_failure"
    reason = "tolerance" if settled or flat else reason
    report = FitReport(trace[-1], len(trace) - 1, passes, reason == "tolerance", reason, trace)
    return start + axes @ result.x, report


def covariance(likelihood: Likelihood, best: Floats) -> Floats:
    """The inverse curvature, from differences of the gradient. A direction in which the likelihood
    is flat, as at a limit of the parameters, gets a very large variance."""
    axes = _axes(likelihood, best)
    moves = [np.zeros(len(best)), *(1e-3 * axes.T)]
    here, *there = (
        likelihood.slopes(best + m, likelihood.solve(best + m)[1]) @ axes for m in moves
    )
    curvature = (here - np.array(there)) / 1e-3
    sizes, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    directions = axes @ directions
    return np.asarray(directions / np.maximum(np.abs(sizes), 1e-12) @ directions.T)


def _axes(likelihood: Likelihood, at: Floats) -> Floats:
    """Directions in which the likelihood curves about equally. Trends and lags of levels are
    nearly collinear, so the parameters themselves are poor axes."""
    information = likelihood.information(at) + 1e-2 * np.eye(len(at))
    return np.asarray(np.linalg.inv(np.linalg.cholesky(information)).T, float)
