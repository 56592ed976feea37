"""A radar and an accelerometer that watch the plan's patient, and fail as it says."""

import numpy as np

from drivers.frames import FrameBlock, Samples
from edge.runtime.rig.faults import FaultBook
from edge.runtime.rig.rig import ACCELEROMETER
from edge.runtime.rig.sensor_set import SensorSet, SideChannel
from edge.simulation import SimulatedRadar
from tests.soak.clock import SimClock
from tests.soak.plan import RADAR, STAMPS, Kind, Plan

_NO_SAMPLES = Samples(time_s=np.empty(0), values=np.empty((0, 3)))


class Cabin:
    """The scene goes on whether or not a sensor is open."""

    def __init__(self, plan: Plan, clock: SimClock) -> None:
        self.plan, self.clock = plan, clock
        self.dice = np.random.default_rng(plan.seed)
        self._source = SimulatedRadar(plan.scene)
        self._block = self._source.read()
        self.info = self._source.info

    def open(self, faults: FaultBook) -> SensorSet:
        self.answer()
        accelerometer = SideChannel(ACCELEROMETER, lambda: _Chip(self), self.clock, faults)
        return SensorSet(self.info, _Radar(self), self.clock.now_s(), accelerometer, None)

    def answer(self) -> None:
        """What any call to the radar's driver meets."""
        if fault := self.plan.active([Kind.HANGING], self.clock.now_s()):
            self.clock.sleep(fault.end_s - self.clock.now_s())
        if self.plan.active([Kind.RAISING], self.clock.now_s()):
            raise OSError("the radar is unplugged")

    def next_block(self) -> FrameBlock:
        while self._block.time_s[-1] <= self.clock.now_s() + 1e-6:
            self._block = self._source.read()
        block = self._block
        self.clock.sleep(block.time_s[-1] - self.clock.now_s())
        return block

    @property
    def shaking(self) -> Samples:
        return self._block.accel_mps2 or _NO_SAMPLES


class _Radar:
    def __init__(self, cabin: Cabin) -> None:
        self._cabin = cabin
        self._opened_s = cabin.clock.now_s()
        self._stuck: np.ndarray | None = None
        self.info = cabin.info

    def read(self) -> FrameBlock:
        cabin, dice = self._cabin, self._cabin.dice
        cabin.answer()
        block = cabin.next_block()
        time_s, frames, kept = block.time_s, block.frames, block.time_s >= self._opened_s
        fault = cabin.plan.active(RADAR, cabin.clock.now_s())
        if self._stuck is None or not fault:
            self._stuck = frames[-1]
        match fault and fault.kind:
            case Kind.SILENT:
                kept[:] = False
            case Kind.DROPPED_FRAMES:
                kept &= dice.random(len(kept)) > fault.size
            case Kind.FROZEN:
                frames = np.tile(self._stuck, (len(frames), 1))
            case Kind.GARBAGE:
                frames = dice.choice([np.nan, np.inf, -np.inf], frames.shape).astype(frames.dtype)
            case Kind.NOISE:
                frames = dice.permuted(frames, axis=1)
        stamps_s = time_s - self._opened_s
        for jump in cabin.plan.of(*STAMPS):
            if jump.start_s > self._opened_s:
                stamps_s += jump.size * (time_s >= jump.start_s)
        return FrameBlock(time_s=stamps_s[kept], frames=frames[kept])

    def close(self) -> None:
        self._cabin.answer()


class _Chip:
    def __init__(self, cabin: Cabin) -> None:
        self._cabin = cabin

    def poll(self) -> Samples:
        if self._cabin.plan.active([Kind.ACCELEROMETER_LOST], self._cabin.clock.now_s()):
            raise OSError("the accelerometer does not answer")
        return self._cabin.shaking

    def close(self) -> None:
        """It holds nothing."""
