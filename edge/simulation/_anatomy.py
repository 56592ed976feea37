"""Where a body's reflectors lie, and each one's share of every motion."""

from dataclasses import dataclass

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation._random import stream
from edge.simulation._traits import Build
from edge.simulation.common import Echoes

STANDARD_TAP_SHARE = 0.25
"""The standard sternum's share of the apex's tap."""

# Depth behind the sternum in m; echo; shares of breath, heart volume, apex tap and vehicle sway.
_STANDARD = np.array(
    [
        [0.000, 1.00, 1.00, 0.82, STANDARD_TAP_SHARE, 1.00],  # sternum
        [0.035, 0.45, 0.65, 0.50, 0.90, 0.95],  # left ribs, over the apex
        [0.085, 0.55, 1.15, 0.15, 0.05, 1.20],  # abdomen
        [0.130, 0.30, 0.25, 0.20, 0.10, 0.80],  # shoulders
        [0.190, 0.20, 0.08, -0.25, 0.00, 0.70],  # neck, which swells as the heart empties
        [0.250, 0.25, 0.02, 0.00, 0.00, 0.90],  # arms and hips
    ]
)
_STANDARD_SPREAD = 0.2
_REFLECTORS = (8, 14)
_BELLY_PLACES = (0.2, 0.65)  # as shares of the body's depth; limbs and head lie beyond
_WALL_PATHS = 2
_WALL_DETOUR_M = (0.35, 1.2)  # a cabin is under 2 m wide


@dataclass(frozen=True, kw_only=True)
class Anatomy:
    """One value for each reflector. The first is the sternum."""

    depth_m: Floats
    echo: Floats
    breath: Floats
    belly: Floats
    """1 where the breath comes late, with the belly, and 0 where it comes with the chest."""
    volume: Floats
    tap: Floats
    sway: Floats

    @property
    def count(self) -> int:
        return len(self.depth_m)


def standard_anatomy(random: np.random.Generator) -> Anatomy:
    scale = random.uniform(1 - _STANDARD_SPREAD, 1 + _STANDARD_SPREAD, _STANDARD.shape)
    scale[0] = 1.0  # the sternum moves by just what the patient's settings say
    depth_m, echo, breath, volume, tap, sway = (_STANDARD * scale).T
    belly = np.zeros_like(echo)
    return Anatomy(
        depth_m=depth_m, echo=echo, breath=breath, belly=belly, volume=volume, tap=tap, sway=sway
    )


def random_anatomy(build: Build, seed: int) -> Anatomy:
    random = stream(seed, "anatomy")
    count = int(random.integers(*_REFLECTORS, endpoint=True))
    place = np.r_[0.0, np.sort(random.uniform(0.03, 1, count - 2)), 1.0]
    trunk = place < _BELLY_PLACES[1]
    belly = (place > _BELLY_PLACES[0]) & trunk
    # Far parts lie off the beam's axis, and far from the heart.
    echo = random.uniform(0.15, 0.8, count) * (1 - 0.6 * place)
    heart = np.exp(-1.5 * place)
    breath = np.where(trunk, random.uniform(0.3, 1.1, count), random.uniform(-0.05, 0.25, count))
    breath *= np.where(belly, random.uniform(0.7, 1.6), 1.0)  # some breathe more with the belly
    volume = heart * random.uniform(-0.6, 1.1, count)
    tap = heart * random.uniform(-0.6, 0.6, count)
    sway = random.uniform(0.6, 1.3, count)
    echo[0] = breath[0] = volume[0] = sway[0] = 1.0
    tap[0] = 0.0
    return Anatomy(
        depth_m=build.depth_m * place,
        echo=echo,
        breath=breath,
        belly=belly * random.uniform(0.6, 1, count),
        volume=volume,
        tap=tap,
        sway=sway,
    )


class Walls:
    """Weak copies of the chest's nearest reflectors, which come by a longer path."""

    def __init__(self, build: Build, seed: int) -> None:
        random = stream(seed, "walls")
        self._detour_m = random.uniform(*_WALL_DETOUR_M, _WALL_PATHS)
        self._echo = build.wall_echo * np.r_[1.0, random.uniform(0.3, 1, _WALL_PATHS - 1)]

    def added_to(self, body: Echoes) -> Echoes:
        return Echoes(
            np.hstack([body.range_m, body.range_m[:, :_WALL_PATHS] + self._detour_m]),
            np.hstack([body.amplitude, body.amplitude[:, :_WALL_PATHS] * self._echo]),
        )
