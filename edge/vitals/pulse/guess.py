"""One guess at where the beats are, improved by turns: beats give a template, which finds beats."""

import math
from dataclasses import dataclass

import numpy as np

from edge.dsp.beat_chain import Chain, Rhythm, follow
from edge.dsp.beat_template import LIKELY, Match, match
from edge.dsp.jit import Complexes, Floats, kernel
from edge.dsp.scalars import median, ramp
from edge.vitals.pulse.signal import BREATH_HARMONICS, PulseSignal

LONGEST_BEAT_S = 0.62
_BOLD_STRENGTH = 7.0

Limits = tuple[float, float]
"""The shortest and the longest interval, in seconds."""


@dataclass(frozen=True)
class Guess:
    train: Floats
    """The chance that a beat's template starts at each point of the fine grid."""
    start: int
    """Where on that grid `train` begins."""
    rhythm: Rhythm


@dataclass(frozen=True)
class Fit:
    guess: Guess
    """Improved, for the next turn."""
    chain: Chain
    match: Match
    evidence: float
    """Log-likelihood ratio against there being no beats."""
    strength: float
    """A typical beat's squared signal-to-noise ratio."""
    breath_lock: tuple[float, ...]
    """Element k is near 1 if the beats keep to k + 1 fixed points of each breath."""

    @property
    def interval_s(self) -> float:
        return self.guess.rhythm.interval_s

    @property
    def lead(self) -> int:
        """From a template's start to its strongest point, on the fine grid."""
        return int(self.match.energy.argmax())


def improve(signal: PulseSignal, guess: Guess, limits_s: Limits, *, bold: bool = False) -> Fit:
    """One turn. A `bold` one assumes that the beats are clear, so a faint start is not dropped."""
    train = _moved(guess.train, guess.start - signal.start, signal.size)
    rhythm = guess.rhythm
    # Templates that overlapped would count the same samples twice.
    beat_s = min(LONGEST_BEAT_S, rhythm.interval_s * math.exp(-2 * rhythm.scatter))
    length = max(4, int(beat_s * signal.rate_hz))
    found = match(signal.white, train, length, signal.fine)
    strength = median(found.strength[::8]) + 1e-9
    score = found.score
    if bold and strength < _BOLD_STRENGTH:
        gain = _BOLD_STRENGTH / strength
        score = (score + found.strength / 2) * math.sqrt(gain) - found.strength * gain / 2
    chain = follow(score, signal.rate_hz, rhythm, limits_s)

    # Only clear beats can show that a rhythm is irregular; noise always looks it.
    rhythm = chain.rhythm(loosest=ramp(strength, (5, 11), (0.06, 0.3)))
    shift = _off_centre(found.energy)
    lock = tuple(_breath_lock(chain.train, signal.breath_phase).tolist())
    improved = Guess(chain.train, signal.start + shift, rhythm)
    return Fit(improved, chain, found, chain.evidence + found.offset, strength, lock)


def shifted(train: Floats, by: int) -> Floats:
    return _moved(train, by, train.size)


@kernel
def _moved(train: Floats, by: int, size: int) -> Floats:
    out = np.zeros(size)
    for n in range(max(0, by), min(size, train.size + by)):
        out[n] = train[n - by]
    return out


@kernel
def _off_centre(energy: Floats) -> int:
    """How far to move a template whose beat has slid towards one end."""
    total, moment = 1e-300, 0.0
    for lag in range(energy.size):
        total += energy[lag] ** 2
        moment += (lag - energy.size / 2) * energy[lag] ** 2
    return round(moment / total / 2) if abs(moment / total) > energy.size / 6 else 0


@kernel
def _breath_lock(train: Floats, phase: Complexes) -> Floats:
    sums, beats = np.zeros(BREATH_HARMONICS, np.complex128), 1e-9
    for n in range(train.size):
        beats += train[n]
        turn = complex(train[n])
        for k in range(BREATH_HARMONICS if train[n] > LIKELY else 0):
            turn *= phase[n]
            sums[k] += turn
    return np.abs(sums) / beats
