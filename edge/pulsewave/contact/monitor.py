"""The monitor, for antennas on the skin and an ECG beside them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from drivers.frames import FrameBlock, RadarInfo
from edge.dsp.ecg import MIN_RATE_HZ
from edge.dsp.peaks import refine
from edge.pulsewave.contact.frontend import ContactFrontEnd
from edge.pulsewave.contact.r_waves import RWaves
from edge.pulsewave.contact.watch import HISTORY_S, ContactWatch
from edge.pulsewave.spline import spline
from edge.vitals._breath_check import Proof
from edge.vitals._observation import Observation
from edge.vitals.intake import Intake
from edge.vitals.monitor import Monitor
from edge.vitals.reading import Reading
from edge.vitals.settings import VitalsSettings

_ECG_STALE_S = 6.0  # since the last R wave, which is reported up to 1.8 s late


class ContactMonitor(Monitor):
    def __init__(self, info: RadarInfo, settings: VitalsSettings) -> None:
        super().__init__(info, settings, _ContactRadar(info, settings))

    def warm_up(self) -> None:
        self._sensor.warm_up()  # it needs none of the chest's kernels


class _ContactRadar:
    def __init__(self, info: RadarInfo, settings: VitalsSettings) -> None:
        self._info = info
        self._front = ContactFrontEnd(info, settings, HISTORY_S)
        self._watch = ContactWatch(self._front, settings, 0.0)
        ecg_hz = info.ecg_rate_hz or 0.0
        self._ecg = RWaves(ecg_hz) if ecg_hz >= MIN_RATE_HZ else None
        self._ecg_intake = Intake()
        self._r_s = np.empty(0)

    def warm_up(self) -> None:
        info = replace(self._info, bins=16, range_start_m=0.0)
        time_s = np.arange(0, 12, 1 / min(info.frame_rate_hz, 100.0))
        frames = np.random.default_rng(0).normal(size=(time_s.size, info.bins))
        ContactMonitor(info, VitalsSettings()).process(FrameBlock(time_s=time_s, frames=frames))
        # Noise need not reach these.
        refine(np.zeros(3), 1)
        spline(time_s, time_s, time_s)

    def add_side_samples(self, block: FrameBlock) -> None:
        if self._ecg:
            self._ecg_intake.add_accel(block.ecg_mv)

    def add_frames(self, block: FrameBlock, rows: NDArray[np.intp], t_s: int) -> None:
        if len(rows):
            self._front.push(block.time_s[rows], block.frames[rows])
        if self._ecg_intake.full:
            self._push_ecg(t_s)

    def observe(self, t_s: int, proof: Proof) -> Observation:
        self._push_ecg(t_s)
        self._r_s = self._r_s[self._r_s > t_s - HISTORY_S - 2]
        alive = self._r_s.size and t_s - self._r_s[-1] < _ECG_STALE_S
        return self._watch._observe(
            t_s, self._front.close_second(t_s), self._r_s if alive else None
        )

    def follow_up(self, reading: Reading, life_quality: float | None) -> Reading:
        return reading

    def forget(self, settings: VitalsSettings, t_s: int) -> None:
        self._watch = ContactWatch(self._front, settings, t_s - 1)

    def set_type(self, settings: VitalsSettings) -> None:
        self._watch._set_type(settings)

    def look_again(self) -> None:
        """The antennas are on one body."""

    def _push_ecg(self, before_s: float) -> None:
        if self._ecg and (samples := self._ecg_intake.take_accel(before_s)):
            self._r_s = np.append(self._r_s, self._ecg.push(samples))
