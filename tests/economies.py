"""Seeded economies as panels of growth rates, and `auto` fitted to them with no files between."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nowcast_cli.models.kinds import fit_model
from nowcast_cli.models.protocol import Targets
from nowcast_cli.spec import Spec
from nowcast_cli.vintages.panel import Panel

GROWTH = np.array([1, 2, 3, 2, 1]) / 3  # of a quarter, from that of its months


def quarterly(months):
    months = pd.Series(months)
    return pd.Series(np.convolve(months, GROWTH)[: len(months)]).where(
        (months.index % 3 == 2) & (months.index > 3)
    )


def economy(seed, months=240, count=6, noise=0.1, loading=0.2, shocks=None):
    """Indicators and monthly GDP that follow one factor, to which `shocks` adds, by month."""
    rng, factor = np.random.default_rng(seed), np.zeros(months)
    for month in range(1, months):
        factor[month] = 0.7 * factor[month - 1] + rng.normal()
    for month, size in (shocks or {}).items():
        factor[month] += size
    table = pd.DataFrame(0.5 * factor[:, None] + rng.normal(0.1, 0.7, (months, count)))
    monthly_gdp = pd.Series(0.2 + loading * factor + rng.normal(0, noise, months))
    return table.add_prefix("x").assign(gdp=quarterly(monthly_gdp)), monthly_gdp


def panel_of(table):
    table = table.sort_index(axis=1)
    slow = [name for name in table if not (table[name].dropna().index % 3 != 2).any()]
    frequencies = tuple("quarterly" if name in slow else "monthly" for name in table)
    return Panel(tuple(table), frequencies, 0, table.to_numpy(copy=True))


def known_in(table, month, targets=("gdp",)):
    """The indicators up to that month, and the targets up to the quarter before its own."""
    known = table.copy()
    known.loc[month + 1 :] = np.nan
    known.loc[month - month % 3 :, list(targets)] = np.nan
    return known


def fitted(table, target="gdp", model=None):
    panel = panel_of(table)
    series = {
        name: {"frequency": frequency, "transform": "diff"}
        for name, frequency in zip(panel.series, panel.frequencies, strict=True)
    }
    spec = {"name": "x", "target": target, "series": series, "model": model or {"kind": "auto"}}
    return fit_model(Spec.model_validate(spec), panel).model


def nowcast(model, table, month, name="gdp"):
    """The mean and the standard deviation for the period that ends in that month."""
    panel = panel_of(table)
    cell = Targets.cells(np.array([month]), np.array([panel.column(name)]))
    posterior = model.as_of(panel).condition(panel)
    return posterior.mean(cell)[0], np.sqrt(posterior.variance(cell)[0])


def response(table, names, target="gdp"):
    """Of the last quarter's nowcast, to a rise of 1 in these series in its first month."""
    last = len(table) - 1
    panel = panel_of(known := known_in(table, last))
    model, values = fitted(known).as_of(panel), panel.values.copy()
    values[last - 2, [panel.column(name) for name in names]] += 1
    cell = Targets.cells(np.array([last]), np.array([panel.column(target)]))
    after, before = (model.condition(one) for one in (replace(panel, values=values), panel))
    return (after.mean(cell) - before.mean(cell))[0]


def replayed(table, first, months=(2,)):
    """One fit, then the nowcasts from these months of each quarter, with their outcomes."""
    model = fitted(known_in(table, first))
    rows = [
        (*nowcast(model, known_in(table, start + month), start + 2), table["gdp"][start + 2])
        for start in range(first, len(table) - 2, 3)
        for month in months
    ]
    rows = pd.DataFrame(rows, columns=["nowcast", "std", "actual"])
    return rows.assign(degrees=model.degrees)


def rmse(rows):
    return np.sqrt(((rows["nowcast"] - rows["actual"]) ** 2).mean())
