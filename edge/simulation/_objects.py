"""Things in the beam that move in a rhythm and are not alive."""

import math
from dataclasses import dataclass

import numpy as np

from drivers.frames import require
from edge.dsp.jit import Floats
from edge.simulation._noise import Noise, Rotor
from edge.simulation._random import stream
from edge.simulation._sway import Spring
from edge.simulation.common import Echoes
from edge.simulation.vehicle import GRAVITY_MPS2

_BAG_PARTS_M = np.array([0.0, 0.03])  # the fluid, and the neck above it
_BAG_PART_ECHOES = np.array([1.0, 0.3])
_BAG_PART_SWINGS = np.array([1.0, 0.6])
_ALONG_BEAM = (0.3, 0.9)  # the share of a horizontal swing that changes the range
_WIDEST_SWING_RAD = 0.5  # its line and the wall stop it
_FREE_WANDER_SHARE = 0.005
_FREE_SWELL_HZ, _FREE_SWELL = 0.03, 0.4  # draughts and knocks keep a free swing going unevenly
_FAN_HARMONIC = (0.0, 0.4)


@dataclass(frozen=True, kw_only=True)
class Bag:
    """A drip bag on a hook: a pendulum that a vehicle drives."""

    range_m: float = 0.4
    echo: float = 0.6
    length_m: float = 0.3
    """0.3 m swings 55 times a minute, and 1 m swings 30 times."""
    damping: float = 0.05
    swing_mm: float = 8.0
    """The amplitude along the beam when there is no vehicle."""

    def __post_init__(self) -> None:
        require("range_m", self.range_m, 0.1, 3)
        require("echo", self.echo, 0, 10)
        require("length_m", self.length_m, 0.02, 3)
        require("damping", self.damping, 0.005, 1)
        require("swing_mm", self.swing_mm, 0, 200)

    @property
    def hz(self) -> float:
        return math.sqrt(GRAVITY_MPS2 / self.length_m) / (2 * math.pi)


@dataclass(frozen=True, kw_only=True)
class Fan:
    """A fan or a pump. Above half the frame rate, its vibration folds down to a slower one."""

    range_m: float = 0.4
    echo: float = 0.6
    hz: float = 1.5
    size_mm: float = 0.15
    """The amplitude."""
    wander_share: float = 0.0005
    """The change of its speed, rms."""

    def __post_init__(self) -> None:
        require("range_m", self.range_m, 0.1, 3)
        require("echo", self.echo, 0, 10)
        require("hz", self.hz, 0.05, 1000)
        require("size_mm", self.size_mm, 0, 50)
        require("wander_share", self.wander_share, 0, 0.1)


class BagModel:
    def __init__(self, bag: Bag, seed: int, number: int) -> None:
        random = stream(seed, "bag", number)
        self._bag = bag
        bearing = random.uniform(0, 2 * np.pi)
        self.spring = Spring(bag.hz, bag.damping, np.array([np.cos(bearing), np.sin(bearing), 0]))
        self._along_beam = random.uniform(*_ALONG_BEAM)
        self._rotor = Rotor(random, bag.hz, _FREE_WANDER_SHARE)
        self._swell = Noise(random, _FREE_SWELL_HZ, _FREE_SWELL_HZ)

    def echoes(self, time_s: Floats, driven_m: Floats | None) -> Echoes:
        """`driven_m` is the displacement of `spring`, if there is a vehicle."""
        bag = self._bag
        if driven_m is None:
            swell = 1 + _FREE_SWELL * np.tanh(self._swell.at(time_s)[:, 0])
            amplitude_m = 1e-3 * bag.swing_mm / self._along_beam * swell
            driven_m = amplitude_m * np.sin(self._rotor.phase(time_s))
        angle = _WIDEST_SWING_RAD * np.tanh(driven_m / bag.length_m / _WIDEST_SWING_RAD)
        # It rises at both ends of a swing, which adds a second harmonic.
        rise = math.sqrt(1 - self._along_beam**2) * (1 - np.cos(angle))
        offset_m = bag.length_m * (self._along_beam * np.sin(angle) - rise)
        range_m = bag.range_m + _BAG_PARTS_M + np.outer(offset_m, _BAG_PART_SWINGS)
        return Echoes(range_m, np.broadcast_to(bag.echo * _BAG_PART_ECHOES, range_m.shape))


class FanModel:
    def __init__(self, fan: Fan, seed: int, number: int) -> None:
        random = stream(seed, "fan", number)
        self._fan = fan
        self._rotor = Rotor(random, fan.hz, fan.wander_share)
        self._harmonic = random.uniform(*_FAN_HARMONIC)
        self._harmonic_phase = random.uniform(0, 2 * np.pi)

    def echoes(self, time_s: Floats) -> Echoes:
        phase = self._rotor.phase(time_s)[:, None]
        wave = np.sin(phase) + self._harmonic * np.sin(2 * phase + self._harmonic_phase)
        range_m = self._fan.range_m + 1e-3 * self._fan.size_mm * wave
        return Echoes(range_m, np.full_like(range_m, self._fan.echo))
