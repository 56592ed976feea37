"""What moves the cabin besides a steady road: the driving, the engine and changes of surface."""

import math
from collections.abc import Iterator

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation._envelopes import plateau
from edge.simulation._noise import Noise, Rotor
from edge.simulation._random import log_uniform, sign, stream
from edge.simulation.cycles import Cycle, Track

_MANOEUVRE_S = (2.0, 10.0)
_MANOEUVRE_ONSET_S = (0.4, 3.0)  # from a stab at the brake to a long bend
_GENTLEST_SHARE = 0.25
_CORRECTION_HZ = (0.05, 2.0)
_CORRECTION_SHARE = 0.05  # of the hardest manoeuvre, rms: steering, camber and gear changes
_SURFACE_HZ = (0.02, 0.08)  # a stretch of road lasts 10 s to a minute
_ENGINE_ORDERS = np.array([0.5, 1.0, 2.0])  # of the firing rate: the crank, firing, its harmonic
_ENGINE_ORDER_SIZES = np.array([0.3, 1.0, 0.3])
_ENGINE_WANDER_SHARE = 0.01


class Driving:
    """Braking and pulling away on the first axis, cornering on the second."""

    def __init__(self, peak_mps2: float, per_min: float, seed: int) -> None:
        self._peak_mps2 = peak_mps2
        self._axes = [
            Track(_manoeuvres(stream(seed, "manoeuvres", axis), per_min / 2)) for axis in range(2)
        ]
        self._corrections = Noise(stream(seed, "corrections"), *_CORRECTION_HZ, channels=2)

    def accel_mps2(self, time_s: Floats) -> Floats:
        """Shape (times, 2)."""
        held = np.column_stack([plateau(axis.at(time_s)) for axis in self._axes])
        return self._peak_mps2 * (held + _CORRECTION_SHARE * self._corrections.at(time_s))


def _manoeuvres(random: np.random.Generator, per_min: float) -> Iterator[Cycle]:
    if not per_min:
        return
    mean_gap_s = max(60 / per_min - sum(_MANOEUVRE_S) / 2, 0.0)
    start_s = 0.0
    while True:
        start_s += random.exponential(mean_gap_s)
        seconds = random.uniform(*_MANOEUVRE_S)
        onset_share = min(log_uniform(random, *_MANOEUVRE_ONSET_S) / seconds, 0.5)
        size = sign(random) * random.uniform(_GENTLEST_SHARE, 1)
        yield Cycle(start_s, seconds, size, onset_share)
        start_s += seconds


class Surface:
    def __init__(self, spread: float, seed: int) -> None:
        self._spread = spread
        self._noise = Noise(stream(seed, "surface"), *_SURFACE_HZ)

    def roughness(self, time_s: Floats) -> Floats:
        """A factor on the road's shaking, of rms 1."""
        return np.exp(self._spread * self._noise.at(time_s)[:, 0] - self._spread**2)


class Engine:
    def __init__(self, rms_mps2: float, hz: float, seed: int) -> None:
        random = stream(seed, "engine")
        self._rotor = Rotor(random, hz, _ENGINE_WANDER_SHARE)
        axes = np.column_stack(
            [random.uniform(-0.6, 0.6, (len(_ENGINE_ORDERS), 2)), np.ones(len(_ENGINE_ORDERS))]
        )
        sizes = math.sqrt(2) * _ENGINE_ORDER_SIZES / np.linalg.norm(_ENGINE_ORDER_SIZES)
        self._sizes_mps2 = rms_mps2 * sizes[:, None] * axes

    def accel_mps2(self, time_s: Floats) -> Floats:
        """Shape (times, 3)."""
        orders = np.sin(np.outer(self._rotor.phase(time_s), _ENGINE_ORDERS))
        return np.asarray(orders @ self._sizes_mps2)
