"""Single beats from a fit, each reported once and on one steady point of the waveform."""

from dataclasses import dataclass

import numpy as np

from edge.dsp.jit import Floats, kernel
from edge.dsp.scalars import middle
from edge.vitals.pulse.guess import Fit
from edge.vitals.pulse.signal import PulseSignal

_SURE = 0.8  # chance of a beat near one time
_NEAR_S = 0.06  # as far as noise moves a clear beat
_ONE_INTERVAL = 1.3  # expected beats between two sure ones; more, and one was missed
_SHORTEST_S = 0.15  # a beat this soon after a reported one is that one again
_FARTHEST_SLIDE_S = 0.45  # of a template in one second
_SETTLED_S = 0.7  # after a template's start, all of it has been seen
_SAME_S = 0.04  # offsets this near agree
_LATEST_S = 5.0  # older beats are no longer worth reporting


@dataclass(frozen=True)
class Beat:
    time_s: float
    interval_s: float | None
    """Since the beat before, if that one is sure too."""


def sure_starts_s(signal: PulseSignal, fit: Fit) -> Floats:
    """The template's starts in the window."""
    return _sure_starts(fit.chain.train, max(1, round(_NEAR_S * signal.rate_hz))) / signal.rate_hz


@kernel
def _sure_starts(train: Floats, reach: int) -> Floats:
    starts, count, latest = np.empty(train.size), 0, -train.size
    for n in range(train.size):
        chance = moment = 0.0
        for near in range(max(0, n - reach), min(train.size, n + reach + 1) * (train[n] > 0.1)):
            chance, moment = chance + train[near], moment + near * train[near]
        if chance > _SURE:
            if n - latest > 2 * reach:
                starts[count], count = moment / chance, count + 1
            latest = n
    return starts[:count]


class BeatReporter:
    def __init__(self) -> None:
        self._known_s: Floats = np.empty(0)
        self._reported_to_s = 0.0

    def update(
        self, signal: PulseSignal, fit: Fit, early_after_s: tuple[float, ...] = ()
    ) -> list[Beat]:
        """In bigeminy, each beat of the fit has others `early_after_s` after it."""
        starts_s, chain = sure_starts_s(signal, fit), fit.chain
        counts = chain.chance.cumsum()[chain.time_s[:-1].searchsorted(starts_s + _NEAR_S)]
        starts_s = starts_s + signal.start / signal.rate_hz
        end_s = (signal.start + signal.size) / signal.rate_hz
        lead_s = fit.lead / signal.rate_hz
        times_s = self._known_s = starts_s + _offset_s(self._known_s, starts_s, lead_s)
        if early_after_s:
            times_s, starts_s = (
                np.add.outer(each_s, (0.0, *early_after_s)).ravel()
                for each_s in (times_s, starts_s)
            )
            counts = np.repeat(counts, 1 + len(early_after_s))
        beats = []
        for k in range(times_s.searchsorted(end_s - _LATEST_S, "right"), len(times_s)):
            if (
                self._reported_to_s + _SHORTEST_S < times_s[k] < end_s
                and starts_s[k] < end_s - _SETTLED_S
            ):
                follows = k > 0 and counts[k] - counts[k - 1] < _ONE_INTERVAL
                interval_s = float(times_s[k] - times_s[k - 1]) if follows else None
                beats.append(Beat(float(times_s[k]), interval_s))
                self._reported_to_s = beats[-1].time_s
        return beats


@kernel
def _offset_s(known_s: Floats, starts_s: Floats, lead_s: float) -> float:
    """The template slides as it is learnt. Line it up with the beats of a second ago."""
    offsets_s, count = np.empty(known_s.size * starts_s.size), 0
    for time_s in known_s:
        for start_s in starts_s:
            if abs(time_s - start_s - lead_s) < _FARTHEST_SLIDE_S:
                offsets_s[count], count = time_s - start_s, count + 1
    best, best_s = -np.inf, lead_s
    for k in range(count):
        votes = -10 * abs(offsets_s[k] - lead_s)
        for other in range(count):
            votes += abs(offsets_s[other] - offsets_s[k]) < _SAME_S
        if votes > best:
            best, best_s = votes, offsets_s[k]
    agreed = 0
    for k in range(count):
        if abs(offsets_s[k] - best_s) < _SAME_S:
            offsets_s[agreed], agreed = offsets_s[k], agreed + 1
    return middle(offsets_s[:agreed]) if agreed >= 4 else lead_s
