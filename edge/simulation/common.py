"""What the models share: echoes, random streams and a ramp."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from edge.dsp.jit import Floats


@dataclass(frozen=True)
class Echoes:
    """Point reflectors, each array of shape (times, reflectors). The chest's amplitude is 1."""

    range_m: Floats
    amplitude: Floats


class Stream(IntEnum):
    """One generator for each part, so that changing one part of a scene leaves the rest alone."""

    BREATHS = 0
    BEATS = 1
    BODY = 2
    ROAD = 3
    ACCELEROMETER = 4
    CABIN = 5
    NOISE = 6
    CLOCK = 7

    def generator(self, seed: int) -> np.random.Generator:
        return np.random.default_rng([seed, self.value])


def ramp(position: Floats) -> Floats:
    """Rise from 0 to 1 as `position` does, with no corner at either end."""
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(position, 0.0, 1.0))
