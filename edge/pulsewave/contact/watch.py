"""What the antennas on the skin show of the pulse, each second."""

from dataclasses import replace

import numpy as np

from edge.dsp.jit import Floats
from edge.pulsewave.contact import spectrum
from edge.pulsewave.contact.average import align, arrival, usable_beats
from edge.pulsewave.contact.demodulation import BAND_HZ, demodulate
from edge.pulsewave.contact.frontend import ContactFrontEnd
from edge.pulsewave.contact.sites import SITES, STERNUM, known_site
from edge.pulsewave.contact.upstrokes import counted_hz, upstrokes_s
from edge.vitals._observation import Body, Observation
from edge.vitals._state import PatientState
from edge.vitals.pulse.estimator import PulseResult
from edge.vitals.reading import NOT_MEASURED, Estimate, Fault, Reading, Reason, Variability
from edge.vitals.settings import BANDS, VitalsSettings

HISTORY_S = 20.0

_RATE_WINDOW_S = 10.0
_LEAST_CONTRAST = 7.0  # noise reaches about 4 in the best of its bins and rates
_FAINT_CONTRAST = 3.5  # enough in two windows that share no samples
_EDGE_S = 0.5  # the filter has not settled this near the newest sample
_MOVEMENT = 5.0  # times the usual motion
_QUIET = 0.35  # of the pulse that was seen
_LARGEST_GROWTH = 10.0  # times this patient's pulse: more is compressions, or a machine
_UNMEASURED = Variability(reason=Reason.NOT_MEASURED)


class ContactWatch:
    def __init__(self, front: ContactFrontEnd, settings: VitalsSettings, start_s: float) -> None:
        self._front = front
        self._set_type(settings)
        self._site = known_site(settings.site)
        self._clean_from_s = start_s
        self._beat_s = -np.inf
        self._known: tuple[int, float] | None = None
        """The bin and the size of the last trusted pulse."""
        self._usual_size: float | None = None
        """That size, kept through a movement."""
        self._own_state = PatientState(settings.patient_type)

    def fault(self, t_s: int, fault: Fault) -> Reading:
        """For use without a `Monitor`, as is `read`."""
        return self._own_state.decide(self._observe(t_s, fault, None))

    def read(self, t_s: int, r_s: Floats | None) -> Reading:
        """`r_s` is None without an ECG."""
        return self._own_state.decide(self._observe(t_s, None, r_s))

    def _set_type(self, settings: VitalsSettings) -> None:
        self._band = BANDS[settings.patient_type].pulse_per_min

    def _observe(self, t_s: int, fault: Fault | None, r_s: Floats | None) -> Observation:
        if fault:
            self._interrupt(t_s)
            return replace(_nothing(t_s, Reason.SENSOR_FAULT), fault=fault)
        rate_hz = self._front.rate_hz
        start_s, bins = self._front.since(self._clean_from_s)
        window = round(_RATE_WINDOW_S * rate_hz)
        if len(bins) < window:
            return replace(_nothing(t_s, Reason.ACQUIRING), body=Body.POSSIBLE)
        waves = demodulate(bins, rate_hz)
        if _moved(waves[-window:]):
            self._interrupt(t_s)
            self._known = None
            return replace(_nothing(t_s, Reason.MOVEMENT), moving=True)

        time_s = start_s + np.arange(len(waves)) / rate_hz
        spectra = spectrum.power(waves[-window:], rate_hz)
        found = spectrum.harmonics(spectra, _RATE_WINDOW_S)
        best = int(found.snr_db.argmax())
        beats_s = time_s[-window] + upstrokes_s(waves[-window:, best], rate_hz, found.rate_hz)
        beats_s = beats_s[beats_s < time_s[-1] - _EDGE_S]
        # Above 230 a minute the second harmonic is out of the band.
        shaped = spectrum.has_overtone(spectra[best], found.rate_hz)
        pulse = Estimate.withheld(Reason.LOW_QUALITY)
        if shaped or found.rate_hz > BAND_HZ[1] / 2.1:
            pulse = self._rate(beats_s, found.rate_hz, float(found.contrast[best]), t_s)
        counted = pulse.reason not in (Reason.LOW_QUALITY, Reason.NO_BEATS)
        quiet_s = None if counted else self._quiet_s(waves, t_s)
        if pulse.reason is Reason.LOW_QUALITY and quiet_s is None and shaped:
            pulse = self._faint_rate(waves[:-window, best], found, best) or pulse
        beating = pulse.reason not in (Reason.LOW_QUALITY, Reason.NO_BEATS)
        timing = self._arrival(time_s, waves[:, best], r_s, beating)
        if not beating:
            if quiet_s is not None or pulse.reason is Reason.NO_BEATS:
                stopped = _nothing(t_s, Reason.NO_BEATS)
                return replace(stopped, pulse=replace(stopped.pulse, no_pulse_s=quiet_s))
            unread = _nothing(t_s, Reason.LOW_QUALITY)
            return replace(unread, pulse=replace(unread.pulse, rate=pulse), arrival_ms=timing)
        size = float(waves[-window:, best].std())
        if self._usual_size and size > _LARGEST_GROWTH * self._usual_size:
            return _nothing(t_s, Reason.LOW_QUALITY)
        fresh_s = beats_s[beats_s > max(self._beat_s + 0.5 / found.rate_hz, t_s - 3)]
        self._beat_s = float(beats_s[-1]) if counted else t_s
        self._known, self._usual_size = (best, size) if counted else None, size
        range_m = spectrum.echo_range_m(found.signal, best, self._front.range_m)
        depth = Estimate.withheld(Reason.NO_SITE)
        if self._site:
            depth = Estimate(float(SITES[self._site].depth_m(range_m)), pulse.quality)
        beats = tuple(fresh_s.tolist()) if counted else ()
        return Observation(
            t_s=t_s,
            range_m=Estimate(range_m, pulse.quality),
            resp=NOT_MEASURED,
            pulse=PulseResult(pulse, beats, _UNMEASURED, 0.0 if counted else None, True),
            arrival_ms=timing,
            depth_m=depth,
        )

    def _rate(self, beats_s: Floats, pulse_hz: float, contrast: float, t_s: int) -> Estimate:
        quality = spectrum.quality(contrast, _LEAST_CONTRAST)
        rate_hz = counted_hz(beats_s, pulse_hz)
        if contrast < _LEAST_CONTRAST or rate_hz is None:
            return Estimate.withheld(Reason.LOW_QUALITY, min(quality, 0.5))
        if t_s - beats_s[-1] > _EDGE_S + 0.5 + 2 / rate_hz:
            return Estimate.withheld(Reason.NO_BEATS)
        return Estimate.within(60 * rate_hz, quality, self._band)

    def _faint_rate(self, before: Floats, found: spectrum.Harmonics, best: int) -> Estimate | None:
        """Where noise hides single beats: the spectrum's rate, if the window before agrees."""
        rate_hz = self._front.rate_hz
        if len(before) < (_RATE_WINDOW_S - 1) * rate_hz or not found.in_noise(best):
            return None
        spectra = spectrum.power(before[:, None], rate_hz)
        then = spectrum.harmonics(spectra, _RATE_WINDOW_S)
        if not spectrum.has_overtone(spectra[0], then.rate_hz):
            return None
        contrast = float(min(found.contrast[best], then.contrast[0]))
        if contrast < _FAINT_CONTRAST or abs(then.rate_hz / found.rate_hz - 1) > 0.05:
            return None
        return Estimate.within(
            60 * found.rate_hz, spectrum.quality(contrast, _FAINT_CONTRAST), self._band
        )

    def _arrival(self, time_s: Floats, wave: Floats, r_s: Floats | None, beating: bool) -> Estimate:
        if self._site == STERNUM:
            return NOT_MEASURED
        if r_s is None:
            return Estimate.withheld(Reason.NO_ECG)
        beats = usable_beats(r_s, time_s[0] + _EDGE_S, time_s[-1] - _EDGE_S)
        # A pulse that has stopped leaves its old beats in the average.
        if not beating and wave[-round(3 * self._front.rate_hz) :].std() < 0.5 * wave.std():
            return Estimate.withheld(Reason.LOW_QUALITY)
        return arrival(align(time_s, wave, *beats), has_pulse=beating)

    def _quiet_s(self, waves: Floats, t_s: int) -> float | None:
        """The time without a beat, while the pulse's bin is so still that one would show."""
        if self._known is None:
            return None
        best, size = self._known
        rate_hz = self._front.rate_hz
        recent = waves[-round(3 * rate_hz) : -round(_EDGE_S * rate_hz), best]
        return t_s - self._beat_s if recent.std() < _QUIET * size else None

    def _interrupt(self, t_s: int) -> None:
        # Unreadable time is not time without a pulse.
        self._beat_s = t_s
        self._clean_from_s = t_s + 0.7  # the next second may begin with a gap


def _nothing(t_s: int, reason: Reason) -> Observation:
    none = Estimate.withheld(reason)
    return Observation(
        t_s=t_s,
        range_m=none,
        resp=NOT_MEASURED,
        pulse=PulseResult(none, variability=_UNMEASURED),
        arrival_ms=none,
        depth_m=none,
    )


def _moved(waves: Floats) -> bool:
    """Whether the newest fifth of the window, which holds a beat at any rate, dwarfs the rest."""
    sizes = [np.linalg.norm(part) for part in np.array_split(waves, 5)]
    return bool(sizes[-1] > _MOVEMENT * np.median(sizes[:-1]))
