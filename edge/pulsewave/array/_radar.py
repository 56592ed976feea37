"""An array radar. One beam is read as a chest radar; two sites give the transit time."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from drivers.frames import FrameBlock, RadarInfo
from edge.dsp.jit import Complexes
from edge.pulsewave.array import waves
from edge.pulsewave.array.beams import Aperture
from edge.pulsewave.array.presence import PulsePresence
from edge.pulsewave.array.sites import survey
from edge.pulsewave.array.transit import SHORTEST_S, ArrayResult, published_transit, transit
from edge.pulsewave.array.window import Stretch, Window
from edge.vitals._breath_check import Proof
from edge.vitals._observation import ACQUIRING, Observation
from edge.vitals.faults import FaultWatch
from edge.vitals.published._beside import chest_radar
from edge.vitals.reading import Estimate, Reading
from edge.vitals.settings import Method, VitalsSettings

_AIM_S = 2.0  # of motion, to say where it comes from
_AIM_DEG = 5.0  # about half a beam's width: a smaller change is not worth starting again


class ArrayRadar:
    def __init__(self, info: RadarInfo, settings: VitalsSettings) -> None:
        self._aperture = aperture = Aperture(info, settings.min_range_m, settings.max_range_m)
        self._transit = published_transit if settings.method is Method.ARRAY else transit
        self._settings = _for_the_beam(settings)
        self._beam = chest_radar(aperture.beam_info, self._settings)
        self._faults = FaultWatch(2 * info.frame_values, 0, info.frame_rate_hz, pairs=True)
        self._window = Window(aperture)
        self._weights: Complexes = np.eye(aperture.elements, dtype=np.complex128)[0]
        self._aim_deg: float | None = None
        self._pulse_site = PulsePresence(info.wavelength_m)
        self._stretch: Stretch | None = None
        self._latest_s = 0.0

    def warm_up(self) -> None:
        time_s = np.arange(4.0)
        waves.above(waves.displacement_um(time_s, np.exp(1j * time_s), 1.0)[None], 1.0)

    def add_side_samples(self, block: FrameBlock) -> None:
        self._beam.add_side_samples(block)

    def add_frames(self, block: FrameBlock, rows: NDArray[np.intp], t_s: int) -> None:
        if not len(rows):
            return
        time_s, frames = block.time_s[rows], np.ascontiguousarray(block.frames[rows], np.complex128)
        good = self._faults.screen(time_s, frames.view(np.float64))
        profiles = self._aperture.profiles(frames[good])
        # A beam no longer shows clipping, so bad frames go on as NaN.
        beam = np.full((len(time_s), profiles.shape[1]), np.nan, np.complex128)
        beam[good] = (profiles * self._weights.conj()).sum(axis=2)
        self._beam.add_frames(FrameBlock(time_s=time_s, frames=beam), np.arange(len(rows)), t_s)
        self._window.push(time_s[good], profiles)
        self._latest_s = float(time_s[-1])

    def observe(self, t_s: int, proof: Proof) -> Observation:
        fault, site = self._faults.close_second(t_s), self._pulse_site.site
        seen = self._beam.observe(t_s, proof, site.range_m if site else None)
        seen = replace(seen, ptt_ms=ACQUIRING, pwv_m_per_s=ACQUIRING)
        if seen.fault or seen.moving:
            self._window.start_afresh(t_s)
            self._stretch = None
            return replace(seen, fault=seen.fault and (fault or seen.fault))
        self._stretch = stretch = self._window.close_second(t_s)
        if stretch is None or np.ptp(stretch.time_s) < SHORTEST_S:
            return seen
        result = self._transit(self._aperture, *stretch)
        self._pulse_site._follow(stretch, result)
        # Until the beam has been told where that pulse is, no apnoea could be timed there.
        return _with_transit(seen, result, with_pulse=site is not None)

    def follow_up(self, reading: Reading, life_quality: float | None) -> Reading:
        reading, stretch = self._beam.follow_up(reading, life_quality), self._stretch
        searching = not reading.presence.value and self._pulse_site.site is None
        if searching and stretch and np.ptp(stretch.time_s) >= _AIM_S:
            self._aim(stretch.covariance, reading.t_s + 1)
        return reading

    def forget(self, settings: VitalsSettings, t_s: int) -> None:
        self._settings, self._aim_deg = _for_the_beam(settings), None
        self._beam.forget(self._settings, t_s)
        self._pulse_site.forget()
        self._window.start_afresh(max(t_s - 1.0, self._latest_s))

    def set_type(self, settings: VitalsSettings) -> None:
        self._settings = _for_the_beam(settings)
        self._beam.set_type(self._settings)

    def look_again(self) -> None:
        self._beam.look_again()

    def _aim(self, covariance: Complexes, t_s: int) -> None:
        """Only until there is a patient: someone who breathes nearby must not draw the beam."""
        sites = survey(self._aperture, covariance).sites
        if sites and (self._aim_deg is None or abs(sites[0].angle_deg - self._aim_deg) > _AIM_DEG):
            self._aim_deg = sites[0].angle_deg
            self._weights = self._aperture.steering(self._aim_deg) / self._aperture.elements
            self._beam.forget(self._settings, t_s)


def _for_the_beam(settings: VitalsSettings) -> VitalsSettings:
    published_rates = settings.method in (Method.NOISE_SPECTRUM, Method.CZT)
    return settings if published_rates else replace(settings, method=Method.AUTO)


def _with_transit(seen: Observation, result: ArrayResult, *, with_pulse: bool) -> Observation:
    limb = Estimate(result.pulse_per_min, result.ptt_ms.quality) if with_pulse else None
    return replace(seen, ptt_ms=result.ptt_ms, pwv_m_per_s=result.pwv_m_per_s, limb_pulse=limb)
