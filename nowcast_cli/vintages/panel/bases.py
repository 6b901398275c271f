"""New base years, which multiply a series' whole history by one factor."""

from collections.abc import Iterable

import numpy as np

from nowcast_cli.spec import Spec
from nowcast_cli.vintages.panel.panel import Panel
from nowcast_cli.vintages.panel.published import Figures
from nowcast_cli.vintages.panel.transforms import TRANSFORMS

_FEWEST = 6  # periods in common
_LEAST_CHANGE = 0.01
_REVISED = 0.25  # how much may change beside the base, as a share of what it changes


def new_bases(spec: Spec, old: Panel, new: Panel) -> dict[str, float]:
    """The factors, for the series whose transformed values depend on their base."""
    depends = (
        name
        for name, series in spec.series.items()
        if not TRANSFORMS[series.transform].is_relative and not series.comes_as_growth
    )
    return factors_of((k for k in depends if not spec.is_defined(k)), old, new)


def factors_of(names: Iterable[str], old: Panel, new: Panel) -> dict[str, float]:
    found = {name: _factor(old.levels[name], new.levels[name]) for name in names}
    return {name: factor for name, factor in found.items() if factor != 1}


def _factor(old: Figures, new: Figures) -> float:
    count = min(len(old[0]), len(new[0]))
    if all(np.array_equal(was[:count], now[:count]) for was, now in zip(old, new, strict=True)):
        return 1.0  # as on most days
    _, in_old, in_new = np.intersect1d(old[0], new[0], assume_unique=True, return_indices=True)
    was, now = old[1][in_old], new[1][in_new]
    if len(was) < _FEWEST or not was.any():
        return 1.0
    factor = float(now @ was / (was @ was))
    is_base = np.linalg.norm(now - factor * was) < _REVISED * np.linalg.norm(now - was)
    return factor if is_base and factor > 0 and abs(factor - 1) > _LEAST_CHANGE else 1.0
