"""Memory of the live loop with everything on, over a simulated day."""

import math

import numpy as np

from benchmarks.figure import BenchError, Figure
from benchmarks.memory import NO_GROWTH_MB, peak_figure
from benchmarks.scenes import ride
from benchmarks.ward import play

DAY_H = 24.0
_SCENE_S = 120
_FILL_H = 0.5
"""The page's trend, which is the longest history, is full by then."""


def run(hours: float = DAY_H) -> list[Figure]:
    if hours < 2 * _FILL_H:
        raise BenchError(f"histories are still filling; give at least {2 * _FILL_H:g} hour")
    # Blocks of a second, or the day would take twice as long.
    found = play(ride(_SCENE_S, block_s=1), round(3600 * hours))
    tenths_mb = [np.median(tenth) for tenth in np.array_split(found["resident_mb"], 10)]
    early_mb, late_mb = tenths_mb[math.ceil(10 * _FILL_H / hours)], tenths_mb[-1]
    return [
        peak_figure("`run` with everything on", found["peak_mb"]),
        Figure(
            f"Growth over {hours:g} h of simulated time",
            f"{late_mb - early_mb:+.1f} MB",
            f"under {NO_GROWTH_MB} MB",
            met=late_mb - early_mb < NO_GROWTH_MB,
        ),
    ]
