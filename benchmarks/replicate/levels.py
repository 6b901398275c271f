"""Hengge and Leonard's simulation, and monthly GDP from FRED-MD."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.output import QUICK, table
from benchmarks.panels import ROOT, factor_model, spec_and_panel, variant
from nowcast_cli.models.kinds import fit_model
from nowcast_cli.models.protocol import MONTHLY, Targets
from nowcast_cli.scaffold.designs import simulate_growth

DRAWS, QUARTERLY, MONTHS = 1 if QUICK else 20, 5, (60, 120, 400, 600)
PAPER = {  # by series: the levels' error, that of their differences, and the differenced model's
    20: ((2.77, 1.62, 1.12, 1.07), (6.54, 3.57, 2.29, 2.18), (12.15, 4.42, 4.01, 3.24)),
    50: ((2.47, 1.53, 1.09, 1.06), (5.70, 3.34, 2.22, 2.14), (5.35, 3.12, 2.26, 2.27)),
    100: ((2.28, 1.43, 1.09, 1.05), (5.15, 3.03, 2.20, 2.13), (3.87, 2.82, 2.16, 2.13)),
}


def _monthly_values(data: np.ndarray, model: dict) -> np.ndarray:
    frequencies = ("quarterly",) * QUARTERLY + ("monthly",) * (data.shape[1] - QUARTERLY)
    spec, panel = spec_and_panel(data, frequencies, model=model, estimation={"tolerance": 1e-6})
    step, column = np.divmod(np.arange(len(data) * QUARTERLY), QUARTERLY)
    cells = replace(Targets.cells(step, column), view=np.full(len(step), MONTHLY))
    return fit_model(spec, panel).model.condition(panel).mean(cells).reshape(-1, QUARTERLY)


def errors(series: int, months: int, seed: int) -> list[float]:
    logging.disable(logging.WARNING)
    draw = simulate_growth(series, months, QUARTERLY, np.random.default_rng(seed))
    truth = draw.signal[:, :QUARTERLY]
    levels = _monthly_values(
        draw.data, {"kind": "levels", "factors": 3, "lags": 3, "idiosyncratic": "iid"}
    )
    changes = np.diff(draw.data, axis=0, prepend=np.nan)
    changes[3:, :QUARTERLY] = draw.data[3:, :QUARTERLY] - draw.data[:-3, :QUARTERLY]
    growth = _monthly_values(changes, factor_model(2, 3, "iid"))[1:] / 3
    misses = levels - truth, np.diff(levels - truth, axis=0), growth - np.diff(truth, axis=0)
    return [float(np.mean(one**2)) for one in misses]


def levels_simulation() -> None:
    found = {
        (series, months): np.mean(
            Parallel(-1)(delayed(errors)(series, months, k) for k in range(DRAWS)), axis=0
        )
        for series in PAPER
        for months in MONTHS
    }
    titles = (
        "Table 1: levels",
        "Table 2: differences of the levels model",
        "Table 2: model in differences",
    )
    for k, title in enumerate(titles):
        rows = [
            [
                series,
                *(
                    f"{found[series, m][k]:.2f} ({p:.2f})"
                    for m, p in zip(MONTHS, paper[k], strict=True)
                ),
            ]
            for series, paper in PAPER.items()
        ]
        table(
            f"{title}, MSE here (and in the paper)",
            ["series", *(f"{m} months" for m in MONTHS)],
            rows,
        )


def monthly_gdp() -> None:
    project = variant("levels", ROOT / "data/fred_md")
    project.estimate()
    gdp = project.export("fitted").query("series == 'GDPC1'").set_index("period")
    months = gdp.query("frequency == 'monthly'")["value"]
    quarters = gdp.query("frequency == 'quarterly'")
    gap = (months.to_numpy().reshape(-1, 3).mean(axis=1) - quarters["value"])[quarters["observed"]]
    found = project.export("parameters")
    column = found["series"].index("GDPC1")
    rows = [
        ["peak", months["2006-01":"2009-06"].idxmax()],
        ["trough", months["2008-01":"2011-12"].idxmin()],
        [
            "measurement error's standard deviation, % of GDP",
            f"{100 * found['std'][column] * found['noise'][column] ** 0.5:.4f}",
        ],
        [
            "largest gap between a quarter and its months' average before 2020, %",
            f"{100 * gap[:'2019Q4'].abs().max():.4f}",
        ],
        ["root mean square gap, %", f"{100 * (gap**2).mean() ** 0.5:.4f}"],
    ]
    table("Monthly GDP from FRED-MD", ["", ""], rows)


def levels_forecasts() -> None:
    """Annualised growth, from each quarter's first day to its release."""
    levels = {"kind": "levels", "factors": 3, "lags": 3}

    def row(first: int, last: int) -> list[object]:
        def replayed(model: dict) -> pd.DataFrame:
            project = variant("levels", ROOT / "data/fred_md", model=model)
            rows = project.backtest(f"{first}-01", f"{last}-12", pseudo=True).forecasts
            rows = rows.query("target == 'growth' and horizon != 'forecast'")
            return rows.assign(error=rows["nowcast"] - rows["actual"]).pivot(
                index=["vintage", "period"], columns="model", values="error"
            )

        ours, paper = replayed(levels), replayed(levels | {"drift_years": 0})
        errors = ours["mean"], paper["main"], ours["main"], ours[["main", "mean"]].mean(axis=1)
        return [
            f"{first}-{last}",
            *(f"{(e**2).mean() ** 0.5:.2f} ({e.mean():+.2f})" for e in errors),
        ]

    spans = [(2019, 2019)] if QUICK else [(2015, 2019), (2010, 2014), (2002, 2007)]
    headings = ["", "constant growth", "drift_years: 0", "levels", "pooled with constant growth"]
    table("The levels model's RMSE (and bias)", headings, (row(*span) for span in spans))
