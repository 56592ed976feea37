"""A whole recording of one site: its maps, its best bin and its averaged wave."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from drivers.frames import FrameBlock, InputError, RadarInfo
from edge.dsp.ecg import MIN_RATE_HZ
from edge.dsp.jit import Complexes, Floats
from edge.pulsewave.contact import spectrum
from edge.pulsewave.contact.average import Average, align, arrival, usable_beats
from edge.pulsewave.contact.demodulation import Demodulation, demodulate
from edge.pulsewave.contact.frontend import ContactFrontEnd
from edge.pulsewave.contact.r_waves import RWaves
from edge.pulsewave.contact.sites import SITES, STERNUM, known_site
from edge.pulsewave.contact.upstrokes import counted_hz, upstrokes_s
from edge.vitals.reading import NOT_MEASURED, Estimate, Reason
from edge.vitals.settings import BANDS, VitalsSettings

LONGEST_S = 300
SHORTEST_S = 10
WINDOW_S = 6.0

_LEAST_CONTRAST = 5.0  # in the median window
_EDGE_S = 0.5


@dataclass(frozen=True, kw_only=True)
class Capture:
    """A stretch without a sensor fault."""

    time_s: Floats
    bins: Complexes
    rate_hz: float
    range_m: Floats
    r_s: Floats | None
    """None without an ECG."""


@dataclass(frozen=True, kw_only=True)
class Study:
    time_s: Floats
    bin_range_m: Floats
    r_s: Floats | None
    """These three are the capture's. Its bins are too large to keep."""
    site: str | None
    """A key of SITES, if the label was one."""
    wave: Floats
    """The best bin's."""
    best_bin: int
    snr_db: Floats
    """Of each bin, in its median window."""
    range_doppler: Floats
    """Mean power, of shape (bins, spectrum.HZ)."""
    window_s: Floats
    """The middle of each window."""
    spectrogram: Floats
    """The best bin's power, of shape (windows, spectrum.HZ)."""
    pulse_per_min: Estimate
    range_m: Estimate

    @property
    def has_pulse(self) -> bool:
        return self.pulse_per_min.reason is not Reason.LOW_QUALITY

    @property
    def depth_m(self) -> Estimate:
        if self.range_m.value is None:
            return self.range_m
        if self.site is None:
            return Estimate.withheld(Reason.NO_SITE)
        return Estimate(float(SITES[self.site].depth_m(self.range_m.value)), self.range_m.quality)

    def beats(self) -> tuple[Floats, Floats]:
        """The R waves that can be averaged, and the interval before each in ms."""
        time_s, r_s = self.time_s, self.r_s
        r_s = np.empty(0) if r_s is None else r_s
        return usable_beats(r_s, time_s[0] + _EDGE_S, time_s[-1] - _EDGE_S)

    def average(self, interval_ms: tuple[float, float] = (0, np.inf)) -> Average | None:
        """Over the beats that follow an interval in this span."""
        r_s, before_ms = self.beats()
        kept = (before_ms >= interval_ms[0]) & (before_ms < interval_ms[1])
        return align(self.time_s, self.wave, r_s[kept], before_ms[kept])

    def arrival_ms(self, interval_ms: tuple[float, float] = (0, np.inf)) -> Estimate:
        if self.site == STERNUM:
            return NOT_MEASURED
        if self.r_s is None or not self.r_s.size:
            return Estimate.withheld(Reason.NO_ECG)
        # A few beats may share an interval, and so keep step with an ECG that is not theirs.
        whole = arrival(self.average(), has_pulse=self.has_pulse)
        if whole.value is None:
            return whole
        return arrival(self.average(interval_ms), has_pulse=self.has_pulse)


def capture(
    info: RadarInfo, blocks: Iterable[FrameBlock], settings: VitalsSettings | None = None
) -> Capture:
    """The longest stretch without a fault in the first LONGEST_S."""
    front = ContactFrontEnd(info, settings or VitalsSettings(), LONGEST_S + 2)
    ecg_hz = info.ecg_rate_hz or 0.0
    ecg = RWaves(ecg_hz) if ecg_hz >= MIN_RATE_HZ else None
    r_s, faults_s, second = [], [], 1
    for block in blocks:
        if ecg and block.ecg_mv is not None:
            r_s.append(ecg.push(block.ecg_mv))
        time_s, frames = block.time_s, block.frames
        while len(time_s) and second <= LONGEST_S:
            cut = int(np.searchsorted(time_s, second))
            front.push(time_s[:cut], frames[:cut])
            time_s, frames = time_s[cut:], frames[cut:]
            if len(time_s):
                if front.close_second(second):
                    faults_s.append(second)
                second += 1
        if second > LONGEST_S:
            break
    starts_s, ends_s = np.append(0, np.add(faults_s, 0.7)), np.append(faults_s, second + 1) - 1
    longest = int(np.argmax(ends_s - starts_s))
    start_s, bins = front.since(starts_s[longest])
    bins = bins[: max(0, int((ends_s[longest] - start_s) * front.rate_hz))]
    if len(bins) < (SHORTEST_S - 0.2) * front.rate_hz:
        raise InputError(
            f"the contact method needs {SHORTEST_S} s of frames without a sensor fault, and found "
            f"{len(bins) / front.rate_hz:.0f}; record for longer, and check the frame rate"
        )
    return Capture(
        time_s=start_s + np.arange(len(bins)) / front.rate_hz,
        bins=bins,
        rate_hz=front.rate_hz,
        range_m=front.range_m,
        r_s=np.concatenate([*r_s, ecg.finish()]) if ecg else None,
    )


def study(
    taken: Capture, settings: VitalsSettings | None = None, how: Demodulation = Demodulation.LINEAR
) -> Study:
    settings, rate_hz = settings or VitalsSettings(), taken.rate_hz
    waves, window = demodulate(taken.bins, rate_hz, how), round(WINDOW_S * rate_hz)
    starts = np.arange(0, len(waves) - window + 1, round(rate_hz))

    def spectra(of: Floats) -> Iterator[Floats]:
        """Made afresh for each pass: those of all bins and windows would take 40 MB."""
        return (spectrum.power(of[n : n + window], rate_hz) for n in starts)

    mean = reduce(np.add, spectra(waves)) / len(starts)
    # In one short window, some empty bin often outscores a faint pulse.
    lead = int(spectrum.harmonics(mean, WINDOW_S).snr_db.argmax())
    found = [spectrum.harmonics(one, WINDOW_S, lead) for one in spectra(waves)]
    snr_db = np.median([one.snr_db for one in found], axis=0)
    best = int(snr_db.argmax())
    spectrogram = np.concatenate(list(spectra(waves[:, [best]])))

    seconds = len(waves) / rate_hz
    pulse = range_m = Estimate.withheld(Reason.LOW_QUALITY)
    counted = _counted_rate(waves[:, best], rate_hz, spectrogram, found, best)
    if rate := counted or _faint_rate(mean, spectrogram, best, seconds):
        pulse_hz, quality = rate
        pulse = Estimate.within(60 * pulse_hz, quality, BANDS[settings.patient_type].pulse_per_min)
        signal = np.median([one.signal for one in found], axis=0)
        range_m = Estimate(spectrum.echo_range_m(signal, best, taken.range_m), quality)
    return Study(
        time_s=taken.time_s,
        bin_range_m=taken.range_m,
        r_s=taken.r_s,
        site=known_site(settings.site),
        wave=waves[:, best].copy(),
        best_bin=best,
        snr_db=snr_db,
        range_doppler=mean,
        window_s=taken.time_s[starts] + WINDOW_S / 2,
        spectrogram=spectrogram,
        pulse_per_min=pulse,
        range_m=range_m,
    )


def _counted_rate(
    wave: Floats, rate_hz: float, spectra: Floats, found: list[spectrum.Harmonics], best: int
) -> tuple[float, float] | None:
    """The rate in Hz and its quality, where single beats show."""
    contrast = float(np.median([one.contrast[best] for one in found]))
    pulse_hz = float(np.median([one.rate_hz for one in found]))
    # The rate wanders, so each window's harmonics are moved onto the median's.
    pooled = [
        np.interp(spectrum.HZ * one.rate_hz / pulse_hz, spectrum.HZ, powers)
        for one, powers in zip(found, spectra, strict=True)
    ]
    if contrast < _LEAST_CONTRAST or not spectrum.has_overtone(np.median(pooled, axis=0), pulse_hz):
        return None
    mean_hz = counted_hz(upstrokes_s(wave, rate_hz, pulse_hz), pulse_hz)
    return None if mean_hz is None else (mean_hz, spectrum.quality(contrast, _LEAST_CONTRAST))


def _faint_rate(
    mean: Floats, spectrogram: Floats, best: int, seconds: float
) -> tuple[float, float] | None:
    """Where noise hides single beats: the mean spectrum's rate, if both halves agree on it."""
    found = spectrum.harmonics(mean, WINDOW_S)
    halves = (half.mean(axis=0) for half in np.array_split(spectrogram[:, None], 2))
    agree = all(
        abs(spectrum.harmonics(h, WINDOW_S).rate_hz / found.rate_hz - 1) < 0.05 for h in halves
    )
    # What noise can reach falls as the recording lengthens.
    contrast, least = float(found.contrast[best]), 1.5 + 35 / seconds
    shaped = spectrum.has_overtone(mean[best], found.rate_hz, 1.3 + 12 / seconds)
    if agree and shaped and found.in_noise(best) and contrast >= least:
        return found.rate_hz, spectrum.quality(contrast, least)
    return None
