"""Whether this patient's beat has stopped, judged only where it would show."""

import math

import numpy as np

from edge.dsp.beat_chain import follow
from edge.dsp.beat_template import match
from edge.dsp.scalars import median
from edge.vitals.pulse.guess import Fit, Guess, Limits, _moved
from edge.vitals.pulse.signal import PulseSignal

_STILL_OVER_S = 2.5  # holds a beat of the slowest pulse
_UNSURE_END_S = 0.3  # the filter is unsure of the newest samples
_STILL = 0.4  # of the size of this patient's beat
_WEAKEST_BEAT = 0.65  # of the usual size: the beats are gone only if ones this weak would show
_EVIDENCE_A_BEAT = -0.6  # log-likelihood; a beat that is there gives a positive one
_LEAST_EVIDENCE = -6.0  # odds of 400 to 1
_CLEAR_CHANCE = 0.2  # of a beat at one instant, for it to be the last that was seen
_RECENT_S = 4.0  # these alone must not show a beat
_LEAST_LEARNT_S = 8.0  # of beats, that must still be in the window
_DOUBTED_S = 1.5  # before the last shown reading, the beats may have stopped already


def is_still(signal: PulseSignal, beat_m: float) -> bool:
    """Whether the chest moves far less than this patient's heartbeat moved it."""
    rate_hz = signal.white.rate_hz
    recent_m = signal.heart_band_m[: -round(_UNSURE_END_S * rate_hz)]
    recent_m = recent_m[-round(_STILL_OVER_S * rate_hz) :]
    return math.sqrt(recent_m @ recent_m / len(recent_m)) < _STILL * beat_m


class KnownBeats:
    """The last beats that were beyond doubt. Their template is looked for in what follows."""

    def __init__(self, signal: PulseSignal, fit: Fit) -> None:
        self._guess: Guess = fit.guess
        self._length = len(fit.match.energy)
        self.from_s = signal.start / signal.rate_hz
        clear = np.flatnonzero(fit.chain.train * (fit.match.score > 0) > _CLEAR_CHANCE)
        self.last_s = (signal.start + (clear[-1] if clear.size else 0)) / signal.rate_hz

    def have_stopped(self, signal: PulseSignal, limits_s: Limits) -> bool:
        """On a road the chest is never still, but a known beat stands out through the shaking."""
        guess, rate_hz = self._guess, signal.rate_hz
        last = round(self.last_s * rate_hz) - signal.start
        if last < _LEAST_LEARNT_S * rate_hz:
            return False
        train = _moved(guess.train, guess.start - signal.start, signal.size)
        train[last + self._length // 2 :] = 0
        found = match(signal.white, train, self._length, signal.fine)
        after = slice(last + round(_DOUBTED_S * rate_hz), -self._length)
        score, strength = found.score[after], found.strength[after]
        recent = round(_RECENT_S * rate_hz)
        if len(score) < recent or median(strength) <= 0:
            return False
        weak = _WEAKEST_BEAT * (score + strength / 2) - _WEAKEST_BEAT**2 * strength / 2
        evidence, lately = (
            follow(part, rate_hz, guess.rhythm, limits_s).evidence
            for part in (weak, weak[-recent:])
        )
        beats = len(weak) / rate_hz / guess.rhythm.interval_s
        return evidence < min(_LEAST_EVIDENCE, _EVIDENCE_A_BEAT * beats) and lately < 0
