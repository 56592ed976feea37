"""How one body differs from another: its build, and the shapes of its breaths and beats."""

from dataclasses import dataclass

import numpy as np

from drivers.frames import InputError, require
from edge.simulation._random import log_uniform, sign

_ADULT_DEPTH_M = (0.2, 0.35)


@dataclass(frozen=True, kw_only=True)
class Build:
    """A body of 8 to 14 reflectors, whose places and shares of each motion come from the seed."""

    depth_m: float = 0.28
    """From the sternum to the farthest reflector. An infant has about 0.1."""
    belly_lag_s: float = 0.15
    tone_um: float = 4.0
    """Each reflector's own motion at 0.5-8 Hz, rms: muscle tone and clothing."""
    drift_mm: float = 0.1
    """Each reflector's own slow settling, rms."""
    wall_echo: float = 0.05
    """The strongest copy of the body's echo that comes by way of a wall, and so from farther."""

    def __post_init__(self) -> None:
        require("depth_m", self.depth_m, 0.03, 1)
        require("belly_lag_s", self.belly_lag_s, 0, 2)
        require("tone_um", self.tone_um, 0, 1000)
        require("drift_mm", self.drift_mm, 0, 10)
        require("wall_echo", self.wall_echo, 0, 1)

    @classmethod
    def draw(cls, random: np.random.Generator, scale: float = 1.0) -> "Build":
        """`scale` is the body's size against an adult's: about 0.35 for an infant."""
        return cls(
            depth_m=scale * random.uniform(*_ADULT_DEPTH_M),
            belly_lag_s=scale * random.uniform(0, 0.4),
            tone_um=log_uniform(random, 1, 10),
            drift_mm=scale * log_uniform(random, 0.02, 0.25),
            wall_echo=log_uniform(random, 0.01, 0.12),
        )


@dataclass(frozen=True, kw_only=True)
class BreathShape:
    inspiration_share: float = 0.4
    """Of the cycle."""
    rest_share: float = 0.2
    """Of the time after inspiration, spent still and breathed out."""
    sharpness: float = 0.5
    """0 is sinusoidal. At 1 the flow starts abruptly and tails off."""
    depth_spread: float = 0.1
    """The standard deviation of the logarithm of a breath's depth."""
    sighs_per_min: float = 0.0

    def __post_init__(self) -> None:
        require("inspiration_share", self.inspiration_share, 0.25, 0.6)
        require("rest_share", self.rest_share, 0, 0.8)
        require("sharpness", self.sharpness, 0, 1)
        require("depth_spread", self.depth_spread, 0, 0.5)
        require("sighs_per_min", self.sighs_per_min, 0, 10)

    @classmethod
    def draw(cls, random: np.random.Generator) -> "BreathShape":
        # Clipping a wider range at 0 leaves about a third with no rest, and half with no sighs.
        return cls(
            inspiration_share=random.uniform(0.25, 0.55),
            rest_share=max(0.0, random.uniform(-0.25, 0.5)),
            sharpness=random.uniform(),
            depth_spread=random.uniform(0.04, 0.25),
            sighs_per_min=max(0.0, random.uniform(-0.8, 0.8)),
        )


@dataclass(frozen=True, kw_only=True)
class BeatShape:
    sharpness: float = 0.3
    """At 0 one wave fills the beat, nearly a sinusoid. At 1 it lasts about half of systole."""
    sign: int = 1
    """1 moves the sternum away from the radar, and -1 towards it."""
    second_wave: float = 0.0
    """A wave in early diastole, as a share of the first."""
    valve_share: float = 0.0
    """The valves' vibration, as a share of the first wave."""
    spread: float = 0.1
    """The relative change of size and of shape from beat to beat, rms."""

    def __post_init__(self) -> None:
        require("sharpness", self.sharpness, 0, 1)
        if self.sign not in (-1, 1):
            raise InputError(f"sign is {self.sign}; it must be 1 or -1")
        require("second_wave", self.second_wave, -1, 1)
        require("valve_share", self.valve_share, 0, 0.5)
        require("spread", self.spread, 0, 0.3)

    @classmethod
    def draw(cls, random: np.random.Generator) -> "BeatShape":
        # Soft tissue and clothing smooth most beats, so the square favours low sharpness.
        # Clipping at 0 leaves about 40 % with no second wave, and as many with no valves.
        return cls(
            sharpness=random.uniform() ** 2,
            sign=sign(random),
            second_wave=sign(random) * max(0.0, random.uniform(-0.35, 0.5)),
            valve_share=max(0.0, random.uniform(-0.05, 0.07)),
            spread=random.uniform(0.03, 0.2),
        )

    def draw_size_mm(self, random: np.random.Generator) -> float:
        """A likely `heartbeat_mm` for an adult: up to 0.25 if smooth, and up to 0.5 if sharp."""
        return log_uniform(random, 0.08, 0.25 + 0.25 * self.sharpness)
