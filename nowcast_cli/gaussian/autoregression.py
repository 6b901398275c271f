"""Stationary autoregressions: the VAR's long-run covariance, and an AR(1) seen with gaps."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from nowcast_cli.arrays import Floats, Ints

NO_NEIGHBOUR = 0  # as a gap: the other observation is infinitely far away
_LEAST_SHOCK = 0.003  # of a factor's standard deviation
_DOUBLINGS = 20  # powers up to a million, so roots up to about 0.99998


def companion(coefficients: Floats) -> Floats:
    """The VAR(1) form of a VAR whose coefficients are [A₁ … Aₚ], of shape (r, r·p)."""
    count, size = coefficients.shape
    matrix = np.eye(size, k=-count)
    matrix[:count] = coefficients
    return matrix


def lyapunov(transition: Floats, source: Floats) -> Floats:
    """Solve X = F X F' + source by doubling. Raises `LinAlgError` unless F is stable."""
    total, power = source, transition
    for _ in range(_DOUBLINGS):
        total = total + power.dot(total).dot(power.T)
        power = power.dot(power)
        size = np.vdot(power, power)
        if size < 1e-17:
            return np.asarray(total)
        if not size < 1e30:
            break
    raise np.linalg.LinAlgError("the autoregression is not stationary")


def stationary_covariance(coefficients: Floats, shocks: Floats) -> Floats:
    """The covariance of (f[t], …, f[t−p+1]) in a VAR with the given shock covariance."""
    count, size = coefficients.shape
    source = np.zeros((size, size))
    source[:count, :count] = shocks
    return lyapunov(companion(coefficients), source)


def log_cholesky(covariance: Floats) -> Floats:
    """The lower Cholesky factor with logs on its diagonal: coordinates that need no bounds."""
    root = cholesky(covariance)
    root.flat[:: len(root) + 1] = np.log(root.diagonal())
    return root


def from_log_cholesky(coordinates: Floats, least: Floats) -> Floats:
    """The covariance, with the factor's diagonal no smaller than `least`."""
    root = coordinates.copy()
    root.flat[:: len(root) + 1] = np.maximum(np.exp(root.diagonal()), least)
    return root @ root.T


def least_roots(shocks: Floats, stationary: Floats) -> Floats:
    """A floor for that diagonal. The likelihood of a VAR with more factors than shocks rises
    toward a singular covariance, which no precision matrix can hold."""
    floor = _LEAST_SHOCK * np.sqrt(stationary.diagonal()[: len(shocks)])
    return np.asarray(np.minimum(floor, cholesky(shocks).diagonal()))


def cholesky(covariance: Floats) -> Floats:
    """The lower factor, at a fraction of the cost of a call to NumPy's."""
    root, failed = dpotrf(covariance, 1)
    if failed:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    return np.asarray(root)


def whitening(covariance: Floats) -> Floats:
    """The inverse of that factor, which turns errors into their standardised one-step surprises."""
    return np.asarray(dtrtri(cholesky(covariance), 1)[0])


def log_cholesky_slope(covariance: Floats, slope: Floats) -> Floats:
    """A gradient with respect to a covariance, in those coordinates (the lower triangle)."""
    root = cholesky(covariance)
    result = 2 * slope @ root
    result.flat[:: len(root) + 1] = result.diagonal() * root.diagonal()
    return result


def decay(persistence: Floats, gap: Ints) -> Floats:
    """ρ to the power of the gap: an AR(1)'s correlation across it."""
    return np.where(gap == NO_NEIGHBOUR, 0.0, persistence**gap)
