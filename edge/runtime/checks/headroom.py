"""How much time and memory this computer has to spare for a profile's sensors."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from drivers.emulators.board import FakeClock
from edge.config.profile import Profile
from edge.pipeline import Pipeline
from edge.runtime.collector import keep_survivors
from edge.runtime.rig.emulation import emulate
from edge.simulation import Scene, Vehicle

SETTLE_S = 20
TIMED_S = 20


@dataclass(frozen=True, kw_only=True)
class Pace:
    times_real_time: float
    slowest_step_s: float


def measure(profile: Profile, now_s: Callable[[], float] = time.monotonic) -> Pace:
    """Time the pipeline on a modelled patient, since an empty stretcher is less work.

    Emulated sensors give the profile's own frames and blocks; their cost is left out. The clock
    is the wall's, so whatever else runs on this computer counts, as it will for the monitor.
    """
    rig = emulate(profile, Scene(vehicle=Vehicle(road_mps2=0.3)), FakeClock()).rig
    pipeline = Pipeline(rig.info, profile.vitals_settings())
    pipeline.subscribe_traces(lambda _: None)  # As the page does.
    pipeline.warm_up()
    keep_survivors()
    busy_s = slowest_s = reached_s = 0.0
    with closing(rig.open()) as sensors:
        while reached_s < SETTLE_S + TIMED_S and (block := sensors.read()) is not None:
            began_s = now_s()
            pipeline.process(block)
            step_s = now_s() - began_s
            slowest_s = max(slowest_s, step_s)
            busy_s += step_s if reached_s >= SETTLE_S else 0.0
            reached_s = float(block.time_s.max(initial=reached_s))
    return Pace(times_real_time=(reached_s - SETTLE_S) / busy_s, slowest_step_s=slowest_s)
