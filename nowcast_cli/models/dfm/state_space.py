"""The factor model as the papers write it, with every error in the state."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag, solve_discrete_lyapunov

from nowcast_cli.gaussian.autoregression import companion
from nowcast_cli.gaussian.kalman import StateSpace
from nowcast_cli.models.dfm.parameters import Parameters, Structure
from nowcast_cli.models.parts.aggregation import SPAN


def textbook_form(
    structure: Structure, parameters: Parameters, factors: Sequence[str], series: Sequence[str]
) -> tuple[StateSpace, list[str]]:
    """The system for the standardised data, and the names of its states."""
    count = structure.factors
    depth = max(structure.lags, SPAN if structure.aggregated.any() else 1)
    coefficients = np.pad(parameters.transition, ((0, 0), (0, count * (depth - structure.lags))))
    weights = np.pad(structure.aggregation, ((0, 0), (0, depth)))[:, :depth]
    designs = [(weights[:, :, None] * parameters.loadings[:, None, :]).reshape(len(series), -1)]
    transitions = [companion(coefficients)]
    shocks = [np.pad(parameters.shocks, (0, count * (depth - 1)))]
    states = [f"{name}[-{lag}]" for lag in range(depth) for name in factors]

    for row, name in enumerate(series if structure.autoregressive else ()):
        depth = SPAN if structure.aggregated[row] else 1
        designs.append(np.outer(np.arange(len(series)) == row, structure.aggregation[row, :depth]))
        transitions.append(companion(parameters.persistence[row] * np.eye(1, depth)))
        shocks.append(np.pad([[parameters.variance[row]]], (0, depth - 1)))
        states += [f"error {name}[-{lag}]" for lag in range(depth)]

    initial = [solve_discrete_lyapunov(*pair) for pair in zip(transitions, shocks, strict=True)]
    system = StateSpace(
        design=np.hstack(designs),
        noise=np.diag(parameters.variance * (not structure.autoregressive)),
        transition=block_diag(*transitions),
        shocks=block_diag(*shocks),
        initial=np.asarray(block_diag(*initial), dtype=float),
    )
    return system, [name.removesuffix("[-0]") for name in states]
