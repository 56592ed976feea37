"""A scene played as a source of frames."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import FrameBlock, InputError, RadarInfo, Samples, require
from edge.dsp.jit import Floats
from edge.simulation._beam import Beam
from edge.simulation.heart import WRIST_GAIN_DB, Wrist
from edge.simulation.radar import FrameClock, Receiver
from edge.simulation.scene import Scene
from edge.simulation.truth import Truth


class SimulatedRadar:
    """An unpaced `FrameSource`. Blocks hold `block_frames` frames: by default, 0.2 s of them.

    The scene is always made a second at a time and cut into blocks afterwards, so neither the
    block size nor the scene's length changes a single sample.
    """

    def __init__(self, scene: Scene, block_frames: int | None = None) -> None:
        require("block_frames", block_frames, 1, 1e9)
        self.scene = scene
        info = scene.radar.info(scene.vehicle.accel_rate_hz if scene.vehicle else None)
        self._info = replace(info, has_distal=scene.limb is not None)
        self._block_frames = block_frames or round(0.2 * self._info.frame_rate_hz)
        self._clock = FrameClock(scene.radar, scene.seed, scene.seconds)
        self._beam = Beam(scene, scene.radar)
        limb_db = scene.snr_db + WRIST_GAIN_DB
        self._limb = Receiver(scene.radar, scene.seed + 1, limb_db) if scene.limb else None
        self._wrist = None
        if scene.patient and scene.limb:
            self._wrist = Wrist(scene.patient, scene.seed, scene.limb)
        self._closed = False
        # Made but not yet read.
        self._times_s: list[Floats] = []
        self._frames: list[NDArray[Any]] = []
        self._distal: list[NDArray[Any]] = []
        self._accel: list[Samples] = []

    @property
    def info(self) -> RadarInfo:
        return self._info

    def read(self) -> FrameBlock | None:
        if self._closed:
            return None
        ready = sum(map(len, self._times_s))
        while ready < self._block_frames and (ticks := self._clock.next_times_s()):
            ready += self._make(*ticks)
        if not ready:
            return None
        count = self._block_frames
        time_s, frames = np.concatenate(self._times_s), np.concatenate(self._frames)
        self._times_s, self._frames = [time_s[count:]], [frames[count:]]
        distal = None
        if self._limb:
            made = np.concatenate(self._distal)
            distal, self._distal = made[:count].copy(), [made[count:]]
        return FrameBlock(
            time_s=time_s[:count],
            frames=frames[:count].copy(),  # a view would keep the whole second alive in a queue
            distal_frames=distal,
            accel_mps2=self._take_accel(float(time_s[:count][-1])),
        )

    def close(self) -> None:
        self._closed = True

    def truth(self, until_s: float | None = None) -> Truth:
        """The breaths and beats up to a time, by default the end. Reading is not affected."""
        until_s = self.scene.seconds if until_s is None else until_s
        if until_s is None:
            raise InputError("the scene is endless; pass until_s")
        return Truth(self.scene, until_s)

    def _make(self, time_s: Floats, arrives: NDArray[np.bool_]) -> int:
        self._times_s.append(time_s[arrives])
        self._frames.append(self._beam.frames(time_s)[arrives])
        if (ride := self._beam.ride) and (accel := ride.accelerometer(float(time_s[-1]))):
            self._accel.append(accel)
        if self._limb:
            # The wrist is strapped to its radar, so the road does not move it.
            echoes = [self._wrist.echoes(time_s)] if self._wrist else []
            self._distal.append(self._limb.frames(time_s, echoes)[arrives])
        return int(arrives.sum())

    def _take_accel(self, until_s: float) -> Samples | None:
        if not self._accel:
            return None
        time_s = np.concatenate([samples.time_s for samples in self._accel])
        values = np.concatenate([samples.values for samples in self._accel])
        count = np.searchsorted(time_s, until_s, side="right")
        self._accel = [Samples(time_s=time_s[count:], values=values[count:])]
        return Samples(time_s=time_s[:count], values=values[:count])
