"""The numbers that no single economy's data can settle. The file beside this one explains each."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FILE = Path(__file__).with_suffix(".toml")


@dataclass(frozen=True)
class Hyperparameters:
    calm: float
    carry: float
    bound: float
    witness: float
    tail: float
    wary: float
    own_lag: float
    other_lag: float
    diagonal: float
    half_life: float
    cycle: float
    slopes: float
    slope_degrees: float
    crisis_slope: float
    drift: float
    passing: float
    crisis: float
    fade: float
    filling: float
    unrest: float
    echo: float
    margin: float
    flattery: float
    band_half_life: float
    degrees: float


@cache
def shipped() -> Hyperparameters:
    return Hyperparameters(**tomllib.loads(FILE.read_text(encoding="utf-8")))
