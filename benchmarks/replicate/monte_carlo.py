"""A spread of cells from Bańbura and Modugno's Tables 1 to 4."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from joblib import Parallel, delayed

from benchmarks.output import QUICK, table
from benchmarks.panels import factor_model, spec_and_panel
from nowcast_cli.models.dfm.maximise import maximise
from nowcast_cli.models.dfm.parameters import Parameters
from nowcast_cli.models.dfm.smoother import Smoother, Solution
from nowcast_cli.models.dfm.start import starting_values
from nowcast_cli.models.dfm.structure import build_structure
from nowcast_cli.models.kinds import fit_model
from nowcast_cli.models.parts.em import run_em
from nowcast_cli.models.protocol import Model, Targets
from nowcast_cli.scaffold.designs import FactorDesign, simulate_factors
from nowcast_cli.vintages.panel import Panel

DRAWS = 20 if QUICK else 500
PAPER_STOP = {"tolerance": 1e-4, "accelerate": False}
_EVEN = (0.5, 0.5)
TRACE = (
    (FactorDesign(10, 50), 0.84),
    (FactorDesign(10, 50, missing=0.4), 0.80),
    (FactorDesign(25, 100, missing=0.25), 0.92),
    (FactorDesign(100, 100, missing=0.4), 0.94),
    (FactorDesign(10, 100, alpha=0.5, tau=0.5, missing=0.4), 0.82),
    (FactorDesign(25, 50, rho=0.9, missing=0.4), 0.70),
    (FactorDesign(10, 100, 3, missing=0.4), 0.62),
    (FactorDesign(25, 100, 3), 0.88),
    (FactorDesign(25, 50, 3, missing=0.4), 0.73),
    (FactorDesign(50, 100, 3, alpha=0.5, tau=0.5, missing=0.4), 0.88),
    (FactorDesign(50, 100, 3, rho=0.5, missing=0.1), 0.93),
)
MONTHS = (50, 100, 200, 500, 1000)
PERSISTENCE = {0: (0.127, 0.075, 0.047, 0.028, 0.020), 0.2: (0.135, 0.079, 0.050, 0.030, 0.021)}
FORECAST = (
    (FactorDesign(25, 100, 3, noise_share=_EVEN), 1, 0.81),
    (FactorDesign(25, 100, 3, noise_share=_EVEN), 4, 0.54),
    (FactorDesign(50, 50, 3, noise_share=_EVEN), 2, 0.79),
    (FactorDesign(100, 100, 3, noise_share=_EVEN), 3, 0.87),
)


def _fitted(design: FactorDesign, data: np.ndarray) -> tuple[Model, Panel]:
    logging.disable(logging.WARNING)
    model = factor_model(design.factors, 1, "iid")
    spec, panel = spec_and_panel(
        data, ("monthly",) * design.series, model=model, estimation=PAPER_STOP
    )
    return fit_model(spec, panel).model, panel


def trace_r2(design: FactorDesign, seed: int) -> float:
    draw = simulate_factors(design, np.random.default_rng(seed))
    model, panel = _fitted(design, draw.data)
    found = model.condition(panel).factors().mean
    explained = found @ np.linalg.lstsq(found, draw.factors)[0]
    return float((explained**2).sum() / (draw.factors**2).sum())


def _improved(smoother: Smoother, at: Solution) -> tuple[Parameters, np.ndarray]:
    return maximise(smoother.structure, at.parameters, smoother.moments(at))


def persistence_errors(design: FactorDesign, seed: int) -> list[float]:
    """The mean absolute error and the bias: as the product fits, and then with the true mean of
    zero in place of each series' sample mean."""
    data, found = simulate_factors(design, np.random.default_rng(seed)).data, []
    spec = spec_and_panel(
        data, ("monthly",) * design.series, model=factor_model(3, 1), estimation=PAPER_STOP
    )[0]
    structure = build_structure(spec, spec.model)
    for mean in (np.nanmean(data, axis=0), 0.0):
        scaled = (data - mean) / np.nanstd(data, axis=0, ddof=1)
        smoother = Smoother(structure, scaled)
        start = smoother.solve(starting_values(structure, scaled))
        best = run_em(start, smoother.solve, partial(_improved, smoother), spec.estimation)[0]
        errors = best.parameters.persistence - design.alpha
        found += [np.abs(errors).mean(), errors.mean()]
    return found


def table3() -> None:
    seeds = range(DRAWS * 2 // 5)  # each draw has 25 series

    def row(missing: float, months: int, paper: float) -> list[object]:
        design = FactorDesign(25, months, 3, alpha=0.7, missing=missing)
        draws = Parallel(-1)(delayed(persistence_errors)(design, seed) for seed in seeds)
        return [f"{missing:.0%}", months, paper, *(f"{x:.4f}" for x in np.mean(draws, axis=0))]

    table(
        "Table 3: mean absolute error of the errors' persistence",
        ["missing", "months", "paper", "here", "its bias", "with the true mean", "its bias"],
        (
            row(share, *cell)
            for share, own in PERSISTENCE.items()
            for cell in zip(MONTHS, own, strict=True)
        ),
    )


def forecast_accuracy(design: FactorDesign, horizon: int, seed: int) -> float:
    draw = simulate_factors(design, np.random.default_rng(seed))
    for step in range(horizon):
        draw.data[step - horizon, : round(0.2 * (step + 1) * design.series)] = np.nan
    model, panel = _fitted(design, draw.data)
    forecast = model.condition(panel).mean(Targets.cells(np.array([panel.stop - 1]), np.array([0])))
    return float(1 - (draw.signal[-1, 0] - forecast[0]) ** 2 / draw.signal[:, 0].var())


def _row(measure: Callable[..., float], design: FactorDesign, *rest: float) -> list[object]:
    *options, paper = rest
    values = Parallel(-1)(delayed(measure)(design, *options, seed) for seed in range(DRAWS))
    usual = replace(FactorDesign(), noise_share=design.noise_share)
    unusual = [f"{k} {v}" for k, v in list(vars(design).items())[3:] if v != getattr(usual, k)]
    label = ", ".join([*unusual, *(f"horizon {one}" for one in options)])
    size = design.series, design.months, design.factors
    return [*size, label, paper, np.mean(values), np.std(values) / np.sqrt(DRAWS)]


def monte_carlo() -> None:
    headings = ["series", "months", "factors", "other", "paper", "here", "standard error"]
    for title, measure, cells in (
        ("Tables 1-2: trace R² of the factors", trace_r2, TRACE),
        ("Table 4: accuracy relative to the unfeasible forecast", forecast_accuracy, FORECAST),
    ):
        table(title, headings, (_row(measure, *cell) for cell in cells))
