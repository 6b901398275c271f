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


def shrunk(design: Floats, values: Floats, prior: Floats) -> Shrunk:
    """values = design · slopes + noise, where the slopes' prior variances are `prior` times the
    noise's. It solves a system the size of the rows or of the columns, whichever is smaller."""
    root = np.sqrt(prior)
    scaled = design * root
    wide = not 0 < design.shape[1] < len(design)
    gram = scaled @ scaled.T if wide else scaled.T @ scaled
    gram.flat[:: len(gram) + 1] += 1.0
    factor = cholesky(gram)
    solved = dpotrs(factor, values if wide else values @ scaled, lower=1)[0]
    slopes = root * (solved @ scaled if wide else solved)
    rows = len(values) + _PRIOR_ROWS
    noise = float(values @ (values - design @ slopes) + _PRIOR_ROWS) / rows
    return Shrunk(slopes, noise, -float(np.log(factor.diagonal()).sum() + rows / 2 * np.log(noise)))
