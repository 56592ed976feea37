"""One guess at where the beats are, improved by turns: beats give a template, which finds beats."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edge.dsp.beat_chain import Chain, Rhythm, follow
from edge.dsp.beat_template import LIKELY, Match, match
from edge.dsp.jit import Complexes, Floats, kernel
from edge.dsp.scalars import median, middle, ramp
from edge.vitals.pulse.signal import BREATH_HARMONICS, PulseSignal

LONGEST_BEAT_S = 0.62  # a systole and the filling after it; the rest of a slow cycle is still
# The evidence that each beat gets by chance, from a steady rhythm's scatter to a loose one's.
_LOOSE = (0.06, 0.15)
# It is more for faint beats, which can be laid on whatever the vehicle's fit leaves of a bump.
_FAINT_TO_PLAIN, _CHANCE_A_BEAT = (11.0, 18.0), (1.4, 0.5)
_NO_RHYTHM, _NO_RHYTHM_SHARE = (0.27, 0.38), 0.05  # no fibrillation scatters this much
_FEWEST_BEATS = 9  # to judge their unevenness
_BOLD_STRENGTH = 7.0  # squared signal-to-noise ratio at which single beats begin to show
# The most scatter that is believed, from faint beats to clear ones: noise always looks irregular.
_FAINT_TO_CLEAR, _LOOSEST = (5, 11), (0.06, 0.3)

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

    @cached_property
    def net_evidence(self) -> float:
        """Less what noise gains from being let off keeping time, and what bumps of the road do."""
        scatter = min(self.chain.rhythm(loosest=1.0).scatter, _unevenness(self.chain.train))
        a_beat = ramp(self.strength, _FAINT_TO_PLAIN, _CHANCE_A_BEAT)
        by_chance = float(self.chain.chance.sum()) * ramp(scatter, _LOOSE, (0.0, a_beat))
        net = self.evidence - by_chance
        return min(net, net * ramp(scatter, _NO_RHYTHM, (1.0, _NO_RHYTHM_SHARE)))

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

    rhythm = chain.rhythm(loosest=ramp(strength, _FAINT_TO_CLEAR, _LOOSEST))
    shift = _off_centre(found.energy)
    lock = tuple(_breath_lock(chain.train, signal.breath_phase).tolist())
    improved = Guess(chain.train, signal.start + shift, rhythm)
    return Fit(improved, chain, found, chain.evidence + found.offset, strength, lock)


def shifted(train: Floats, by: int) -> Floats:
    return _moved(train, by, train.size)


@kernel
def _unevenness(train: Floats) -> float:
    """The median change in log interval, to the next beat or to the second or third after.

    Unlike the scatter, it is small for a change of rate, and for bigeminy and trigeminy.
    """
    starts, count, total = np.empty(train.size), 0, 0.5
    for n in range(train.size):
        total += train[n]
        if total >= 1:
            starts[count], count, total = n, count + 1, total - 1
    least = np.inf
    for lag in range(1, 4 if count >= _FEWEST_BEATS else 1):
        changes = np.empty(count - 1 - lag)
        for k in range(changes.size):
            later, earlier = starts[k + lag + 1] - starts[k + lag], starts[k + 1] - starts[k]
            changes[k] = abs(np.log(later / earlier))
        least = min(least, middle(changes))
    return least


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
