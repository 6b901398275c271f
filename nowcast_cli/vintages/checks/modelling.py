"""Sound data that mislead those kinds of model which do not cope with them by themselves."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.errors import listing
from nowcast_cli.spec import Spec
from nowcast_cli.spec.models.auto import AutoSpec
from nowcast_cli.spec.models.dfm import FactorModelSpec
from nowcast_cli.spec.models.univariate import UnivariateSpec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks.finding import Finding, Subject
from nowcast_cli.vintages.checks.selection import forward_selection
from nowcast_cli.vintages.checks.usual import in_logs, usual_size
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.vintages.panel.build import Known, build_panel
from nowcast_cli.vintages.panel.transforms import TRANSFORMS

_WANDERS = 0.2  # one less the correlation with a year before
_WILD, _WIDESPREAD = 7.0, 0.25  # robust standard deviations, in this share of the series
_FEWEST = {1: 8, 4: 12}  # values of a target, by periods in a year; otherwise 24
_RECENT, _MOST_PARTS, _EXACT = 96, 8, 1e-3


def trends(one: Subject) -> bool:
    """It ends far from where it began, by yearly changes that are small or all go one way."""
    per_year = periods.PER_YEAR[one.frequency]
    values = in_logs(one.values)
    if len(values) < max(5 * per_year, 10) or not values.var():
        return False
    yearly = values[per_year:] - values[:-per_year]
    third = len(values) // 3
    drift = abs(values[-third:].mean() - values[:third].mean()) / values.std()
    wanders = np.mean(yearly**2) < 2 * _WANDERS * values.var()
    return bool(drift > 1.2 and (wanders or abs(np.sign(yearly).mean()) > 0.8))


def left_in_levels(spec: Spec, subjects: Sequence[Subject]) -> Iterator[Finding]:
    if spec.has_trends or isinstance(spec.model, UnivariateSpec):
        return
    for one in subjects:
        form = TRANSFORMS[one.series.transform]
        is_level = form.base != "growth" and not form.differences and not one.series.is_yearly
        if is_level and trends(one):
            yield one.found(
                "trend",
                f"is left in levels, but trends from {one.values[0]:g} in {one.label(0)} to "
                f"{one.values[-1]:g} in {one.label(-1)}, and the model would follow that trend.",
                "Use {keys}.",
                transform="log_diff" if (one.values > 0).all() else "diff",
            )


def sums(spec: Spec, subjects: Sequence[Subject]) -> Iterator[Finding]:
    """A factor can explain a total and its parts without error, and then heeds little else."""
    if not any(isinstance(part, FactorModelSpec) for part in spec.model.parts()):
        return
    for frequency in ("monthly", "quarterly"):
        own = [one for one in subjects if one.frequency == frequency and len(one.period) > 24]
        if len(own) < 3:
            continue
        last = np.quantile([one.period[-1] for one in own], 0.2).astype(int) - 1
        first = max(last - _RECENT, np.quantile([one.period[0] for one in own], 0.8).astype(int))
        span = np.arange(first, last + 1)
        own = [one for one in own if len(span) > 20 and np.isin(span, one.period).all()]
        if len(own) < 3:
            continue
        changes = np.diff([one.values[one.period.searchsorted(span)] for one in own])
        own = [one for one, row in zip(own, changes, strict=False) if row.any()]
        changes = changes[changes.any(axis=1)]
        changes = changes / np.linalg.norm(changes, axis=1, keepdims=True)
        products = changes @ changes.T
        for total, one in enumerate(own):
            if one.name not in spec.members and (parts := _parts_of(total, products)):
                yield one.found(
                    "sum",
                    f"is a sum or an average of {listing(own[k].name for k in parts)}, so a factor "
                    "may follow it alone.",
                    "Keep the total or its parts, or use `model: {kind: auto}`.",
                )


def _parts_of(total: int, products: Floats) -> list[int]:
    chosen: list[int] = []
    for best, left in islice(forward_selection(total, products), _MOST_PARTS):
        chosen.append(best)
        if left < _EXACT:
            weights = np.linalg.solve(products[np.ix_(chosen, chosen)], products[total, chosen])
            parts = sorted(k for k, weight in zip(chosen, weights, strict=True) if weight > 0.02)
            return parts if len(parts) > 1 and weights.min() > -0.02 else []
    return []


def in_the_sample(spec: Spec, known: Known) -> Iterator[Finding]:
    if any(isinstance(part, AutoSpec) for part in spec.model.parts()):
        return
    sample = build_panel(spec, known).excluding(spec.sample.exclude)
    for name in (targets := spec.target_series):
        count = int(sample.observed[:, sample.column(name)].sum())
        if 0 < count < _FEWEST.get(periods.PER_YEAR[spec.frequency_of(name)], 24):
            evidence = f"has only {count} values in the sample, so its bands are far too narrow."
            fix = "Load a longer history, or use `model: {kind: auto}`."
            yield Finding(name, "short", "", evidence, fix)
    copes = isinstance(spec.model, UnivariateSpec) or spec.sample.outliers or spec.has_trends
    if targets and not copes and not _finds_crises(spec) and (months := _wild_months(sample)):
        end = max(month for month in months if month <= months[0] + 12)
        first, last = (periods.label("monthly", month) for month in (months[0], end))
        listed = ", ".join([*spec.sample.exclude, f"{first}..{last}"])
        yield Finding(
            targets[0],
            "crisis",
            first,
            f"is estimated on a sample in which many series move by over {_WILD:g} times their "
            f"usual change, from {first} to {last}. That distorts the weights and the bands.",
            f"Add `exclude: [{listed}]` under `sample`, or use `model: {{kind: auto}}`.",
        )


def _finds_crises(spec: Spec) -> bool:
    return any(part.weighs_months or part.discounts for part in spec.model.parts())


def _wild_months(sample: Panel) -> list[int]:
    usable = (np.array(sample.frequencies) == "monthly") & (sample.observed.sum(axis=0) >= 24)
    if sample.clock != "monthly" or usable.sum() < 2:
        return []
    values = sample.values[:, usable]
    distance = np.abs(values - np.nanmedian(values, axis=0))
    spread = usual_size(distance.T)
    wild = (distance > _WILD * np.where(spread > 0, spread, np.inf)).sum(axis=1)
    enough = np.maximum(_WIDESPREAD * (~np.isnan(values)).sum(axis=1), max(usable.sum() / 10, 2))
    return list((np.flatnonzero(wild >= enough) + sample.start).tolist())
