"""People in the beam other than the patient, whole or as an arm."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from drivers.frames import require
from edge.dsp.jit import Floats
from edge.simulation._envelopes import plateau, window
from edge.simulation._noise import Noise
from edge.simulation._random import stream
from edge.simulation._traits import Build
from edge.simulation.body import Body
from edge.simulation.common import Echoes
from edge.simulation.cycles import Cycle, Track
from edge.simulation.patient import Patient

_FIDGET_S = (0.8, 4.0)
_FIDGET_HZ = (0.3, 1.5)
_FIDGET_ONSET_SHARE = 0.4
_FIDGET_PARTS = 3  # the trunk and two limbs
_UNSTRAPPED_SWAY = 2.0  # against a patient's
_REACH_S, _REACH_M = 1.2, 0.2
_ARM_PARTS_M = np.array([0.0, 0.04, 0.09, 0.15])  # hand to elbow, behind `range_m`
_WORK_HZ = (0.25, 2.0)
_WORK_OWN_SHARE = 0.35  # how far each part of the arm moves apart from the whole
_GLINT = 0.2  # the change of a moving limb's echo as it turns


@dataclass(frozen=True, kw_only=True)
class Person:
    """Someone who is not the patient. `body` gives the range, the rates, arriving and leaving."""

    body: Patient = field(default_factory=lambda: Patient(range_m=0.9, build=Build()))
    echo: float = 1.0
    """Against the patient's."""
    shade: float = 0.0
    """The share of the patient's echo that is lost while this person is there."""
    fidgets_per_min: float = 0.0
    fidget_mm: float = 8.0

    def __post_init__(self) -> None:
        require("echo", self.echo, 0, 10)
        require("shade", self.shade, 0, 1)
        require("fidgets_per_min", self.fidgets_per_min, 0, 60)
        require("fidget_mm", self.fidget_mm, 0, 100)


@dataclass(frozen=True, kw_only=True)
class Arm:
    """It reaches in at `at_s`, works, and is gone `seconds` later."""

    at_s: float
    seconds: float = 10.0
    range_m: float = 0.45
    echo: float = 0.7
    shade: float = 0.4
    """The share of the patient's echo that is lost meanwhile."""
    work_mm: float = 10.0
    """Rms."""

    def __post_init__(self) -> None:
        require("at_s", self.at_s, 0, math.inf)
        require("seconds", self.seconds, 0, math.inf)
        require("range_m", self.range_m, 0.1, 3)
        require("echo", self.echo, 0, 10)
        require("shade", self.shade, 0, 1)
        require("work_mm", self.work_mm, 0, 100)


class PersonModel:
    def __init__(self, person: Person, seed: int, number: int) -> None:
        self._person = person
        random = stream(seed, "person", number)
        self._body = Body(person.body, int(random.integers(2**32)))
        self._motion = Noise(random, *_FIDGET_HZ, _FIDGET_PARTS)
        self._fidgets = Track(_fidgets(random, person.fidgets_per_min))

    def echoes(self, time_s: Floats, sway_m: Floats, modes_m: Floats | None) -> Echoes:
        modes_m = None if modes_m is None else _UNSTRAPPED_SWAY * modes_m
        body = self._body.echoes(time_s, sway_m, modes_m)
        motion = plateau(self._fidgets.at(time_s))[:, None] * self._motion.at(time_s)
        motion = motion[:, np.arange(body.range_m.shape[1]) % _FIDGET_PARTS]
        return Echoes(
            body.range_m + 1e-3 * self._person.fidget_mm * motion,
            self._person.echo * body.amplitude,
        )

    def shade(self, time_s: Floats) -> Floats:
        return self._person.shade * self._person.body.presence(time_s)


def _fidgets(random: np.random.Generator, per_min: float) -> Iterator[Cycle]:
    start_s = 0.0
    while per_min:
        start_s += random.exponential(max(60 / per_min - sum(_FIDGET_S) / 2, 0.0))
        seconds = random.uniform(*_FIDGET_S)
        yield Cycle(start_s, seconds, random.uniform(0.3, 1.5), _FIDGET_ONSET_SHARE)
        start_s += seconds


class ArmModel:
    def __init__(self, arm: Arm, seed: int, number: int) -> None:
        random, parts = stream(seed, "arm", number), len(_ARM_PARTS_M)
        self._arm = arm
        self._rest_m = arm.range_m + _ARM_PARTS_M * random.uniform(0.5, 1.2, parts)
        self._echo = arm.echo * np.r_[1.0, random.uniform(0.3, 1, parts - 1)]
        self._work = Noise(random, *_WORK_HZ, 1 + parts)

    def echoes(self, time_s: Floats, sway_m: Floats, modes_m: Floats | None) -> Echoes | None:
        there = self._there(time_s)[:, None]
        if not there.any():
            return None
        work = self._work.at(time_s)
        whole, own = work[:, :1], work[:, 1:]
        work_m = 1e-3 * self._arm.work_mm * (whole + _WORK_OWN_SHARE * own)
        range_m = self._rest_m + _REACH_M * (1 - there) + work_m + sway_m[:, None]
        return Echoes(range_m, self._echo * there * (1 + _GLINT * np.tanh(own)))

    def shade(self, time_s: Floats) -> Floats:
        """It covers more or less of the chest as it moves."""
        cover = 1 - _GLINT * (1 + np.tanh(self._work.at(time_s)[:, 0])) / 2
        return np.asarray(self._arm.shade * self._there(time_s) * cover)

    def _there(self, time_s: Floats) -> Floats:
        return window(time_s, self._arm.at_s, self._arm.at_s + self._arm.seconds, _REACH_S)
