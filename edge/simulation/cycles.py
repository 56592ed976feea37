"""A patient's breaths and beats in time. Every model that shares the seed gets the same."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation._breath_patterns import BreathPattern, pauses
from edge.simulation._ectopy import with_ectopics
from edge.simulation._traits import BreathShape
from edge.simulation.common import Stream, ramp
from edge.simulation.patient import Patient, Rhythm

_REACH_S = 2.0  # no beat has an effect further than this from its R wave
_FULLEST = 10.0  # breaths: a deeper one, from a change of depth, hurries the heart no more
_STANDARD_BREATH = BreathShape(inspiration_share=0.38, depth_spread=0.1)
# At full sharpness, how much earlier in its phase the flow peaks. At 0.5 it would start at once.
_INSPIRATION_SKEW, _EXPIRATION_SKEW = 0.3, 0.48


class Cycle(NamedTuple):
    """One breath or beat."""

    start_s: float
    seconds: float
    size: float
    turn: float
    """The fraction of the cycle at which inspiration or systole ends."""


def breaths(patient: Patient, seed: int) -> Iterator[Cycle]:
    """Every breath in order, from one that is under way at time 0."""
    random = Stream.BREATHS.generator(seed)
    usual, pattern = patient.breath_shape or _STANDARD_BREATH, BreathPattern(patient, seed)
    coming = pauses(patient)
    pause = next(coming)
    start_s = -random.uniform() * 60 / patient.resp_per_min
    wander = 0.0
    while start_s < math.inf:
        drift, scatter, depth, shape = patient.variation * random.normal(size=4).clip(-3, 3)
        wander = 0.85 * wander + 0.02 * drift
        stretch = math.exp(wander + 0.05 * scatter)
        seconds = stretch * 60 / patient.rates_per_min(max(start_s, 0.0))[0]
        size = math.sqrt(stretch) * math.exp(usual.depth_spread * depth)
        turn = usual.inspiration_share + 0.025 * shape
        seconds, size, turn = pattern.adjust(start_s, seconds, size, turn)
        while pause[1] <= start_s:
            pause = next(coming)
        if start_s + seconds <= pause[0]:
            yield Cycle(start_s, seconds, size, turn)
            start_s += seconds
            continue
        # The last breath ends by the pause: hurried if most of it fits, otherwise not taken.
        if pause[0] - start_s > 0.6 * seconds:
            yield Cycle(start_s, pause[0] - start_s, size, turn)
        start_s = pause[1]


def beats(patient: Patient, seed: int) -> Iterator[Cycle]:
    """Every beat in order, each starting at its R wave."""
    return with_ectopics(_conducted_beats(patient, seed), patient, seed)


def _conducted_beats(patient: Patient, seed: int) -> Iterator[Cycle]:
    random = Stream.BEATS.generator(seed)
    lungs = Track(breaths(patient, seed))
    start_s = -random.uniform() * 60 / patient.pulse_per_min
    wander, filling = 0.0, 1.0
    while start_s < patient.arrest_s:
        mean_s = 60 / patient.rates_per_min(max(start_s, 0.0))[1]
        drift, scatter, force = patient.variation * random.normal(size=3).clip(-3, 3)
        if patient.rhythm is Rhythm.FIBRILLATION:
            # A refractory time, then a random wait: no interval says anything about the next.
            stretch = 0.55 + random.gamma(4.0, 0.45 / 4)
        else:
            wander = 0.92 * wander + 0.008 * drift
            breath = lungs.at(np.array([start_s]))
            inflation = float(lung_inflation(breath, patient.breath_shape)[0])
            sinus_arrhythmia = -0.06 * patient.variation * (min(inflation, _FULLEST) - 0.4)
            # Vagal variation fades as the heart speeds up.
            stretch = math.exp(min(mean_s, 1.0) * (wander + sinus_arrhythmia + 0.01 * scatter))
        seconds = mean_s * stretch
        systole_s = min(0.35 * math.sqrt(mean_s), 0.6 * seconds)
        yield Cycle(start_s, seconds, filling * math.exp(0.05 * force), systole_s / seconds)
        filling = min(stretch, 1.3)  # a short interval leaves less blood for the next beat
        start_s += seconds


class Moment(NamedTuple):
    """For each time, the cycle that it falls in. Between cycles the size is 0."""

    elapsed_s: Floats
    seconds: Floats
    size: Floats
    turn: Floats


class Track:
    """Looks times up in an endless series of cycles, keeping only those still needed."""

    def __init__(self, cycles: Iterator[Cycle]) -> None:
        self._cycles = cycles
        self._held = [Cycle(-1e3, 1.0, 0.0, 0.5)]

    def at(self, time_s: Floats) -> Moment:
        while self._held[-1].start_s <= time_s[-1] and (cycle := next(self._cycles, None)):
            self._held.append(cycle)
        table = np.array(self._held)
        index = np.searchsorted(table[:, 0], time_s, side="right") - 1
        del self._held[: index[-1]]
        start_s, seconds, size, turn = table[index].T
        elapsed_s = time_s - start_s
        return Moment(elapsed_s, seconds, size * (elapsed_s < seconds), turn)


def lung_inflation(breath: Moment, shape: BreathShape | None = None) -> Floats:
    """An active breath in, then a passive one out that tails off into a rest."""
    phase = breath.elapsed_s / breath.seconds
    out = np.clip((phase - breath.turn) / (1 - breath.turn), 0.0, 1.0)
    if shape is None:
        return breath.size * ramp(phase / breath.turn) * (1 - out) ** 4 * (1 + 4 * out)
    rise = ramp((phase / breath.turn) ** (1 - _INSPIRATION_SKEW * shape.sharpness))
    fall = ramp((out / (1 - shape.rest_share)) ** (1 - _EXPIRATION_SKEW * shape.sharpness))
    return breath.size * (rise - fall)


class NearBeats:
    """For waves that outlast a beat. Times must not go back between calls."""

    def __init__(self, patient: Patient, seed: int) -> None:
        self._beats = beats(patient, seed)
        self._held: deque[Cycle] = deque()

    def near(self, time_s: Floats) -> tuple[Floats, Floats, Floats]:
        """Time since each nearby R wave, of shape (times, beats); their systoles and sizes."""
        held = self._held
        while not held or held[-1].start_s < time_s[-1] + _REACH_S:
            if (beat := next(self._beats, None)) is None:
                break
            held.append(beat)
        while held and held[0].start_s < time_s[0] - _REACH_S:
            held.popleft()
        start_s, seconds, size, turn = np.array(held, np.float64).reshape(-1, 4).T
        return time_s[:, None] - start_s, seconds * turn, size
