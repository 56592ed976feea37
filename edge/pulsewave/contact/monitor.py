"""Cuts a contact radar's frames and its ECG at whole seconds, and makes a reading at each cut."""

from dataclasses import replace

import numpy as np

from drivers.frames import FrameBlock, RadarInfo, Samples
from edge.dsp.ecg import MIN_RATE_HZ
from edge.dsp.peaks import refine
from edge.pulsewave.contact.frontend import ContactFrontEnd
from edge.pulsewave.contact.r_waves import RWaves
from edge.pulsewave.contact.watch import HISTORY_S, ContactWatch
from edge.pulsewave.spline import spline
from edge.vitals.reading import Reading
from edge.vitals.seconds import Seconds
from edge.vitals.settings import PatientType, VitalsSettings

_ECG_STALE_S = 6.0  # since the last R wave, which is reported up to 1.8 s late


class ContactMonitor:
    def __init__(self, info: RadarInfo, settings: VitalsSettings) -> None:
        self._info = info
        self._settings = settings
        self._front = ContactFrontEnd(info, settings, HISTORY_S)
        self._watch = ContactWatch(self._front, settings, 0.0)
        ecg_hz = info.ecg_rate_hz or 0.0
        self._ecg = RWaves(ecg_hz) if ecg_hz >= MIN_RATE_HZ else None
        self._r_s = np.empty(0)
        self._seconds = Seconds(info.frame_rate_hz)

    def warm_up(self) -> None:
        info = replace(self._info, bins=16, range_start_m=0.0)
        time_s = np.arange(0, 12, 1 / min(info.frame_rate_hz, 100.0))
        frames = np.random.default_rng(0).normal(size=(time_s.size, info.bins))
        ContactMonitor(info, VitalsSettings()).process(FrameBlock(time_s=time_s, frames=frames))
        # Noise need not reach these.
        refine(np.zeros(3), 1)
        spline(time_s, time_s, time_s)

    def restart(self, patient_type: PatientType) -> None:
        """Forget the patient, and look afresh for one of this type."""
        self._settings = replace(self._settings, patient_type=patient_type)
        self._watch = ContactWatch(self._front, self._settings, self._seconds.end_s - 1)

    def process(self, block: FrameBlock) -> list[Reading]:
        ecg, readings = block.ecg_mv, []
        for rows, complete in self._seconds.split(block.time_s):
            if len(rows):
                self._front.push(block.time_s[rows], block.frames[rows])
            if complete:
                ecg = self._push_ecg(ecg, self._seconds.end_s)
                readings.append(self._close_second())
        self._push_ecg(ecg, np.inf)
        return readings

    def advance(self, time_s: float) -> list[Reading]:
        return [self._close_second() for _ in self._seconds.due(time_s)]

    def finish(self) -> list[Reading]:
        return self.advance(self._seconds.signal_end_s)

    def _push_ecg(self, ecg: Samples | None, until_s: float) -> Samples | None:
        """Pass on the samples before this time, and return the rest."""
        if ecg is None or self._ecg is None:
            return None
        now, later = ecg.split(until_s)
        self._r_s = np.append(self._r_s, self._ecg.push(now))
        return later

    def _close_second(self) -> Reading:
        t_s = self._seconds.close()
        self._r_s = self._r_s[self._r_s > t_s - HISTORY_S - 2]
        if fault := self._front.close_second(t_s):
            return self._watch.fault(t_s, fault)
        alive = self._r_s.size and t_s - self._r_s[-1] < _ECG_STALE_S
        return self._watch.read(t_s, self._r_s if alive else None)
