"""Totals whose parts are in other units, or whose weights cannot be right."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nowcast_cli.arrays import Floats
from nowcast_cli.errors import listing
from nowcast_cli.spec import Spec
from nowcast_cli.spec.totals import ESTIMATED, LEVELS, is_growth, rest_of
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks.finding import Finding
from nowcast_cli.vintages.panel import Panel
from nowcast_cli.vintages.panel.build import Known, build_panel
from nowcast_cli.vintages.panel.totals import Identity, with_totals
from nowcast_cli.vintages.panel.transforms import form_of

_RECENT = 80  # periods on which the weights are judged
_WHOLE, _NEARLY_WHOLE = 0.03, 0.08  # how near to 1 the weights' sum is
_SLIPS = (-1.0, 1e2, 1e-2, 1e3, 1e-3, 1e6, 1e-6)  # a wrong sign or unit
_NOTABLE = 0.15  # a rest's standard deviation, over the total's
_PLAINLY = 0.45  # what other weights leave of that rest, and of the total
_FIX = "Correct the weights, or check that the parts and the total are in one unit."
_APART = 300.0  # in size, where no published total could show a wrong unit
_NEAR_ZERO = 0.3  # a balance, over what it adds
_STALE = 3 * 366  # days by which a share trails the total


def of_totals(spec: Spec, known: Known) -> Iterator[Finding]:
    if not spec.totals:
        return
    own = spec.limited_to(spec.members)
    panel, identities = with_totals(own, build_panel(own, known))
    for name, identity in identities.items():
        yield from _units(own, name, panel)
        yield from _no_balance(own, name, panel)
        yield from _stale_shares(own, name, panel)
        complete = ~np.isnan(identity.contributions).any(axis=1)
        made = identity.total if identity.rest is None else identity.rest
        complete &= panel.observed[identity.steps - panel.start, made]
        if len(rows := np.flatnonzero(complete)[-_RECENT:]):
            keys = ("steps", "weights", "contributions")
            recent = replace(identity, **{key: getattr(identity, key)[rows] for key in keys})
            if found := _slip(own, name, recent) or _misfit(own, name, recent, panel):
                yield found


def _units(spec: Spec, name: str, panel: Panel) -> Iterator[Finding]:
    total, whole = spec.totals[name], spec.series[name]
    summed = [part for part in total.parts if total.weight_of(part) == LEVELS]
    units = {k: unit for k in (name, *summed) if (unit := spec.series[k].unit)}
    usual = max(units.values(), key=[*units.values()].count, default="")
    sizes = {k: panel.levels[k][1][-1] for k in summed if _is_steady(panel.levels[k][1])}
    growing = [k for k in total.parts if is_growth(spec.series[k])]
    other_forms = [
        k for k in growing if is_growth(whole) and form_of(spec.series[k]) != form_of(whole)
    ]
    for part in total.parts:
        one, levels = spec.series[part], panel.levels[part][1]
        others = [size for k, size in sizes.items() if k != part]
        times = sizes[part] / np.median(others) if others and part in sizes else 1.0
        if part in units and units[part].casefold() != usual.casefold():
            evidence = f"is in {units[part]}, but is added to figures in {usual} to give {name}."
            fix = "Convert it, or give each part's share under `weights`."
        elif units.get(part, "").startswith("%") and is_growth(whole) and not is_growth(one):
            evidence = (
                f"is in {units[part]}, but `levels` divides its change by the level of {name}."
            )
            fix = "If it is a share of the total, give it the weight 1, and the others `levels`."
        elif part in other_forms[:1]:
            evidence = (
                f"is in {one.transform} and {name} in {whole.transform}. Its contribution is "
                "converted, but its own figures are not comparable with the total's."
            )
            fix = f"Give {listing([*other_forms, name])} the same transform."
        elif is_growth(whole) and not is_growth(one) and _is_steady(levels):
            evidence = (
                f"is in {one.transform}, so it counts in {name} as a flow that may change sign. "
                "But it looks like a level, which has a growth rate."
            )
            fix = f"Use `transform: {whole.transform}`."
        elif spec.is_made(name) and not 1 / _APART < times < _APART:
            evidence = f"is {times:.3g} times the size of the other parts of {name}."
            fix = "Check that they are all in one unit."
        else:
            continue
        yield Finding(part, "units", "", evidence, fix)


def _no_balance(spec: Spec, name: str, panel: Panel) -> Iterator[Finding]:
    """A total that is taken for a balance, such as GDP less government, but could have growth."""
    total, first = spec.totals[name], spec.totals[name].add[0]
    is_open = spec.is_made(name) and not total.transform and not is_growth(spec.series[name])
    if is_open and is_growth(spec.series[first]) and _is_steady(panel.levels[name][1]):
        (known, levels), (when, added) = panel.levels[name], panel.levels[first]
        if (levels > _NEAR_ZERO * added[when.searchsorted(known)]).all():
            evidence = f"is in {name}, which is given as a change but never nears zero."
            fix = f"For its growth, give the total `transform: {spec.series[first].transform}`."
            yield Finding(first, "units", "", evidence, fix)


def _is_steady(levels: Floats) -> bool:
    return len(levels) > 8 and bool((np.abs(np.diff(levels)) < 0.5 * levels[:-1]).all())


def _stale_shares(spec: Spec, name: str, panel: Panel) -> Iterator[Finding]:
    for part, share in spec.totals[name].shares.items():
        frequency, last = spec.as_stored().frequency_of(share), panel.levels[share][0][-1]
        if periods.last_day(panel.clock, panel.stop) - periods.last_day(frequency, last) > _STALE:
            label = periods.label(frequency, last)
            evidence = f"is weighed in {name} by {share}, whose last figure is for {label}."
            yield Finding(part, "weights", "", evidence, "Load newer shares.")


def _slip(spec: Spec, name: str, identity: Identity) -> Finding | None:
    """Weights that are far from adding up to one, and the one wrong sign or unit behind that."""
    total, grows = spec.totals[name], _growing(spec, name)
    weights, is_defined = identity.weights[-1] * grows, identity.rest is None
    if (
        not is_growth(spec.series[name])
        or not grows.any()
        or total.weights in (ESTIMATED, LEVELS * is_defined)
    ):
        return None
    if abs((summed := weights.sum()) - 1) < _NEARLY_WHOLE:
        return None
    said = f"The weights of {listing(total.parts)} add up to {summed:.3g}"
    misses = np.abs(summed + np.outer(weights, np.subtract(_SLIPS, 1)) - 1)
    part, slip = np.unravel_index(misses.argmin(), misses.shape)
    if misses.min() < _WHOLE:
        other = "subtract" if total.parts[part] in total.add else "add"
        fix = f"List it under `{other}`." if _SLIPS[slip] < 0 else "Check its unit or its share."
        evidence = (
            f"has a weight of {weights[part]:.3g} in {name}. {said}, and would add up to 1 if "
            f"this one were {weights[part] * _SLIPS[slip]:.3g}."
        )
        return Finding(total.parts[part], "weights", "", evidence, fix)
    if is_defined or not 0.005 < summed < 3:
        evidence = f"is a part of {name}. {said}, and not to 1."
        return Finding(total.parts[weights.argmax()], "weights", "", evidence, _FIX)
    return None


def _misfit(spec: Spec, name: str, identity: Identity, panel: Panel) -> Finding | None:
    """A rest that other weights would all but remove. A large one is no fault in itself, since
    inventories offset trade. Parts that are left out may move with those that are given, so
    weights that fall short of one are first scaled up together."""
    parts, rows = identity.contributions, identity.steps - panel.start
    if identity.rest is None or len(rows) < 3 * parts.shape[1] + 6:
        return None
    total, rest = (
        panel.values[rows, identity.total],
        panel.values[rows, panel.column(rest_of(name))],
    )
    # A crisis, in which everything moves together, must not decide.
    distance = np.abs(total - np.median(total))
    calm = distance <= 6 * np.median(distance)
    total, rest, parts = (one[calm] - one[calm].mean(axis=0) for one in (total, rest, parts))
    summed, covered = parts.sum(axis=1), (identity.weights[-1] * _growing(spec, name)).sum()
    room = 2 * max(1 / covered - 1, 0.0) if is_growth(spec.series[name]) and covered > 0 else 0.0
    left = rest - summed * np.clip(summed @ rest / (summed @ summed + 1e-300), 0.0, room)
    slopes = np.linalg.lstsq(parts / (size := parts.std(axis=0) + 1e-300), rest)[0] / size
    least = (rest - parts @ slopes).std(ddof=parts.shape[1])
    if left.std() <= _NOTABLE * total.std() or least > _PLAINLY * min(left.std(), total.std()):
        return None
    at = int((np.abs(slopes) * size).argmax())
    weight, better = identity.weights[-1, at] * np.array([1, 1 + slopes[at]])
    evidence = (
        f"has a weight of {weight:.3g} in {name}, whose past suggests {better:.2g}. "
        f"As they are, the parts miss {name} by {rest.std() / total.std():.0%} of its usual move."
    )
    return Finding(spec.totals[name].parts[at], "weights", "", evidence, _FIX)


def _growing(spec: Spec, name: str) -> Floats:
    """(parts,) 1 for those that have a share, and 0 for a flow."""
    return np.array([is_growth(spec.series[part]) for part in spec.totals[name].parts], dtype=float)
