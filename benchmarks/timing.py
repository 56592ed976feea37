"""Times that a busy machine does not distort."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

Work = Callable[[], Iterator[None]]
"""Starts the same work afresh each time, and pauses between its slices."""


def least_cpu_s(sides: Sequence[Work], rounds: int) -> list[float]:
    """Each side's CPU time, leaving out its first slice, which is for starting up.

    The sides take turns, so that a change of load falls on all alike. Other programs can only
    add to a slice's time, so each slice counts at its best.
    """
    times_s = [list(zip(*(_timed(side()) for side in sides), strict=True)) for _ in range(rounds)]
    return [float(total_s) for total_s in np.min(times_s, axis=0)[1:].sum(axis=0)]


def queued_s(pid: int) -> float:
    """How long a process's main thread has been ready while other programs had the cores."""
    try:
        return int(Path(f"/proc/{pid}/schedstat").read_text().split()[1]) / 1e9
    except OSError:  # Not every kernel counts it.
        return 0.0


def _timed(slices: Iterator[None]) -> Iterator[float]:
    began_s = time.process_time()
    for _ in slices:
        yield time.process_time() - began_s
        began_s = time.process_time()
