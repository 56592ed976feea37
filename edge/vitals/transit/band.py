"""The filters of both sites. They have no phase, so they add no delay to either."""

from functools import lru_cache
from math import ceil, frexp
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from edge.dsp.jit import Floats
from edge.dsp.smooth import gaussian

Singles = NDArray[np.float32]

EDGE_S = 0.3
"""How much of each end of a window the filter is unsure of."""

_TIMING_HZ = 100.0
_RESOLUTION_HZ = 0.7

_Band = tuple[float, float]
"""The widths in seconds of the Gaussian that smooths, and of the one that is taken away twice."""
_STROKES, _SWELLS = (0.015, 0.12), (0.035, 0.3)


def fineness(rate_hz: float) -> int:
    """How many points of the timing grid there are to a sample."""
    return ceil(_TIMING_HZ / rate_hz - 1e-6)


class Bands:
    """Filters for the speeds of one window, less what the accelerometer's resonators explain.

    They work in single precision, whose rounding lies far below any radar's noise and which halves
    the time. So that any units fit it, each result has a scale of its own.
    """

    def __init__(self, length: int, rate_hz: float, shake: Floats | None = None) -> None:
        self.rate_hz = rate_hz
        self._length = length
        self._size = fft.next_fast_len(length + round(rate_hz), real=True)
        self._shake = None if shake is None else self._spectrum(shake)
        self._fits: dict[_Band, tuple[Singles, Floats]] = {}

    def strokes(self, speeds: Floats) -> Singles:
        """Each column from about 2.5 to 9 Hz, where a beat's strokes stand above breathing."""
        return self._steadied(speeds, _STROKES)

    def swells(self, speeds: Floats) -> Singles:
        """Each column from about 1 to 4 Hz, where a limb's pulse stands above the noise."""
        return self._steadied(speeds, _SWELLS)

    def shake_mixes(self, speeds: Floats) -> Floats | None:
        """The few mixes of the resonators, as columns, that explain these speeds as all do."""
        if self._shake is None:
            return None
        mixes = np.hstack([self._fit(speeds, band)[1] for band in (_STROKES, _SWELLS)])
        return np.asarray(mixes / (np.linalg.norm(mixes, axis=0) + 1e-30), np.float64)

    def _steadied(self, speeds: Floats, band: _Band) -> Singles:
        if self._shake is None:
            return self._filtered(self._spectrum(speeds), band)
        values, weights = self._fit(speeds, band)
        values -= self._fits[band][0] @ weights
        return values

    def _fit(self, speeds: Floats, band: _Band) -> tuple[Singles, Singles]:
        """The filtered speeds, and the resonators' weights in them."""
        assert self._shake is not None
        values = self._filtered(self._spectrum(speeds), band)
        if band not in self._fits:
            shake = self._filtered(self._shake.copy(), band)
            exact = shake.astype(np.float64)  # the resonators are too alike for less
            gram = exact.T @ exact
            gram += (1e-6 * np.trace(gram) + 1e-30) * np.eye(len(gram))
            self._fits[band] = shake, gram
        shake, gram = self._fits[band]
        return values, np.linalg.solve(gram, shake.T @ values).astype(np.float32)

    def _spectrum(self, columns: Floats) -> NDArray[np.complex64]:
        padded = np.zeros((self._size, columns.shape[1]), np.float32)
        _, exponent = frexp(max(columns.max(), -columns.min(), 1e-300))
        np.multiply(columns, 2.0**-exponent, out=padded[: self._length])
        return np.asarray(fft.rfft(padded, axis=0))

    def _filtered(self, spectrum: NDArray[np.complex64], band: _Band) -> Singles:
        """It overwrites the spectrum: fresh memory of this size costs page faults."""
        parts = spectrum.view(np.float32)
        parts *= _gain(self._size, self.rate_hz, band)[:, None]
        return np.asarray(fft.irfft(spectrum, self._size, axis=0)[: self._length])


@lru_cache(maxsize=4)
def _gain(size: int, rate_hz: float, band: _Band) -> Singles:
    turn = 2 * np.pi * fft.rfftfreq(size, 1 / rate_hz)
    smooth, slow = (-0.5 * (turn * width_s) ** 2 for width_s in band)
    return np.asarray(np.exp(smooth) * np.expm1(slow) ** 2, np.float32)


def denoised(values: Floats, noise: Floats, rate_hz: float) -> Floats:
    """A Wiener filter. `noise` is a second record of the same noise, with no pulse in it."""
    size = fft.next_fast_len(len(values) + round(rate_hz), real=True)
    spectrum, sigma = fft.rfft(values, size), _RESOLUTION_HZ * size / rate_hz
    floor = gaussian(np.abs(fft.rfft(noise, size)) ** 2, sigma)
    gain = 1 - floor / (gaussian(np.abs(spectrum) ** 2, sigma) + 1e-300)
    return np.asarray(fft.irfft(spectrum * np.maximum(gain, 0), size)[: len(values)])


def upsample(values: NDArray[Any], fine: int) -> NDArray[Any]:
    """Band-limited interpolation of each column onto the timing grid."""
    size = fft.next_fast_len(len(values) + 8, real=True)
    spectrum = fft.rfft(values, size, axis=0)
    return np.asarray(fft.irfft(spectrum, size * fine, axis=0)[: len(values) * fine])
