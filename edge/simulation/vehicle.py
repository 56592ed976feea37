"""An ambulance's shaking, and what it does to the patient, a loose fitting and an accelerometer.

The radar and the accelerometer are fixed to the cabin. Everything else hangs on a damped spring,
x'' + 2 zeta w x' + w^2 x = -a, so the radar sees it move by x when the cabin accelerates by a.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drivers.frames import Samples, require
from edge.dsp.jit import Floats
from edge.simulation._journey import Driving, Engine, Surface
from edge.simulation._random import stream
from edge.simulation._resonator import _RATE_HZ, _Resonator
from edge.simulation._sway import MAX_RESONANCES, BodyModes, Spring, bracket
from edge.simulation.common import Echoes, Stream, ramp

GRAVITY_MPS2 = 9.80665

_HISTORY_S = 4
_PULL_AWAY_S = 4.0
_AXIS_SHARE = np.array([0.35, 0.45, 1.0])  # forwards, sideways, up
_BUMP_S = 0.15
_FITTING_PLAY_M = 0.8e-3
_ACCEL_NOISE_MPS2 = 0.015
_MATTRESS_DAMPING = 0.25
_UNSEEN_HZ, _UNSEEN_DAMPING = 2.5, 0.7  # broad: the floor flexes and the cabin pitches
# The history's columns start with the cabin's acceleration on three axes.
_SWAY, _FITTING, _FIRST_SPRING = 3, 4, 5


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
    manoeuvre_mps2: float = 0.0
    """The hardest braking, pulling away or cornering."""
    manoeuvres_per_min: float = 5.0
    lean_mm_per_mps2: float = 0.0
    """How far the trunk yields to horizontal acceleration, where it yields most."""
    resonances_hz: tuple[float, ...] = ()
    """Further resonances of the body. Each reflector has its own share of each."""
    unseen_share: float = 0.0
    """Shaking of the stretcher that the accelerometer does not feel, against `road_mps2`."""
    roughness_spread: float = 0.0
    """The standard deviation of the logarithm of the road's roughness along the way."""
    engine_mps2: float = 0.0
    """Vertical rms. The engine also runs while parked."""
    engine_hz: float = 25.0
    """Its firing rate: four cylinders at 750 rpm."""
    bracket_hz: float | None = None
    """The resonance of the radar on its bracket; None for a rigid one."""

    def __post_init__(self) -> None:
        require("road_mps2", self.road_mps2, 0, 10)
        require("bumps_per_min", self.bumps_per_min, 0, 60)
        require("depart_s", self.depart_s, 0, math.inf)
        require("stop_s", self.stop_s, self.depart_s, math.inf)
        require("stretcher_hz", self.stretcher_hz, 1, 20)
        require("fitting_range_m", self.fitting_range_m, 0.1, 3)
        require("accel_rate_hz", self.accel_rate_hz, 1, _RATE_HZ)
        require("manoeuvre_mps2", self.manoeuvre_mps2, 0, 10)
        require("manoeuvres_per_min", self.manoeuvres_per_min, 0, 20)
        require("lean_mm_per_mps2", self.lean_mm_per_mps2, 0, 10)
        require("the number of resonances_hz", len(self.resonances_hz), 0, MAX_RESONANCES)
        for hz in self.resonances_hz:
            require("resonances_hz", hz, 1, 40)
        require("unseen_share", self.unseen_share, 0, 1)
        require("roughness_spread", self.roughness_spread, 0, 1)
        require("engine_mps2", self.engine_mps2, 0, 5)
        require("engine_hz", self.engine_hz, 5, 90)
        require("bracket_hz", self.bracket_hz, 5, 100)


class Ride:
    """One journey. Ask for times in order: only the last few seconds are kept.

    `springs` are further things for the cabin to drive.
    """

    def __init__(self, vehicle: Vehicle, seed: int, springs: Sequence[Spring] = ()) -> None:
        self._vehicle = vehicle
        self._road = Stream.ROAD.generator(seed)
        self._sensor = Stream.ACCELEROMETER.generator(seed)
        self._mounting = _random_rotation(self._sensor)
        self._bias_mps2 = self._sensor.normal(0, 0.05, 3)
        self._bounce = _Resonator(self._road.uniform(1.2, 1.8), 0.3, axes=3)
        self._wheel_hop = _Resonator(self._road.uniform(10, 13), 0.2, axes=3)
        self._mattress = _Resonator(vehicle.stretcher_hz, _MATTRESS_DAMPING)
        self._roll = _Resonator(0.5 * vehicle.stretcher_hz, 0.3)
        self._fitting = _Resonator(self._road.uniform(7, 14), 0.04)
        self._driving = self._surface = self._engine = self._modes = None
        if vehicle.manoeuvre_mps2:
            self._driving = Driving(vehicle.manoeuvre_mps2, vehicle.manoeuvres_per_min, seed)
        if vehicle.roughness_spread:
            self._surface = Surface(vehicle.roughness_spread, seed)
        if vehicle.engine_mps2:
            self._engine = Engine(vehicle.engine_mps2, vehicle.engine_hz, seed)
        if vehicle.lean_mm_per_mps2 or vehicle.resonances_hz or vehicle.unseen_share:
            self._modes = BodyModes(vehicle.lean_mm_per_mps2, vehicle.resonances_hz, seed)
        self._unseen = stream(seed, "unseen")
        self._unseen_floor = _Resonator(_UNSEEN_HZ, _UNSEEN_DAMPING)
        self._unseen_mattress = _Resonator(vehicle.stretcher_hz, _MATTRESS_DAMPING)
        self._springs = list(springs)
        if vehicle.bracket_hz:
            self._springs.append(bracket(vehicle.bracket_hz, seed))
        self._first_mode = _FIRST_SPRING + len(self._springs)
        self._seconds_made = 0
        self._accel_samples = 0
        columns = self._first_mode + (self._modes.columns if self._modes else 0)
        self._history = np.zeros((_HISTORY_S * _RATE_HZ, columns))

    def sway_m(self, time_s: Floats) -> Floats:
        """The body's displacement along the beam."""
        return self._sample(time_s, _SWAY)

    def modes_m(self, time_s: Floats) -> Floats | None:
        """The body's lean and other motions, of shape (times, modes), if the vehicle has any."""
        columns = range(self._first_mode, self._history.shape[1])
        return np.column_stack([self._sample(time_s, c) for c in columns]) if columns else None

    def spring_m(self, time_s: Floats, number: int) -> Floats:
        return self._sample(time_s, _FIRST_SPRING + number)

    def bracket_m(self, time_s: Floats) -> Floats | None:
        """How far the radar has moved along its beam, if it can."""
        return self.spring_m(time_s, len(self._springs) - 1) if self._vehicle.bracket_hz else None

    def fitting(self, time_s: Floats) -> Echoes | None:
        if self._vehicle.fitting_range_m is None:
            return None
        range_m = self._vehicle.fitting_range_m + self._sample(time_s, _FITTING)[:, None]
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
        rough = speed * self._surface.roughness(time_s) if self._surface else speed
        road_mps2 = vehicle.road_mps2 * rough[:, None]
        road *= road_mps2 * _AXIS_SHARE
        cabin = 0.9 * self._bounce.band(road) + math.sqrt(1 - 0.9**2) * self._wheel_hop.band(road)
        if self._engine:
            cabin += self._engine.accel_mps2(time_s)
        sway_m = self._mattress.displacement_m(cabin[:, 2:])
        sway_m += 0.15 * self._roll.displacement_m(cabin[:, 1:2])
        # The fitting hits its stops, so no linear filter of the accelerometer explains it.
        swing_m = self._fitting.displacement_m(cabin[:, 2:])
        rattle_m = _FITTING_PLAY_M * np.tanh(3 * swing_m / _FITTING_PLAY_M)
        # Added after the roll, so that `lean_mm_per_mps2` alone sets the answer to it.
        if self._driving:
            cabin[:, :2] += speed[:, None] * self._driving.accel_mps2(time_s)
        second = [cabin, sway_m, rattle_m, *(s.displacement_m(cabin) for s in self._springs)]
        if self._modes:
            second.append(self._modes.displacement_m(cabin, self._unseen_m(road_mps2)))
        self._history = np.vstack([self._history[_RATE_HZ:], np.hstack(second)])
        self._seconds_made += 1

    def _unseen_m(self, road_mps2: Floats) -> Floats:
        noise = self._vehicle.unseen_share * road_mps2 * self._unseen.normal(size=(_RATE_HZ, 1))
        return self._unseen_mattress.displacement_m(self._unseen_floor.band(noise))


def _random_rotation(random: np.random.Generator) -> Floats:
    axes, triangle = np.linalg.qr(random.normal(size=(3, 3)))
    axes = axes * np.sign(np.diag(triangle))
    return np.asarray(axes * np.sign(np.linalg.det(axes)))
