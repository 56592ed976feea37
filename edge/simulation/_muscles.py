"""Motion that is neither breath nor beat. Each gives offsets of shape (times, reflectors)."""

import math
from collections.abc import Iterator

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation._anatomy import Anatomy
from edge.simulation._envelopes import window
from edge.simulation._noise import BandNoise, Noise
from edge.simulation._traits import Build
from edge.simulation.common import ramp
from edge.simulation.cycles import Cycle, Track
from edge.simulation.events import Convulsion, Shivering, Talking

_TONE_HZ = (0.5, 8.0)
_SETTLING_HZ = (0.008, 0.03)
_MUSCLE_GROUPS = 3
_ONSET_S = 2.0
_SHIVER_WIDTH_SHARE = (0.03, 0.2)  # of its frequency: from nearly a line to a broad band
_SHIVER_BOUT_HZ = 0.1  # shivering waxes and wanes 4 to 8 times a minute
_SHIVER_BOUT_DEPTH = 0.6
_JERK_RISE_S = 0.07  # a muscle's twitch time
_JERK_LONGEST_S = 0.45
_JERK_INTERVAL_SPREAD, _JERK_SIZE_SPREAD = 0.08, 0.25
_TREMOR_HZ = (1.0, 8.0)
_TREMOR_SHARE = 0.08  # of a jerk: the muscles do not all contract alike
_GESTURE_HZ = (0.3, 2.0)


class Tone:
    """What every reflector of a living body does alone. Only the settling outlasts an arrest."""

    _FADES_S = 15.0  # about as long as consciousness lasts without circulation
    _LIMP_SHARE = 0.3  # clothing still moves

    def __init__(
        self, build: Build, random: np.random.Generator, anatomy: Anatomy, arrest_s: float
    ) -> None:
        self._build, self._arrest_s = build, arrest_s
        self._tone = Noise(random, *_TONE_HZ, anatomy.count)
        self._settling = Noise(random, *_SETTLING_HZ, anatomy.count)

    def offset_m(self, time_s: Floats) -> Floats:
        limp = ramp((time_s[:, None] - self._arrest_s) / self._FADES_S)
        tone_m = 1e-6 * self._build.tone_um * (1 - (1 - self._LIMP_SHARE) * limp)
        settling_m = 1e-3 * self._build.drift_mm * self._settling.at(time_s)
        return np.asarray(tone_m * self._tone.at(time_s) + settling_m)


class Shiver:
    def __init__(self, event: Shivering, random: np.random.Generator, anatomy: Anatomy) -> None:
        self._event = event
        width_hz = event.hz * random.uniform(*_SHIVER_WIDTH_SHARE)
        self._groups = BandNoise(random, event.hz, width_hz, _MUSCLE_GROUPS)
        self._bouts = Noise(random, _SHIVER_BOUT_HZ, _SHIVER_BOUT_HZ)
        self._size_m = 1e-3 * event.size_mm * _group_shares(random, anatomy)

    def offset_m(self, time_s: Floats) -> Floats:
        strength = 1 + _SHIVER_BOUT_DEPTH * np.tanh(self._bouts.at(time_s))
        strength *= window(time_s, self._event.at_s, self._event.end_s, _ONSET_S)[:, None]
        return np.asarray(strength * self._groups.at(time_s) @ self._size_m)


class Jerks:
    def __init__(self, event: Convulsion, random: np.random.Generator, anatomy: Anatomy) -> None:
        self._event = event
        self._shares = np.r_[1.0, random.normal(0.5, 0.8, anatomy.count - 1)]
        self._tremor = Noise(random, *_TREMOR_HZ, anatomy.count)
        self._jerks = Track(_jerks(event, random))

    def offset_m(self, time_s: Floats) -> Floats:
        event, jerk = self._event, self._jerks.at(time_s)
        phase = jerk.elapsed_s / jerk.seconds
        twitch = jerk.size * (ramp(phase / jerk.turn) - ramp((phase - jerk.turn) / (1 - jerk.turn)))
        during = window(time_s, event.at_s, event.end_s, _ONSET_S)[:, None]
        tremor = _TREMOR_SHARE * during * self._tremor.at(time_s)
        return np.asarray(1e-3 * event.size_mm * (tremor - np.outer(twitch, self._shares)))


class Gestures:
    """The head and arms move with speech, more than the sternum does."""

    def __init__(self, event: Talking, random: np.random.Generator, anatomy: Anatomy) -> None:
        self._event = event
        self._groups = Noise(random, *_GESTURE_HZ, _MUSCLE_GROUPS)
        reach = 0.1 + 0.9 * (anatomy.depth_m / anatomy.depth_m.max()) ** 2
        self._size_m = 1e-3 * event.gesture_mm * reach * _group_shares(random, anatomy)

    def offset_m(self, time_s: Floats) -> Floats:
        during = window(time_s, self._event.at_s, self._event.end_s, _ONSET_S)[:, None]
        return np.asarray(during * self._groups.at(time_s) @ self._size_m)


def _group_shares(random: np.random.Generator, anatomy: Anatomy) -> Floats:
    """Shape (groups, reflectors), such that unit noise in each group moves a reflector by 1 rms."""
    shares = random.normal(size=(_MUSCLE_GROUPS, anatomy.count))
    return np.asarray(shares / np.linalg.norm(shares, axis=0))


def _jerks(event: Convulsion, random: np.random.Generator) -> Iterator[Cycle]:
    start_s = event.at_s
    while start_s < event.end_s:
        done = (start_s - event.at_s) / event.seconds
        hz = event.start_hz * (event.end_hz / event.start_hz) ** done
        interval_s = math.exp(random.normal(0, _JERK_INTERVAL_SPREAD)) / hz
        seconds = min(interval_s, _JERK_LONGEST_S)
        size = math.exp(random.normal(0, _JERK_SIZE_SPREAD))
        yield Cycle(start_s, seconds, size, min(_JERK_RISE_S / seconds, 0.5))
        start_s += interval_s
