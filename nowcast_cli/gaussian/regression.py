"""Regression with a normal prior on the slopes and an unknown noise variance."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrs

from nowcast_cli.arrays import Floats
from nowcast_cli.gaussian.autoregression import cholesky

_PRIOR_ROWS = 3.0  # the noise's prior is worth so many rows of unit variance


@dataclass(frozen=True)
class Shrunk:
    slopes: Floats
    noise: float  # its variance
    evidence: float  # the log marginal likelihood, up to a constant for the number of rows


def shrunk(design: Floats, values: Floats, prior: Floats, gram: Floats | None = None) -> Shrunk:
    """values = design · slopes + noise, where the slopes' prior variances are `prior` times the
    noise's. It solves a system the size of the rows or of the columns, whichever is smaller.
    `gram` is design'design, if that is at hand."""
    root = np.sqrt(prior)
    if wide := not 0 < design.shape[1] < len(design):
        system = (scaled := design * root) @ scaled.T
    else:
        system = (design.T @ design if gram is None else gram) * np.outer(root, root)
    system.flat[:: len(system) + 1] += 1.0
    factor = cholesky(system)
    solved = dpotrs(factor, values if wide else values @ design * root, lower=1)[0]
    slopes = prior * (solved @ design) if wide else root * solved
    rows = len(values) + _PRIOR_ROWS
    noise = float(values @ (values - design @ slopes) + _PRIOR_ROWS) / rows
    return Shrunk(slopes, noise, -float(np.log(factor.diagonal()).sum() + rows / 2 * np.log(noise)))
