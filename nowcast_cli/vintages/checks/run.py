"""Every check on every series, in an order that reports a cause and not its symptoms."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from nowcast_cli.errors import NowcastError
from nowcast_cli.spec import Spec
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks import breaks, forms, modelling, timing, totals
from nowcast_cli.vintages.checks.finding import Finding, Subject
from nowcast_cli.vintages.panel.build import levels_of
from nowcast_cli.vintages.panel.published import regular
from nowcast_cli.vintages.panel.seasonal import FEWEST_YEARS
from nowcast_cli.vintages.store import Store


def run_checks(spec: Spec, store: Store, vintage: int, for_model: bool = True) -> list[Finding]:
    """Silenced findings too. Those that depend on the kind of model can be left out."""
    found = list(_of_stored(spec, store, vintage))
    unsound = {
        one.series for one in found if one.check in ("missing", "year_to_date", "joint_months")
    }
    sound, stored = [], spec.as_stored().series
    for name, series in spec.series.items():
        if spec.is_made(name) or name in unsound or unsound.intersection(series.difference or ()):
            continue
        try:
            figures = levels_of(spec, name, lambda part: store.as_of(part, vintage))
        except NowcastError:
            continue  # whatever needs the panel reports it
        one = _in_sample(spec, Subject(name, series, spec.frequency_of(name), *figures))
        if len(one.period) > 1:
            is_regular = one.frequency in periods.MONTHS_IN
            pattern = forms.seasonal(one) if is_regular else None
            found += filter(
                None, [None if spec.follows_seasons(name) else pattern, forms.sign(one)]
            )
            sound += [one] * (is_regular and not pattern)
        elif series.seasonal and name in stored and len(store.as_of(name, vintage)[0]):
            evidence = (
                f"has under {FEWEST_YEARS} years of figures, too few to adjust, so it is not used."
            )
            found.append(
                one.found(
                    "seasonal", evidence, "Load a longer history, or use `transform: yoy_pct`."
                )
            )
    told = {one.series for one in found if one.check == "breaks"}
    found += [one for one in breaks.steps(sound) if one.series not in told]
    if for_model:
        found += [*modelling.left_in_levels(spec, sound), *modelling.sums(spec, sound)]
        with suppress(NowcastError):
            found += modelling.in_the_sample(spec, lambda name: store.as_of(name, vintage))
        with suppress(NowcastError):
            found += totals.of_totals(spec, lambda name: store.as_of(name, vintage))
    return sorted(found, key=lambda one: (one.series, one.check))


def _of_stored(spec: Spec, store: Store, vintage: int) -> Iterator[Finding]:
    stored, targets = spec.as_stored(), set(map(spec.series_behind, spec.target))
    subjects = []
    for name, series in stored.series.items():
        # Only the missing codes are undone here, so that the rest is seen as it was published.
        plain = series.model_copy(update={"published": None, "joint_months": ()})
        one = Subject(
            name, series, series.periodicity, *regular(name, plain, *store.as_of(name, vintage))
        )
        subjects += [one] * bool(len(one.period))
    newest = max(
        (periods.last_day(one.frequency, int(one.period[-1])) for one in subjects), default=0
    )
    for one in subjects:
        remarks = store.remarks_on(one.name, vintage)
        found = [timing.stopped(stored, one, min(vintage, newest + periods.PRESENT))]
        if remarks["dates"] and one.series.dated_by == "period":
            found.append(timing.dated_by_release(one, remarks["dates"][-1]))
        elif one.name in targets:
            found.append(timing.unfinished(stored, one, vintage))
        one = _in_sample(spec, one)
        found.append(breaks.flagged(one, [periods.parse(label)[1] for label in remarks["breaks"]]))
        if codes := forms.placeholders(one):
            found.append(forms.missing_codes(one, codes))
            given = ~np.isin(one.values, codes)
            one = replace(one, period=one.period[given], values=one.values[given])
        if one.frequency in ("monthly", "quarterly") and not one.series.published:
            found.append(forms.year_to_date(one) or forms.joint_months(one))
        yield from filter(None, found)


def _in_sample(spec: Spec, one: Subject) -> Subject:
    """With the period before the sample, from which its first change counts."""
    if not spec.sample.start:
        return one
    first = periods.containing(one.frequency, periods.parse_day(spec.sample.start, first=True))
    kept = slice(max(int(one.period.searchsorted(first)) - 1, 0), None)
    return replace(one, period=one.period[kept], values=one.values[kept])
