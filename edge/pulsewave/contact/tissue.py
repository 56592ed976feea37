"""Flat layers of tissue under a plane wave: delay, attenuation, echoes and resolution.

Permittivities and conductivities are round figures for 3.8 GHz, used at any carrier.
"""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from drivers.frames import LIGHT_M_PER_S
from edge.dsp.jit import Complexes, Floats

CARRIER_HZ = 3.8e9
BANDWIDTH_HZ = 2.5e9
"""Between the points 10 dB down."""

_PULSE_S = 1e-9
_VACUUM_F_PER_M = 8.8541878e-12


@dataclass(frozen=True)
class Tissue:
    permittivity: float
    conductivity_s_per_m: float

    @property
    def index(self) -> float:
        """Metres of radar range for each metre of this tissue."""
        return math.sqrt(self.permittivity)

    @property
    def complex_index(self) -> complex:
        loss = self.conductivity_s_per_m / (2 * math.pi * CARRIER_HZ * _VACUUM_F_PER_M)
        return cmath.sqrt(complex(self.permittivity, -loss))

    @property
    def attenuation_db_per_m(self) -> float:
        """One way."""
        nepers = -self.complex_index.imag * 2 * math.pi * CARRIER_HZ / LIGHT_M_PER_S
        return 20 / math.log(10) * nepers

    @property
    def wavelength_m(self) -> float:
        return LIGHT_M_PER_S / (CARRIER_HZ * self.index)

    @property
    def range_resolution_m(self) -> float:
        return LIGHT_M_PER_S * _PULSE_S / (2 * self.index)


AIR = Tissue(1.0, 0.0)
SKIN = Tissue(37.0, 2.2)
FAT = Tissue(5.1, 0.17)
MUSCLE = Tissue(51.0, 2.8)
BONE = Tissue(10.6, 0.68)
BRAIN = Tissue(42.0, 2.5)
BLOOD = Tissue(56.0, 3.9)


@dataclass(frozen=True)
class Stack:
    """Layers from the skin inwards, each with its thickness in metres, and what lies beyond."""

    layers: tuple[tuple[Tissue, float], ...]
    beyond: Tissue = BLOOD

    @property
    def boundary_depths_m(self) -> Floats:
        return np.cumsum([0.0, *(metres for _, metres in self.layers)])

    @property
    def boundary_ranges_m(self) -> Floats:
        """Where a radar that assumes air sees each boundary. Delay is twice this over c."""
        return np.cumsum([0.0, *(tissue.index * metres for tissue, metres in self.layers)])

    def depth_m(self, range_m: ArrayLike) -> Floats:
        """The depth of an echo at this range from the skin; negative in the air before it."""
        ranges_m, depths_m = self.boundary_ranges_m, self.boundary_depths_m
        at_m = np.asarray(range_m, np.float64)
        past_m = np.maximum(at_m - ranges_m[-1], 0) / self.beyond.index
        return np.asarray(np.interp(at_m, ranges_m, depths_m) + past_m + np.minimum(at_m, 0))

    def echoes(self) -> Complexes:
        """Each boundary's echo as a share of the incident wave, without multiple reflections."""
        through = 1 + 0j
        echoes = []
        for (near, metres), (far, _) in pairwise([(AIR, 0.0), *self.layers, (self.beyond, 0.0)]):
            through *= 10 ** (-2 * metres * near.attenuation_db_per_m / 20)
            a, b = near.complex_index, far.complex_index
            reflection = (a - b) / (a + b)
            echoes.append(through * reflection)
            through *= 1 - reflection**2
        return np.array(echoes)

    def losses_db(self) -> Floats:
        """There and back, to each boundary."""
        return np.asarray(-20 * np.log10(np.abs(self.echoes())))
