"""Fit the hyperparameters of `auto` to the league, and score them on economies left out.

    python -m benchmarks.hyperparameters           # report only
    python -m benchmarks.hyperparameters --write   # and put the fitted values in their file

Each fitted hyperparameter is tried one step below and one step above its starting value, with the
others held. It takes the step that lowers the economies' mean loss, if the gain is more than its
standard error. To leave an economy out, the steps are chosen on the others and then replayed on it.
"""

import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.accuracy.league import LEAGUES, WINDOWS, Economy, economies, report
from benchmarks.output import table
from benchmarks.panels import require_reference
from nowcast_cli.analysis.predictive import Predictive
from nowcast_cli.models.parts.hyperparameters import FILE, shipped

# The step below, the starting value and the step above.
STEPS = {
    "calm": (1.15, 1.4, 1.8),
    "other_lag": (0.006, 0.012, 0.024),
    "cycle": (0.1, 0.25, 0.8),
    "crisis_slope": (4.0, 6.0, 8.0),
    "drift": (0.001, 0.002, 0.004),
    "crisis": (2.0, 3.0, 4.5),
    "fade": (0.62, 0.7, 0.78),
    "filling": (1.3, 2.0, 3.0),
    "unrest": (1.0, 1.5, 2.2),
    "degrees": (4.0, 5.0, 8.0),
}
START = {name: steps[1] for name, steps in STEPS.items()}
Setting = dict[str, float]


def loss(rows: pd.DataFrame) -> float:
    """The log of the RMSE and of the CRPS, averaged over both and over the windows."""
    found = []
    for span in WINDOWS.values():
        own = rows[rows["period"].between(*span)]
        actual = own["actual"].to_numpy()
        found += [np.sqrt(np.mean((own["nowcast"] - actual) ** 2))]
        found += [Predictive.of(own).crps(actual).mean()]
    return float(np.log(found).mean())


def replayed(file: Path, settings: Iterable[Setting]) -> list[pd.DataFrame]:
    economy = Economy(file)
    return [economy.nowcasts(hyper=replace(shipped(), **one)) for one in settings]


def best(changes: pd.DataFrame) -> Setting:
    """From each economy's change in the loss, with a column for each name and value."""
    gains = (-changes.mean() - changes.sem()).sort_values()
    return START | dict(gains.index[gains > 0].tolist())


def write(setting: Setting) -> None:
    text = FILE.read_text(encoding="utf-8")
    for name, value in setting.items():
        text = re.sub(rf"(?m)^{name} = \S+ +", f"{name} = {value}".ljust(19) + " ", text)
    FILE.write_text(text, encoding="utf-8")


def main() -> None:
    require_reference()
    files = [file for league in LEAGUES for file in economies(league)]
    steps = [(name, value) for name, (low, _, high) in STEPS.items() for value in (low, high)]
    settings = [START, *(START | {name: value} for name, value in steps)]
    runs = Parallel(-1)(delayed(replayed)(file, settings) for file in files)
    losses = np.array([[*map(loss, own)] for own in runs])
    changes = pd.DataFrame(losses[:, 1:] - losses[:, :1], files, pd.MultiIndex.from_tuples(steps))
    fitted = best(changes)
    table(
        "The change in the loss, in percent",
        ["hyperparameter", "start", "step", "mean", "standard error", "taken"],
        (
            [
                name,
                str(START[name]),
                str(value),
                own.mean(),
                own.sem(),
                "yes" * (fitted[name] == value),
            ]
            for (name, value), own in (100 * changes).items()
        ),
    )
    left_out = [best(changes.drop(file)) for file in files]
    runs = Parallel(-1)(
        delayed(replayed)(file, [fitted, own]) for file, own in zip(files, left_out, strict=True)
    )
    for title, rows in zip(
        ("Fitted on all", "Each left out"), zip(*runs, strict=True), strict=True
    ):
        report(title, dict(zip(files, rows, strict=True)))
    if "--write" in sys.argv[1:]:
        write(fitted)


if __name__ == "__main__":
    main()
