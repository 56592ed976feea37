"""Array frames in, a reading a second out.

One beam goes to the single-radar monitor as baseband, for presence, breathing and pulse.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import FrameBlock, RadarInfo, Samples
from edge.dsp.jit import Complexes, Floats
from edge.pulsewave.array import waves
from edge.pulsewave.array.beams import Aperture
from edge.pulsewave.array.presence import PulsePresence
from edge.pulsewave.array.sites import survey
from edge.pulsewave.array.transit import SHORTEST_S, ArrayResult, published_transit, transit
from edge.pulsewave.array.window import Window
from edge.vitals.faults import FaultWatch
from edge.vitals.monitor import Monitor
from edge.vitals.reading import Estimate, Reading, Reason, State
from edge.vitals.seconds import Seconds
from edge.vitals.settings import Method, PatientType, VitalsSettings
from edge.vitals.transit.estimator import velocity

_AIM_S = 2.0
_AIM_DEG = 5.0


class ArrayMonitor:
    def __init__(self, info: RadarInfo, settings: VitalsSettings) -> None:
        self._settings = settings
        self._aperture = aperture = Aperture(info, settings.min_range_m, settings.max_range_m)
        self._transit = published_transit if settings.method is Method.ARRAY else transit
        beam = aperture.beam_info
        if settings.method not in (Method.NOISE_SPECTRUM, Method.CZT):
            settings = replace(settings, method=Method.AUTO)
        self._vitals = Monitor(beam, settings)
        self._faults = FaultWatch(2 * info.frame_values, 0, info.frame_rate_hz, pairs=True)
        self._window = Window(aperture)
        self._weights: Complexes = np.eye(aperture.elements, dtype=np.complex128)[0]
        self._aim_deg: float | None = None
        self._presence = PulsePresence(info.wavelength_m)
        self._seconds = Seconds(info.frame_rate_hz)

    def warm_up(self) -> None:
        self._vitals.warm_up()
        time_s = np.arange(4.0)
        waves.above(waves.displacement_um(time_s, np.exp(1j * time_s), 1.0)[None], 1.0)

    def restart(self, patient_type: PatientType) -> None:
        """Forget the patient, and look afresh for one of this type."""
        self._settings = replace(self._settings, patient_type=patient_type)
        self._vitals.restart(patient_type)
        self._aim_deg = None
        self._presence.forget()
        self._window.start_afresh(max(self._seconds.end_s - 1.0, self._seconds.latest_s))

    def process(self, block: FrameBlock) -> list[Reading]:
        accel, readings = block.accel_mps2, []
        for rows, complete in self._seconds.split(block.time_s):
            if len(rows):
                self._push(block.time_s[rows], block.frames[rows])
            if complete:
                accel = self._push_accel(accel)
                readings.append(self._close_second())
        self._push_accel(accel)
        return readings

    def advance(self, time_s: float) -> list[Reading]:
        return [self._close_second() for _ in self._seconds.due(time_s)]

    def finish(self) -> list[Reading]:
        return self.advance(self._seconds.signal_end_s)

    def _push(self, time_s: Floats, frames: NDArray[Any]) -> None:
        frames = np.ascontiguousarray(frames, np.complex128)
        good = self._faults.screen(time_s, frames.view(np.float64))
        profiles = self._aperture.profiles(frames[good])
        # A beam no longer shows clipping, so bad frames go on as NaN.
        beam = np.full((len(time_s), profiles.shape[1]), np.nan, np.complex128)
        beam[good] = (profiles * self._weights.conj()).sum(axis=2)
        self._vitals.process(FrameBlock(time_s=time_s, frames=beam))
        self._window.push(time_s[good], profiles)

    def _push_accel(self, accel: Samples | None) -> Samples | None:
        if accel is None:
            return None
        now, later = accel.split(self._seconds.end_s)
        self._vitals.process(FrameBlock(time_s=np.empty(0), frames=np.empty(0), accel_mps2=now))
        return later

    def _close_second(self) -> Reading:
        t_s = self._seconds.close()
        fault = self._faults.close_second(t_s)
        (reading,) = self._vitals.advance(t_s)
        if reading.state in (State.SENSOR_FAULT, State.DISTURBED):
            self._window.start_afresh(t_s)
            reason = Reason.SENSOR_FAULT if reading.fault else Reason.MOVEMENT
            return _without_transit(replace(reading, fault=reading.fault and fault), reason)
        stretch, result = self._window.close_second(t_s), None
        span_s = stretch.time_s[-1] - stretch.time_s[0] if stretch else 0.0
        if stretch and span_s >= SHORTEST_S:
            result = self._transit(self._aperture, *stretch)
        if reading.presence.value:
            self._presence.forget()
        elif stretch:
            if span_s >= _AIM_S and self._presence.site is None:
                self._aim(stretch.covariance)
            reading = self._presence.apply(reading, stretch, result, self._settings.patient_type)
        if reading.state is State.NO_PATIENT:
            return _without_transit(reading, Reason.NO_PATIENT)
        if result is None or not reading.presence.value:
            return _without_transit(reading, Reason.ACQUIRING)
        return _with_transit(reading, result, self._settings.path_length_m)

    def _aim(self, covariance: Complexes) -> None:
        """Only until there is a patient: someone who breathes nearby must not draw the beam."""
        sites = survey(self._aperture, covariance).sites
        if not sites:
            return
        if self._aim_deg is None or abs(sites[0].angle_deg - self._aim_deg) > _AIM_DEG:
            self._aim_deg = sites[0].angle_deg
            self._weights = self._aperture.steering(self._aim_deg) / self._aperture.elements
            self._vitals.restart(self._settings.patient_type)


def _with_transit(reading: Reading, result: ArrayResult, path_m: float | None) -> Reading:
    # The calf shows the pulse with no breathing over it.
    if reading.pulse_per_min.value is None and result.pulse_per_min is not None:
        pulse = Estimate(result.pulse_per_min, result.ptt_ms.quality)
        reading = replace(reading, state=State.MONITORING, pulse_per_min=pulse, no_pulse_s=None)
    pwv = result.pwv_m_per_s if path_m is None else velocity(result.ptt_ms, path_m)
    return replace(reading, ptt_ms=result.ptt_ms, pwv_m_per_s=pwv)


def _without_transit(reading: Reading, reason: Reason) -> Reading:
    none = Estimate.withheld(reason)
    return replace(reading, ptt_ms=none, pwv_m_per_s=none)
