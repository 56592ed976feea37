"""The pipeline on the heavier sensors, in times real time."""

from collections.abc import Iterator
from functools import partial

from benchmarks.figure import Figure
from benchmarks.scenes import SETTLE_S, ride, through_pipeline, under_the_array
from benchmarks.timing import least_cpu_s
from drivers.frames import Waveform
from edge.simulation import Limb, Radar

LEAST_SPEED = 50
SCENES = {
    "Noise radar": partial(ride, radar=Radar(waveform=Waveform.PRBS7)),
    "Two radars": partial(ride, radar=Radar(frame_rate_hz=64), limb=Limb()),
    "Array": under_the_array,
}


def run(seconds: int = 60, rounds: int = 3) -> Iterator[Figure]:
    for name, render in SCENES.items():
        (cpu_s,) = least_cpu_s([partial(through_pipeline, render(SETTLE_S + seconds))], rounds)
        speed = seconds / cpu_s
        yield Figure(
            f"{name}, times real time",
            f"{speed:.0f}",
            f"at least {LEAST_SPEED}",
            met=speed >= LEAST_SPEED,
        )
