"""Every check on every series, in an order that reports a cause and not its symptoms."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress

import numpy as np

from nowcast_cli.errors import NowcastError
from nowcast_cli.spec import Series, Spec
from nowcast_cli.spec.series import PLAIN
from nowcast_cli.vintages import periods
from nowcast_cli.vintages.checks import breaks, forms, modelling, repeats, timing, totals
from nowcast_cli.vintages.checks.finding import Finding, Subject
from nowcast_cli.vintages.checks.growth_index import growth_index
from nowcast_cli.vintages.checks.slips import slips
from nowcast_cli.vintages.checks.usual import Company
from nowcast_cli.vintages.panel.build import levels_of
from nowcast_cli.vintages.panel.published import Figures
from nowcast_cli.vintages.store import Store


def run_checks(spec: Spec, store: Store, vintage: int, for_model: bool = True) -> list[Finding]:
    """Silenced findings too. Those that depend on the kind of model can be left out."""
    cascade = Cascade(spec, store, vintage)
    found = [*cascade.dates(), *cascade.figures(), *cascade.course()]
    found += cascade.modelling() if for_model else []
    return sorted(found, key=lambda one: (one.series, one.check))


class Cascade:
    """The checks in four stages. Each check sees the data with the earlier findings undone: their
    keys are in `spec`, and the figures that they doubt are gone. A draft puts its own spec there
    between the stages, as it decides more."""

    def __init__(self, spec: Spec, store: Store, vintage: int) -> None:
        self.spec, self._store, self._vintage = spec, store, vintage
        self._figures: dict[str, Figures] = {}
        self._doubted: dict[str, tuple[int, ...]] = {}
        self._levels: dict[str, tuple[object, Subject | None]] = {}

    def dates(self) -> list[Finding]:
        """Their fix has the files read again, so it is not undone here."""
        return [
            timing.dated_by_release(name, examples[-1])
            for name, series in self.spec.as_stored().series.items()
            if series.dated_by == "period" and (examples := self._remarks(name, "dates"))
        ]

    def figures(self, undecided: Collection[str] = ()) -> list[Finding]:
        """Wrong figures, and the forms in which they are published. `undecided` are the series
        that are in levels only until their transform is chosen."""
        found = self._undo(map(self._unfinished, self._stored(whole=True)))
        found += self._undo(map(forms.missing_codes, self._stored()))
        found += self._undo(
            repeats.of_longer_periods(one) or repeats.filled_forward(one) for one in self._stored()
        )
        found += self._undo(
            forms.year_to_date(one) or forms.joint_months(one)
            for one in self._stored()
            if _may_have_a_form(one)
        )
        company = Company(stored := self._stored())
        found += self._undo(
            slips(one, company, self._store.histories[one.name], self._vintage) for one in stored
        )
        found += self._undo(
            growth_index(one)
            for one in self._stored()
            if _may_have_a_form(one)
            and (one.name in undecided or one.series.transform not in PLAIN)
        )
        return found + self._undo(
            forms.seasonal(one)
            for one in self._modelled(regular=True)
            if not self.spec.follows_seasons(one.name)
        )

    def course(self) -> list[Finding]:
        """Series that stop or step, which takes their release rules and their company."""
        found = [*self._stopped(), *self._too_short_to_adjust()]
        flagged = [
            breaks.flagged(one, [periods.parse(k)[1] for k in self._remarks(one.name, "breaks")])
            for one in self._stored()
        ]
        told = {one.series for one in flagged if one}
        company, targets = Company(modelled := self._modelled(regular=True)), self.spec.explained
        steps = [
            breaks.step(one, company, one.name in targets)
            for one in modelled
            if one.name not in told
        ]
        return found + self._undo([*flagged, *steps])

    def modelling(self) -> list[Finding]:
        """Those that depend on the transforms, the totals and the kind of model."""
        spec, regular = self.spec, self._modelled(regular=True)
        found = [*filter(None, map(forms.sign, self._modelled()))]
        found += [*modelling.left_in_levels(spec, regular), *modelling.sums(spec, regular)]
        with suppress(NowcastError):
            found += modelling.in_the_sample(spec, self._known)
        with suppress(NowcastError):
            found += totals.of_totals(spec, self._known)
        return found

    def _undo(self, findings: Iterable[Finding | None]) -> list[Finding]:
        found = [*filter(None, findings)]
        for one in found:
            self._doubted[one.series] = self._doubted.get(one.series, ()) + one.doubted
            self._levels.pop(one.series, None)
            section = "series" if one.series in self.spec.series else "inputs"
            series = self.spec.series.get(one.series) or self.spec.as_stored().series[one.series]
            if mended := one.mended(series):
                own = getattr(self.spec, section) | {one.series: mended}
                self.spec = self.spec.model_copy(update={section: own})
        return found

    def _unfinished(self, one: Subject) -> Finding | None:
        if one.series.dated_by == "period" and self._remarks(one.name, "dates"):
            return None
        is_target = one.name in map(self.spec.series_behind, self.spec.target)
        return timing.unfinished(self.spec, one, self._vintage, is_target)

    def _stopped(self) -> Iterator[Finding]:
        stored = self.spec.as_stored()
        given = [_subject(k, one, self._published(k)) for k, one in stored.series.items()]
        given = [one for one in given if len(one.period)]
        ends = (periods.last_day(one.frequency, int(one.period[-1])) for one in given)
        day = min(self._vintage, max(ends, default=0) + periods.PRESENT)
        return filter(None, (timing.stopped(stored, one, day) for one in given))

    def _too_short_to_adjust(self) -> Iterator[Finding]:
        for name, series in self.spec.series.items():
            if series.seasonal and not self.spec.is_made(name) and len(self._published(name)[0]):
                one = self._level(name)
                yield from [forms.too_short(one)] if one and len(one.period) < 2 else []

    def _remarks(self, name: str, check: str) -> list[str]:
        return self._store.remarks_on(name, self._vintage)[check]

    def _published(self, name: str) -> Figures:
        if name not in self._figures:
            self._figures[name] = self._store.as_of(name, self._vintage)
        return self._figures[name]

    def _known(self, name: str) -> Figures:
        period, values = self._published(name)
        if not (doubted := self._doubted.get(name)):
            return period, values
        kept = ~np.isin(period, doubted)
        return period[kept], values[kept]

    def _stored(self, whole: bool = False) -> list[Subject]:
        """The series as they were published, by default within the sample."""
        series = self.spec.as_stored().series
        found = (_subject(name, one, self._known(name)) for name, one in series.items())
        return [one if whole else self._in_sample(one) for one in found if len(one.period)]

    def _modelled(self, regular: bool = False) -> list[Subject]:
        """The series as their transforms get them. `regular` leaves out days and weeks."""
        found = (self._level(name) for name in self.spec.series if not self.spec.is_made(name))
        return [
            one
            for one in found
            if one and len(one.period) > 1 and (not regular or one.frequency in periods.MONTHS_IN)
        ]

    def _level(self, name: str) -> Subject | None:
        """Kept from stage to stage, since seasonal adjustment is slow."""
        spec, one = self.spec, None
        terms = spec.series[name], spec.countries
        if name not in self._levels or self._levels[name][0] != terms:
            with suppress(NowcastError):  # whatever needs the panel reports it
                figures = levels_of(spec, name, self._known)
                one = self._in_sample(Subject(name, terms[0], spec.frequency_of(name), *figures))
            self._levels[name] = terms, one
        return self._levels[name][1]

    def _in_sample(self, one: Subject) -> Subject:
        """With the period before the sample, from which its first change counts."""
        if not (start := self.spec.sample.start):
            return one
        first = periods.containing(one.frequency, periods.parse_day(start, first=True))
        return one.only(slice(max(int(one.period.searchsorted(first)) - 1, 0), None))


def _subject(name: str, series: Series, figures: Figures) -> Subject:
    """Only the missing codes are undone, so that the rest is seen as it was published."""
    one = Subject(name, series, series.periodicity, *figures)
    return one.only(~np.isin(one.values, series.missing)) if series.missing else one


def _may_have_a_form(one: Subject) -> bool:
    return one.frequency in ("monthly", "quarterly") and not one.series.published
