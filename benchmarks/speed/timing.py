"""Interleaved timings, so that a busy moment slows every contestant alike."""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np

Task = Callable[[], object]


def seconds(task: Task) -> float:
    started = time.perf_counter()
    task()
    return time.perf_counter() - started


def medians(*tasks: Task, rounds: int = 5, warm_up: bool = True) -> list[float]:
    times = [[seconds(task) for task in tasks] for _ in range(warm_up + rounds)]
    return np.median(times[warm_up:], axis=0).tolist()


def allocated(task: Task) -> int:
    """The peak of the bytes that a task holds."""
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def shown(duration: float) -> str:
    return f"{duration * 1e3:.3g} ms" if duration < 0.9995 else f"{duration:.3g} s"


def against(theirs: float, ours: float) -> str:
    ratio = theirs / ours
    return f"{shown(theirs)} ({ratio:.{int(ratio < 10)}f}×)"
