"""Several specs on the same dates: how accurate each was, and why they differ today."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from nowcast_cli.analysis.predictive import BAND_COLUMNS
from nowcast_cli.analysis.scores import MAIN
from nowcast_cli.analysis.units import error_unit, period_word
from nowcast_cli.analysis.verdict import LEVEL, SIGNIFICANT
from nowcast_cli.backtest.backtest import backtest
from nowcast_cli.backtest.plan import Plan, Replaying, require_replayable
from nowcast_cli.backtest.workers import Workers
from nowcast_cli.errors import NowcastError
from nowcast_cli.pipeline.export import published
from nowcast_cli.pipeline.load import load_new_files
from nowcast_cli.results import Result
from nowcast_cli.review.entrants import BASELINE, JUDGEMENT, Entrant, Split
from nowcast_cli.review.past import against_main, crises
from nowcast_cli.review.plans import assume_lags, plan_for
from nowcast_cli.review.review import target_of
from nowcast_cli.spec import Spec
from nowcast_cli.text import estimate_decimals, in_a_row, typeset
from nowcast_cli.vintages import periods
from nowcast_cli.workdir.session import Session

log = logging.getLogger(__name__)
_IN_A_SENTENCE = {BASELINE: "the usual pace", JUDGEMENT: "judgement"}
_OTHER_OUTCOMES = 0.25  # of their standard deviation, by which two specs' outcomes may differ


@dataclass(frozen=True)
class Comparison(Result):
    """Figures are in the unit of the first spec's target, and include each spec's judgement."""

    _shown = ("accuracy", "tests", "today", "gap")

    target: str
    specs: list[str]
    pseudo: bool
    dates: list[str]  # on which every spec gave an estimate
    verdict: list[str]
    accuracy: pd.DataFrame  # spec, by, group, count, rmse, mae, bias, coverage_68, coverage_90
    tests: pd.DataFrame  # a, b, group, rmse_a, rmse_b, statistic, p_value
    crises: list[str]  # the periods that the group `calm` leaves out
    today: pd.DataFrame  # spec, vintage, period, nowcast, model_nowcast
    gap: pd.DataFrame  # spec, series, name, first, other, gap: its nowcast less the first spec's
    converged: bool  # whether every fit did, and none failed


def compare(
    sessions: Mapping[str, Session], asked: Plan, target: str | None, workers: Workers
) -> Comparison:
    """Specs may share a workdir, so each is opened in turn, keeps nothing of what it loads, and is
    replayed in a folder of its own."""
    first, *_ = sessions.values()
    for session in sessions.values():
        with session.open(keep=False):
            if not session.spec.data.vintages and not session.vintages():
                session.store = first.store  # a variant of a spec whose data were loaded by hand
            load_new_files(session)
            require_replayable(session)
    target, plan = target_of(first.spec, target), plan_for([*sessions.values()], asked)
    if plan.pseudo:
        for session in sessions.values():
            assume_lags(session)
    entrants = [Entrant(label, one, first.spec, target) for label, one in sessions.items()]
    day = max(one.day(None) for one in sessions.values())
    splits: list[Split] = []
    for one in entrants:
        with one.session.open(keep=False):
            splits.append(one.split(day, splits[0].period if splits else None))

    results = []
    for replaying in _on_common_days(entrants, plan):
        with replaying.folder.locked():
            results.append(backtest(replaying, workers))
    tables = [one.forecasts(own, plan.scoring) for one, own in zip(entrants, results, strict=True)]
    rows = _shared(entrants, tables)
    in_crisis = crises(published(first, None).get(target, {}), rows[entrants[0].label]["period"])
    accuracy, tests = _tested(rows, in_crisis)
    today, gap = _today_and_gap(entrants, splits, day)
    return Comparison(
        target=target,
        specs=[*sessions],
        pseudo=plan.pseudo,
        dates=sorted({*rows[entrants[0].label]["vintage"]}),
        verdict=_verdict(first.spec, target, tests, today, gap),
        accuracy=accuracy,
        tests=tests,
        crises=in_crisis,
        today=today,
        gap=gap,
        converged=all(one.converged and not one.failures for one in results),
    ).of(first.spec)


def _on_common_days(entrants: Sequence[Entrant], plan: Plan) -> list[Replaying]:
    """Every day that any spec has, within the stretch that all have."""
    own = [Replaying.of(one.session, plan, one.folder) for one in entrants]
    first, last = max(one.days[0] for one in own), min(one.days[-1] for one in own)
    if first > last:
        raise NowcastError("The specs' vintages have no dates in common. Use --pseudo.")
    days = [day for one in own for day in one.days]
    plan = replace(plan, start=periods.iso(first), end=periods.iso(last))
    return [Replaying.of(one.session, plan, one.folder, days, as_issued=False) for one in entrants]


def _today_and_gap(
    entrants: Sequence[Entrant], splits: Sequence[Split], day: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    today, gaps, first = [], [], splits[0].parts
    names = {
        k: one.session.spec.name_of(k) for one in entrants[::-1] for k in one.session.spec.series
    }
    names |= {BASELINE: "Every series at its average", JUDGEMENT: "Judgement"}
    for one, (period, own, alone) in zip(entrants, splits, strict=True):
        today.append((one.label, periods.iso(day), period, own.sum(), alone))
        if one is not entrants[0]:
            both = pd.DataFrame({"first": first, "other": own}).fillna(0.0)
            both = both[both.any(axis=1)].assign(gap=both["other"] - both["first"])
            both = both.sort_values("gap", key=abs, ascending=False, kind="stable")
            gaps += [(one.label, k, names[str(k)], *row) for k, *row in both.itertuples()]
    return (
        pd.DataFrame(today, columns=["spec", "vintage", "period", "nowcast", "model_nowcast"]),
        pd.DataFrame(gaps, columns=["spec", "series", "name", "first", "other", "gap"]),
    )


def _shared(entrants: Sequence[Entrant], tables: Sequence[pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The estimates that every spec made, each against the outcomes of the first."""
    keys, own = ["vintage", "period"], ["nowcast", "std", *BAND_COLUMNS]
    shared = tables[0].drop(columns=own)
    for one, table in zip(entrants[1:], tables[1:], strict=True):
        shared = shared.merge(table[[*keys, "actual"]], on=keys, suffixes=("", "_other"))
        apart = (shared["actual"] - shared.pop("actual_other")).abs()
        if apart.count() and apart.median() > _OTHER_OUTCOMES * shared["actual"].std():
            log.warning(
                "%s has other figures for the target than %s, whose figures both are scored "
                "against. Check that they nowcast the same thing.",
                one.label, entrants[0].label,
            )  # fmt: skip
    return {
        one.label: shared.merge(table[keys + own])
        for one, table in zip(entrants, tables, strict=True)
    }


def _tested(
    rows: dict[str, pd.DataFrame], in_crisis: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each spec's accuracy, and the test of each pair."""

    def scores(*labels: str) -> pd.DataFrame:
        both = pd.concat([rows[k].assign(model=k if at else MAIN) for at, k in enumerate(labels)])
        found = against_main(both)
        calm = against_main(both[~both["period"].isin(in_crisis)]) if in_crisis else found[:0]
        calm = calm[calm["group"] == "current"].assign(group="calm")
        return pd.concat([found, calm] if len(calm) else [found], ignore_index=True)

    kept = ["by", "group", "count", "rmse", "mae", "bias", "coverage_68", "coverage_90"]
    accuracy = pd.concat([scores(k)[kept].assign(spec=k) for k in rows], ignore_index=True)
    tests = [
        (a, b, row["group"], row["main_rmse"], row["rmse"], row["dm_statistic"], row["dm_p_value"])
        for a, b in combinations(rows, 2)
        for row in scores(a, b).to_dict("records")
        if row["model"] != MAIN and row["group"] in ("current", "last", "calm")
    ]
    columns = ["a", "b", "group", "rmse_a", "rmse_b", "statistic", "p_value"]
    return accuracy[["spec", *kept]], pd.DataFrame(tests, columns=columns)


def _against_the_best(tests: pd.DataFrame) -> list[dict[Any, Any]]:
    """Its test against each of the others, nearest first: over all periods, and then in calm."""
    found = []
    for group in ("current", "calm"):
        own = tests[tests["group"] == group]
        errors = own[["rmse_a", "rmse_b"]].to_numpy(float)
        is_with_best = errors.min(axis=1) == errors.min(initial=np.inf)
        order = errors.max(axis=1)[is_with_best].argsort(kind="stable")
        found += own[is_with_best].iloc[order].to_dict("records")
    return found


def _verdict(
    spec: Spec, target: str, tests: pd.DataFrame, today: pd.DataFrame, gap: pd.DataFrame
) -> list[str]:
    unit, word = error_unit(spec, target), period_word(spec.frequency_of(target))
    found = (
        []
        if len(tests)
        else ["No replayed estimate has an outcome, so accuracy cannot be compared."]
    )
    for row in _against_the_best(tests):
        (low, best), (high, other) = sorted([(row["rmse_a"], row["a"]), (row["rmse_b"], row["b"])])
        errors = [typeset(one, estimate_decimals(low)) for one in (low, high)]
        when = f"Without the {word}s of crisis, " * (row["group"] == "calm")
        errors[1] += f" {unit}" * bool(unit)
        if low >= (1 - LEVEL) * high and not row["p_value"] < SIGNIFICANT:
            said = f"{best} and {other} were about as accurate, with errors of {in_a_row(errors)}."
        else:
            chance = "is unlikely to be" if row["p_value"] < SIGNIFICANT else "could be"
            said = f"{best} erred {1 - low / high:.0%} less than {other}: "
            said += f"{' against '.join(errors)}. That gap {chance} chance."
        found.append(when + said)
    first, *others = today.to_dict("records")
    for row in others:
        apart, own = row["nowcast"] - first["nowcast"], gap[gap["spec"] == row["spec"]][:3]
        decimals = estimate_decimals(max(abs(first["nowcast"]), abs(apart)))
        causes = [
            f"{_IN_A_SENTENCE.get(series, name)} ({typeset(part, decimals, '+')})"
            for series, name, part in own[["series", "name", "gap"]].itertuples(index=False)
            if round(part, decimals)
        ]
        size = f"{typeset(abs(apart), decimals)} {unit}".strip()
        where = (
            f"{size} {'above' if apart > 0 else 'below'}"
            if round(apart, decimals)
            else "level with"
        )
        why = f" They differ most on {in_a_row(causes)}." * bool(causes)
        found.append(f"For {row['period']}, {row['spec']} is now {where} {first['spec']}.{why}")
    return found
