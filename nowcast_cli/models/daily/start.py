"""Starting values: a rough factor, and each series' regression on a factor."""

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.models.daily.likelihood import Likelihood
from nowcast_cli.models.daily.parameters import Indicator, predictors

PERSISTENCE = 0.99  # of the factor from day to day


def factor_coordinates() -> Floats:
    return np.arctanh([PERSISTENCE])


def rough_factor(likelihood: Likelihood) -> Floats:
    """The first principal component of the detrended series, joined up between observations."""
    data, paths = likelihood.scaling.standardise(likelihood.panel), []
    for values, one in zip(data.T, likelihood.structure.indicators, strict=True):
        days = np.flatnonzero(values == values)
        cycle = values[days] - np.polynomial.Polynomial.fit(days, values[days], one.trend)(days)
        middle = days - (np.median(np.diff(days)) - 1) / 2 * (one.aggregation != "last")
        path = np.interp(np.arange(-likelihood.presample, len(data)), middle, cycle, 0.0, 0.0)
        paths.append(path / (cycle.std() + 1e-12))
    vectors, _, weights = np.linalg.svd(np.column_stack(paths), full_matrices=False)
    signs = [one.sign for one in likelihood.structure.indicators]
    agreement = weights[0] @ signs if any(signs) else weights[0].sum()
    spread = np.sqrt(predictors(factor_coordinates())[0][1])
    return np.asarray(np.copysign(spread, agreement) * vectors[:, 0] / vectors[:, 0].std())


def regress(likelihood: Likelihood, column: int, factor: Floats) -> Floats:
    """One series' coordinates by least squares, as if the factor were observed."""
    one = likelihood.structure.indicators[column]
    equation = [part for part, group, _ in likelihood.parts if group == column + 1][-1]
    features = equation.features(likelihood.variables(factor))
    own, on_factor, trend = np.split(features, [one.lags + 1, equation.count], axis=1)
    design = np.hstack([on_factor[:, : one.days + 1] @ one.basis, trend[:, : one.trend + 1]])
    if not one.is_daily:
        slopes, errors = _least_squares(np.hstack([design, own[:, 1:]]), own[:, 0])
        return _packed(one, slopes, errors)
    slopes, errors = _least_squares(design, own[:, 0])
    partial = np.zeros(one.lags)
    if one.lags:
        (slope,), errors = _least_squares(errors[:-1, None], errors[1:])
        partial[0] = np.arctanh(np.clip(slope, -0.999, 0.999))
    return _packed(one, np.append(slopes, partial), errors)


def _packed(one: Indicator, slopes: Floats, errors: Floats) -> Floats:
    if one.sign:
        slopes[0] = np.log(max(one.sign * slopes[0], 0.1 * abs(slopes[0]), 1e-8))
    return np.append(slopes, np.log(np.sqrt(np.nanmean(errors**2)) + 1e-5))


def _least_squares(design: Floats, values: Floats) -> tuple[Floats, Floats]:
    complete = ~np.isnan(design.sum(axis=1) + values)
    slopes = np.asarray(np.linalg.lstsq(design[complete], values[complete])[0], float)
    return slopes, values - design @ slopes
