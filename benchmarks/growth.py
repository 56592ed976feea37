"""Memory of the live loop with everything on, over a simulated day."""

import numpy as np

from benchmarks.figure import Figure
from benchmarks.memory import NO_GROWTH_MB, peak_figure
from benchmarks.scenes import ride
from benchmarks.ward import play

DAY_H = 24.0
_SCENE_S = 120


def run(hours: float = DAY_H) -> list[Figure]:
    # Blocks of a second, or the day would take twice as long.
    found = play(ride(_SCENE_S, block_s=1), round(3600 * hours))
    # Histories and the recorder's first part fill during the first tenth.
    _, early_mb, *_, late_mb = map(np.median, np.array_split(found["resident_mb"], 10))
    return [
        peak_figure("`run` with everything on", found["peak_mb"]),
        Figure(
            f"Growth over {hours:g} simulated hours",
            f"{late_mb - early_mb:+.1f} MB",
            f"under {NO_GROWTH_MB} MB",
            met=late_mb - early_mb < NO_GROWTH_MB,
        ),
    ]
