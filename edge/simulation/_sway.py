"""How things in the cabin answer its acceleration, besides the body's bounce on its mattress.

Each takes one second of the cabin's acceleration, of shape (samples, 3), and gives metres.
"""

import math

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation._random import sign, stream
from edge.simulation._resonator import _Resonator

MAX_RESONANCES = 6

_LEAN_HZ, _LEAN_DAMPING = (0.8, 2.0), (0.4, 0.8)  # a strapped trunk follows within a second
_LEAN_LIMIT_MPS2 = (5.0, 10.0)  # the straps stiffen: at 4 m/s² the lean is 5-17 % short
_LEAN_ASYMMETRY_PER_MPS2 = 0.03  # it yields more one way than the other
_RESONANCE_DAMPING = (0.1, 0.35)  # soft tissue
_RESONANCE_SHARE_RMS = 0.35
_BRACKET_DAMPING = 0.05  # bolted metal
_BEAM_TILT = 0.4  # the radar does not look straight down


def mode_shares(random: np.random.Generator, reflectors: int) -> Floats:
    """Each reflector's share of each column of `BodyModes`: shape (modes, reflectors)."""
    lean = [sign(random) * random.uniform(-0.3, 1.0, reflectors) for _ in range(2)]
    unseen = sign(random) * random.uniform(0.3, 1.5, reflectors)
    resonances = random.normal(0, _RESONANCE_SHARE_RMS, (MAX_RESONANCES, reflectors))
    return np.vstack([*lean, unseen, resonances])


class BodyModes:
    """Columns: the lean forwards and sideways, the unseen shaking, then each further resonance."""

    def __init__(
        self, lean_mm_per_mps2: float, resonances_hz: tuple[float, ...], seed: int
    ) -> None:
        random = stream(seed, "modes")
        lean_hz = random.uniform(*_LEAN_HZ)
        self._lean = _Resonator(lean_hz, random.uniform(*_LEAN_DAMPING), axes=2)
        self._stiffness_per_s2 = (2 * math.pi * lean_hz) ** 2
        self._lean_m_per_mps2 = 1e-3 * lean_mm_per_mps2
        self._limit_mps2 = random.uniform(*_LEAN_LIMIT_MPS2)
        self._asymmetry = _LEAN_ASYMMETRY_PER_MPS2 * random.uniform(-1, 1, 2)
        self._resonances = [
            Spring(hz, random.uniform(*_RESONANCE_DAMPING), _downwards(random))
            for hz in resonances_hz
        ]
        self.columns = 3 + len(resonances_hz)

    def displacement_m(self, cabin_mps2: Floats, unseen_m: Floats) -> Floats:
        felt_mps2 = self._stiffness_per_s2 * self._lean.displacement_m(cabin_mps2[:, :2].copy())
        held_mps2 = self._limit_mps2 * np.tanh(felt_mps2 / self._limit_mps2)
        lean_m = self._lean_m_per_mps2 * held_mps2 * (1 + self._asymmetry * held_mps2)
        resonances_m = [spring.displacement_m(cabin_mps2) for spring in self._resonances]
        return np.hstack([lean_m, unseen_m, *resonances_m])


class Spring:
    """A mass that can move along one direction."""

    def __init__(self, hz: float, damping: float, direction: Floats) -> None:
        self._resonator = _Resonator(hz, damping)
        self._direction = direction[:, None]

    def displacement_m(self, cabin_mps2: Floats) -> Floats:
        return self._resonator.displacement_m(cabin_mps2 @ self._direction)


def bracket(hz: float, seed: int) -> Spring:
    return Spring(hz, _BRACKET_DAMPING, _downwards(stream(seed, "bracket")))


def _downwards(random: np.random.Generator) -> Floats:
    direction = np.r_[random.uniform(-_BEAM_TILT, _BEAM_TILT, 2), -1.0]
    return np.asarray(direction / np.linalg.norm(direction))
