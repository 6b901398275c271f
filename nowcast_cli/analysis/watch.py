"""What a release will do before it is out. Weights and variances depend only on which cells are
known, not on their values."""

from dataclasses import replace

import numpy as np

from nowcast_cli.analysis.questions import Conditioned
from nowcast_cli.arrays import Bools, Floats
from nowcast_cli.models.protocol import Targets
from nowcast_cli.vintages.panel import Panel

FIGURES = ("expected", "std", "weight", "move", "variance_removed")


class Outlook:
    """A panel that fills up, one day's releases at a time, with the values the model expects."""

    def __init__(self, today: Conditioned, panel: Panel) -> None:
        """`panel` has the same data, on the steps that the releases need."""
        self.panel, self._model = panel, today.model
        self.posterior = today.covering(panel).posterior

    def release(self, cells: Bools, target: Targets) -> Floats:
        """(cells, FIGURES) for a single target, in the order of `np.nonzero`.

        The weight is the news file's when these cells arrive together; the move is that of a
        surprise of one standard error. The share of the variance is what each removes alone.
        """
        row, column = np.nonzero(cells)
        each, before = Targets.cells(row + self.panel.start, column), self.posterior
        expected, variance = before.mean(each), before.variance(each)
        uncertainty = before.variance(target)[0]
        covariance = (before.variance(_added(each, target)) - variance - uncertainty) / 2
        share = (covariance**2 / (variance * uncertainty + 1e-300)).clip(max=1.0)

        values = self.panel.values.copy()
        values[cells] = expected
        self.panel = replace(self.panel, values=values)
        self.posterior = self._model.condition(self.panel)
        weight, std = self.posterior.weights(target)[0][cells] + 0.0, np.sqrt(variance)
        return np.column_stack([expected, std, weight, weight * std, share])


def _added(cells: Targets, target: Targets) -> Targets:
    """Each cell plus the target."""
    count, terms = len(cells), len(target.step)
    return Targets(
        cells.constant,
        np.append(cells.target, np.arange(count).repeat(terms)),
        np.append(cells.column, np.tile(target.column, count)),
        np.append(cells.step, np.tile(target.step, count)),
        np.append(cells.coefficient, np.tile(target.coefficient, count)),
        np.append(cells.view, np.tile(target.view, count)),
    )
