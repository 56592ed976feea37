"""A scene that emulated sensors sample whenever their own clocks say."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import RadarInfo
from edge.dsp.jit import Floats
from edge.simulation._beam import Beam
from edge.simulation.heart import TRANSIT_S, WRIST_GAIN_DB, Ecg, Limb, Wrist
from edge.simulation.radar import Radar, Receiver
from edge.simulation.scene import Scene
from edge.simulation.vehicle import Ride, Vehicle

_CABIN_RATE_HZ = 400
_CABIN_KEPT = 3 * _CABIN_RATE_HZ


class Stage:
    """Times are seconds into the scene. The radar of `scene` gives way to one like `info`.

    Each sensor has its own copy of the models, which agree because they share a seed.
    """

    def __init__(self, scene: Scene, info: RadarInfo, transit_s: float = TRANSIT_S) -> None:
        radar, seed, patient = Radar.like(info), scene.seed, scene.patient
        self._chest = Beam(scene, radar)
        self._limb = Receiver(radar, seed + 1, scene.snr_db + WRIST_GAIN_DB)
        limb = scene.limb or Limb(transit_s=transit_s)
        self._wrist = Wrist(patient, seed, limb) if patient else None
        self._ecg = Ecg(patient, seed) if patient else None
        vehicle = scene.vehicle or Vehicle(road_mps2=0)
        self._cabin = Ride(replace(vehicle, accel_rate_hz=_CABIN_RATE_HZ), seed)
        self._cabin_s = np.empty(0)
        self._cabin_mps2: NDArray[Any] = np.empty((0, 3))
        self._chest_s = 0.0

    def chest_frame(self, time_s: float) -> NDArray[Any]:
        self._chest_s = max(self._chest_s, time_s)  # the models cannot go back
        return np.asarray(self._chest.frames(np.array([self._chest_s]))[0])

    def wrist_frame(self, time_s: float) -> NDArray[Any]:
        """The wrist is strapped to its radar, so the road does not move it."""
        at_s = np.array([time_s])
        echoes = [self._wrist.echoes(at_s)] if self._wrist else []
        return np.asarray(self._limb.frames(at_s, echoes)[0])

    def accel_mps2(self, time_s: Floats) -> Floats:
        if not len(self._cabin_s) or self._cabin_s[-1] < time_s[-1]:
            more = self._cabin.accelerometer(float(time_s[-1]) + 0.5)
            assert more is not None
            self._cabin_s = np.concatenate([self._cabin_s, more.time_s])[-_CABIN_KEPT:]
            self._cabin_mps2 = np.concatenate([self._cabin_mps2, more.values])[-_CABIN_KEPT:]
        return np.column_stack([np.interp(time_s, self._cabin_s, a) for a in self._cabin_mps2.T])

    def ecg_mv(self, time_s: Floats) -> Floats:
        return self._ecg.millivolts(time_s) if self._ecg else np.zeros(len(time_s))
