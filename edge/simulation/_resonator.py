"""A mass on a damped spring, as a filter that is fed a second at a time."""

import math

import numpy as np

from edge.dsp.jit import Floats, kernel

_RATE_HZ = 400


class _Resonator:
    """A mass on a damped spring. One instance serves one of its two outputs."""

    def __init__(self, hz: float, damping: float, axes: int = 1) -> None:
        # The bilinear transform of s^2 + 2 zeta w s + w^2.
        w, k = 2 * math.pi * hz, 2.0 * _RATE_HZ
        drag = 2 * damping * w
        self._poles = [k * k + drag * k + w * w, 2 * (w * w - k * k), k * k - drag * k + w * w]
        self._band_gain = k * math.sqrt(2 * drag * _RATE_HZ)
        self._state = np.zeros((2, axes))

    def band(self, noise: Floats) -> Floats:
        """White noise coloured by the resonance, at the same rms."""
        return self._filter([self._band_gain, 0.0, -self._band_gain], noise)

    def displacement_m(self, accel_mps2: Floats) -> Floats:
        return self._filter([-1.0, -2.0, -1.0], accel_mps2)

    def _filter(self, zeros: list[float], values: Floats) -> Floats:
        scale = self._poles[0]
        return _biquad(np.divide(zeros, scale), np.divide(self._poles, scale), values, self._state)


@kernel
def _biquad(b: Floats, a: Floats, values: Floats, state: Floats) -> Floats:
    """Scipy's `lfilter` down the columns, without the second that scipy.signal takes to load."""
    out = np.empty(values.shape)
    for n in range(len(values)):
        for c in range(values.shape[1]):
            out[n, c] = y = b[0] * values[n, c] + state[0, c]
            state[0, c] = b[1] * values[n, c] - a[1] * y + state[1, c]
            state[1, c] = b[2] * values[n, c] - a[2] * y
    return out
