"""Smooth random motion that depends on the time alone, so it needs no history and never repeats."""

import math

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Floats, kernel

_KNOTS_PER_CYCLE = 3.0  # a cubic B-spline then passes half the amplitude at that frequency
_UNIT_RMS = math.sqrt(12 * 315 / 151)  # the inverse rms of a cubic B-spline of uniform knots


class Noise:
    """Independent channels of rms 1, with power that falls as 1/f from `low_hz` to `high_hz`.

    The spectrum is flat below `low_hz`.
    """

    def __init__(
        self, random: np.random.Generator, low_hz: float, high_hz: float, channels: int = 1
    ) -> None:
        octaves = 1 + round(math.log2(high_hz / low_hz))
        self._knot_hz = _KNOTS_PER_CYCLE * np.geomspace(high_hz, low_hz, octaves)
        self._keys = random.integers(2**62, size=(octaves, channels))
        self._scale = _UNIT_RMS / math.sqrt(octaves)

    def at(self, time_s: Floats) -> Floats:
        """Shape (times, channels)."""
        return self._scale * _sum_splines(np.ascontiguousarray(time_s), self._knot_hz, self._keys)


class BandNoise:
    """Independent channels of rms 1, with their power within about `width_hz` of `hz`."""

    def __init__(
        self, random: np.random.Generator, hz: float, width_hz: float, channels: int = 1
    ) -> None:
        self._hz = hz
        self._envelopes = Noise(random, width_hz, width_hz, 2 * channels)

    def at(self, time_s: Floats) -> Floats:
        envelopes = self._envelopes.at(time_s)
        phase = 2 * np.pi * self._hz * time_s[:, None]
        return np.asarray(envelopes[:, ::2] * np.cos(phase) + envelopes[:, 1::2] * np.sin(phase))


class Rotor:
    """The phase of a motor whose speed wanders by `wander_share`, rms."""

    _WANDER_HZ = 0.05  # a motor's load changes over tens of seconds
    _SLOPE_PER_HZ = 3.6  # the rms slope of one octave of `Noise`, over its frequency

    def __init__(self, random: np.random.Generator, hz: float, wander_share: float) -> None:
        self._hz = hz
        self._start_turns = random.uniform()
        self._wander = Noise(random, self._WANDER_HZ, self._WANDER_HZ)
        self._wander_s = wander_share / (self._SLOPE_PER_HZ * self._WANDER_HZ)

    def phase(self, time_s: Floats) -> Floats:
        run_s = time_s + self._wander_s * self._wander.at(time_s)[:, 0]
        return np.asarray(2 * np.pi * (self._start_turns + self._hz * run_s))


@kernel
def _knot(number: int) -> float:
    """Uniform in -0.5 to 0.5: the output function of the SplitMix64 generator."""
    z = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(z >> np.uint64(11)) / 2.0**53 - 0.5


@kernel
def _sum_splines(time_s: Floats, knot_hz: Floats, keys: NDArray[np.int64]) -> Floats:
    out = np.zeros((len(time_s), keys.shape[1]))
    for n in range(len(time_s)):
        for octave in range(len(knot_hz)):
            position = time_s[n] * knot_hz[octave]
            first = math.floor(position)
            u = position - first
            v = 1 - u
            for channel in range(keys.shape[1]):
                key = keys[octave, channel] + first
                out[n, channel] += (
                    v**3 * _knot(key)
                    + (4 - 6 * u**2 + 3 * u**3) * _knot(key + 1)
                    + (4 - 6 * v**2 + 3 * v**3) * _knot(key + 2)
                    + u**3 * _knot(key + 3)
                ) / 6
    return out
