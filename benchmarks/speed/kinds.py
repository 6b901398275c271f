"""The daily and levels models beside statsmodels' Kalman filter on their state spaces."""

import numpy as np
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from benchmarks.output import table
from benchmarks.panels import REFERENCE, ROOT, panel_of, variant
from benchmarks.replicate.daily import PAPER_END, paper_project
from benchmarks.speed.timing import against, allocated, medians, seconds, shown
from nowcast_cli.gaussian.kalman import StateSpace
from nowcast_cli.models.daily.likelihood import Likelihood
from nowcast_cli.models.kinds import fit_model
from nowcast_cli.models.levels.maximise import maximise
from nowcast_cli.models.levels.posterior import smoother_for


def _peer(system: StateSpace, data: np.ndarray) -> KalmanSmoother:
    shocked = np.flatnonzero(system.shocks.diagonal())
    peer = KalmanSmoother(data.shape[1], len(system.initial), len(shocked))
    peer.bind(np.ascontiguousarray(data))
    peer["design"], peer["obs_cov"], peer["transition"] = (
        system.design,
        system.noise,
        system.transition,
    )
    peer["selection"] = np.eye(len(system.initial))[:, shocked]
    peer["state_cov"] = system.shocks[np.ix_(shocked, shocked)]
    peer.initialize_known(system.start + np.zeros(len(system.initial)), system.initial)
    return peer


def daily() -> None:
    if not REFERENCE.is_dir():
        return
    project = paper_project()
    panel, fits = panel_of(project, PAPER_END), []
    whole = seconds(lambda: fits.append(fit_model(project.spec, panel)))
    model = fits[0].model
    likelihood = Likelihood(model.structure, model.scaling, panel)
    peer = _peer(model.textbook_form(), model.scaling.standardise(panel))
    ours, theirs = medians(lambda: likelihood.solve(model.coordinates), peer.loglike)
    rows = [
        ["one likelihood", shown(ours), against(theirs, ours)],
        [
            "the whole fit, with standard errors",
            shown(whole),
            f"{whole / theirs:.0f} of its likelihoods",
        ],
        [
            "memory allocated by the fit",
            f"{allocated(lambda: fit_model(project.spec, panel)) / 2**20:.0f} MB",
            "",
        ],
    ]
    table(
        f"The daily model: {len(panel.values):,} days, {peer.k_states} states",
        ["", "here", "statsmodels"],
        rows,
    )


def levels() -> None:
    project = variant("levels", ROOT / "data/fred_md")
    panel, fits = panel_of(project, "2199"), []
    whole = seconds(lambda: fits.append(fit_model(project.spec, panel)))
    model, sample = fits[0].model, panel.excluding(project.spec.sample.exclude)
    smoother = smoother_for(sample, model.scaling, model.parameters.factors, model.parameters.lags)
    peer = _peer(model.textbook_form(), model.scaling.standardise(sample))
    at = model.parameters
    ours, theirs = medians(lambda: maximise(smoother, smoother.solve(at), True), peer.smooth)
    rows = [
        ["one iteration, against one smoother pass", shown(ours), against(theirs, ours)],
        ["log-likelihood", f"{fits[0].report.loglik:.4f}", f"{peer.loglike():.4f}"],
        ["the whole fit", shown(whole), ""],
        [
            "memory allocated by the fit",
            f"{allocated(lambda: fit_model(project.spec, panel)) / 2**20:.0f} MB",
            "",
        ],
    ]
    table(f"The levels model on FRED-MD: {peer.k_states} states", ["", "here", "statsmodels"], rows)
