"""The live loop at 64 frames a second, held to a fifth of one core."""

import numpy as np

from benchmarks.figure import Figure
from benchmarks.scenes import ride
from benchmarks.ward import play
from edge.simulation import Radar

FRAME_RATE_HZ = 64
CORE_SHARE = 0.2


def run(seconds: int = 120) -> list[Figure]:
    """Two minutes have the thousand steps that a 99.9th percentile needs."""
    scene = ride(seconds, Radar(frame_rate_hz=FRAME_RATE_HZ))
    found = play(scene, seconds, core_share=CORE_SHARE)
    made = sum(len(block.time_s) for block in scene.blocks)
    lost = made - found["frames"]
    step_ms = 1e3 * np.percentile(found["steps_s"], 99.9)
    return [
        Figure(
            f"Frames lost at {FRAME_RATE_HZ} a second on a fifth of a core",
            f"{lost} of {made} (99.9th percentile step {step_ms:.0f} ms; "
            f"{found['cpu_s'] / seconds:.1%} of a core used)",
            "none",
            met=lost == 0,
        )
    ]
