"""The chirp z-transform of each bin's wave, and the power that lies at a pulse's harmonics."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.signal import ZoomFFT
from scipy.signal.windows import hann

from edge.dsp.jit import Floats
from edge.dsp.peaks import refine
from edge.pulsewave.contact.demodulation import BAND_HZ

HZ = np.linspace(0.4, BAND_HZ[1], 305)

_RATES_HZ = np.arange(0.42, 4.6, 0.01)
_WEIGHTS = (1.0, 0.8, 0.6, 0.4)  # falling, so that half the rate scores less than the rate
_WANDER = 0.02  # of the rate within a window
_TINY = 1e-300


@dataclass(frozen=True)
class Harmonics:
    """One window's likeliest pulse. Arrays have a value for each bin."""

    rate_hz: float
    signal: Floats
    rest: Floats
    comb_share: float
    """Of the band; what noise alone would put at the harmonics."""

    @property
    def snr_db(self) -> Floats:
        return np.asarray(10 * np.log10(self.signal / self.rest))

    @property
    def contrast(self) -> Floats:
        """The density of power at the harmonics over that elsewhere: 1 for noise."""
        return self.signal / self.rest * (1 - self.comb_share) / self.comb_share

    def in_noise(self, index: int) -> bool:
        """Whether the rest of this bin's power is the noise of all bins, and not other motion."""
        return bool(self.rest[index] < 2 * np.median(self.rest))


def power(waves: Floats, rate_hz: float) -> Floats:
    """Of shape (bins, HZ), under a Hann window."""
    taper, transform = _plan(len(waves), rate_hz)
    lines = transform(np.multiply(waves.T, taper, order="C"))
    return np.asarray(lines.real**2 + lines.imag**2)


def harmonics(spectra: Floats, window_s: float, lead: int | None = None) -> Harmonics:
    """The rate is that of the bin `lead`, or else of the bin that shows one most clearly."""
    weighted, combs = _combs(round(window_s, 1))
    shares = spectra / (spectra.sum(axis=1, keepdims=True) + _TINY)
    scores = (shares - 1 / HZ.size) @ weighted.T
    best = int((scores.max(axis=0) if lead is None else scores[lead]).argmax())
    comb = combs[best]
    return Harmonics(
        float(_RATES_HZ[best]), spectra @ comb + _TINY, spectra @ (1 - comb) + _TINY, comb.mean()
    )


def has_overtone(powers: Floats, pulse_hz: float, ratio: float = 2.5) -> bool:
    """Whether the second harmonic stands clear, as in a pulse but not in drift or a plain sway."""
    line, valley = (powers[np.abs(HZ - k * pulse_hz) < 0.08 * pulse_hz] for k in (2, 1.55))
    return bool(line.size and line.mean() > max(ratio * valley.mean(), 0.003 * powers.max()))


def quality(contrast: float, least: float) -> float:
    """From 0 to 1, and 0.8 at the least contrast that is trusted."""
    return 1 - 1 / (1 + (2 * min(contrast / least, 1e6)) ** 2)


def echo_range_m(signal: Floats, best_bin: int, range_m: Floats) -> float:
    """The peak of the pulsing echo that this bin is on: its SNR is too flat to place it."""
    peak = best_bin
    while True:
        start = max(0, peak - 1)
        higher = start + int(signal[start : peak + 2].argmax())
        if not signal[higher] > signal[peak]:
            return float(np.interp(refine(np.log(signal), peak), np.arange(signal.size), range_m))
        peak = higher


@lru_cache(maxsize=8)
def _plan(samples: int, rate_hz: float) -> tuple[Floats, Any]:
    transform = ZoomFFT(samples, [HZ[0], HZ[-1]], HZ.size, fs=rate_hz, endpoint=True)
    return hann(samples, sym=False), transform


@lru_cache(maxsize=8)
def _combs(window_s: float) -> tuple[Floats, Floats]:
    """For each rate, soft teeth that find it, and flat ones that hold its harmonics' power."""
    lines_hz = _RATES_HZ[:, None, None] * np.arange(1, len(_WEIGHTS) + 1)[:, None]
    offset = np.abs(HZ - lines_hz) / (1.2 / window_s + _WANDER * lines_hz)
    weighted = np.array(_WEIGHTS)[:, None] * np.exp(-(offset**2))
    return weighted.max(axis=1), np.asarray((offset < 1).any(axis=1), np.float64)
