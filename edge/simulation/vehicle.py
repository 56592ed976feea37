"""An ambulance's shaking, and what it does to the patient, a loose fitting and an accelerometer.

The radar and the accelerometer are fixed to the cabin. Everything else hangs on a damped spring,
x'' + 2 zeta w x' + w^2 x = -a, so the radar sees it move by x when the cabin accelerates by a.
"""

import math
from dataclasses import dataclass

import numpy as np

from drivers.frames import Samples, require
from edge.dsp.jit import Floats, kernel
from edge.simulation.common import Echoes, Stream, ramp

GRAVITY_MPS2 = 9.80665

_RATE_HZ = 400
_HISTORY_S = 4
_PULL_AWAY_S = 4.0
_AXIS_SHARE = np.array([0.35, 0.45, 1.0])  # forwards, sideways, up
_BUMP_S = 0.15
_FITTING_PLAY_M = 0.8e-3
_ACCEL_NOISE_MPS2 = 0.015


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    road_mps2: float = 0.4
    """Vertical rms acceleration of the cabin while driving, bumps aside."""
    bumps_per_min: float = 3.0
    depart_s: float = 0.0
    stop_s: float = math.inf
    stretcher_hz: float = 4.5
    """The resonance of the body on its mattress."""
    fitting_range_m: float | None = 0.33
    """Where a loose fitting rattles; None for no fitting."""
    accel_rate_hz: float | None = 100.0
    """None for no accelerometer."""

    def __post_init__(self) -> None:
        require("road_mps2", self.road_mps2, 0, 10)
        require("bumps_per_min", self.bumps_per_min, 0, 60)
        require("depart_s", self.depart_s, 0, math.inf)
        require("stop_s", self.stop_s, self.depart_s, math.inf)
        require("stretcher_hz", self.stretcher_hz, 1, 20)
        require("fitting_range_m", self.fitting_range_m, 0.1, 3)
        require("accel_rate_hz", self.accel_rate_hz, 1, _RATE_HZ)


class Ride:
    """One journey. Ask for times in order: only the last few seconds are kept."""

    def __init__(self, vehicle: Vehicle, seed: int) -> None:
        self._vehicle = vehicle
        self._road = Stream.ROAD.generator(seed)
        self._sensor = Stream.ACCELEROMETER.generator(seed)
        self._mounting = _random_rotation(self._sensor)
        self._bias_mps2 = self._sensor.normal(0, 0.05, 3)
        self._bounce = _Resonator(self._road.uniform(1.2, 1.8), 0.3, axes=3)
        self._wheel_hop = _Resonator(self._road.uniform(10, 13), 0.2, axes=3)
        self._mattress = _Resonator(vehicle.stretcher_hz, 0.25)
        self._roll = _Resonator(0.5 * vehicle.stretcher_hz, 0.3)
        self._fitting = _Resonator(self._road.uniform(7, 14), 0.04)
        self._seconds_made = 0
        self._accel_samples = 0
        # Columns: the cabin's acceleration on three axes, the body's sway, the fitting's.
        self._history = np.zeros((_HISTORY_S * _RATE_HZ, 5))

    def sway_m(self, time_s: Floats) -> Floats:
        """The body's displacement along the beam."""
        return self._sample(time_s, 3)

    def fitting(self, time_s: Floats) -> Echoes | None:
        if self._vehicle.fitting_range_m is None:
            return None
        range_m = self._vehicle.fitting_range_m + self._sample(time_s, 4)[:, None]
        return Echoes(range_m, np.full_like(range_m, 0.6))

    def accelerometer(self, until_s: float) -> Samples | None:
        """The samples since the last call."""
        rate_hz = self._vehicle.accel_rate_hz
        if rate_hz is None:
            return None
        time_s = np.arange(self._accel_samples, math.floor(until_s * rate_hz) + 1) / rate_hz
        self._accel_samples += len(time_s)
        cabin = np.column_stack([self._sample(time_s, axis) for axis in range(3)])
        cabin[:, 2] += GRAVITY_MPS2
        noise = self._sensor.normal(0, _ACCEL_NOISE_MPS2, cabin.shape)
        return Samples(time_s=time_s, values=cabin @ self._mounting + self._bias_mps2 + noise)

    def _sample(self, time_s: Floats, column: int) -> Floats:
        while len(time_s) and self._seconds_made - 1 / _RATE_HZ < time_s[-1]:
            self._drive_one_second()
        position = (time_s - (self._seconds_made - _HISTORY_S)) * _RATE_HZ
        return np.interp(position, np.arange(len(self._history)), self._history[:, column])

    def _drive_one_second(self) -> None:
        vehicle = self._vehicle
        time_s = self._seconds_made + np.arange(_RATE_HZ) / _RATE_HZ
        speed = ramp((time_s - vehicle.depart_s) / _PULL_AWAY_S)
        speed *= ramp((vehicle.stop_s - time_s) / _PULL_AWAY_S)
        road = self._road.normal(size=(_RATE_HZ, 3))
        if self._road.uniform() < vehicle.bumps_per_min / 60:
            start_s = time_s[0] + self._road.uniform(0, 1 - _BUMP_S)
            bump = np.sin(np.pi * np.clip((time_s - start_s) / _BUMP_S, 0, 1))
            road += self._road.uniform(0.8, 2.0) * bump[:, None]
        road *= vehicle.road_mps2 * speed[:, None] * _AXIS_SHARE
        cabin = 0.9 * self._bounce.band(road) + math.sqrt(1 - 0.9**2) * self._wheel_hop.band(road)
        sway_m = self._mattress.displacement_m(cabin[:, 2:])
        sway_m += 0.15 * self._roll.displacement_m(cabin[:, 1:2])
        # The fitting hits its stops, so no linear filter of the accelerometer explains it.
        swing_m = self._fitting.displacement_m(cabin[:, 2:])
        rattle_m = _FITTING_PLAY_M * np.tanh(3 * swing_m / _FITTING_PLAY_M)
        second = np.hstack([cabin, sway_m, rattle_m])
        self._history = np.vstack([self._history[_RATE_HZ:], second])
        self._seconds_made += 1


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


def _random_rotation(random: np.random.Generator) -> Floats:
    axes, triangle = np.linalg.qr(random.normal(size=(3, 3)))
    axes = axes * np.sign(np.diag(triangle))
    return np.asarray(axes * np.sign(np.linalg.det(axes)))
