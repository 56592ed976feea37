"""Where the beats are, given how beat-like each instant looks and how hearts keep time."""

import math
from dataclasses import dataclass

import numpy as np

from edge.dsp.beat_lattice import forward_backward
from edge.dsp.jit import Floats, kernel

_TIGHTEST = 0.025


@dataclass(frozen=True)
class Rhythm:
    interval_s: float
    scatter: float
    """Of the logarithm of an interval about its prediction."""


@dataclass(frozen=True)
class Chain:
    evidence: float
    """Log-likelihood ratio of beats to none."""
    time_s: Floats
    """Where in each cell its beat would be."""
    chance: Floats
    unseen: Floats
    """The chance that a cell's beat, if it has one, left no trace."""
    intervals: Floats
    """A row for each likely interval between beats: its end and length in seconds, its chance."""
    train: Floats
    """The chance of a beat that shows, at each sample."""

    def rhythm(self, loosest: float) -> Rhythm:
        low, middle, high = _quantiles(self.intervals)
        return Rhythm(middle, min(max(math.log(high / low) / 2.1, _TIGHTEST), loosest))

    def per_min(self, from_s: float, to_s: float) -> float:
        """The mean rate of the intervals between these times, each weighted by its chance."""
        return _per_min(self.intervals, float(from_s), float(to_s))


def follow(score: Floats, rate_hz: float, rhythm: Rhythm, limits_s: tuple[float, float]) -> Chain:
    """`score` is each sample's log-likelihood ratio for a beat there."""
    return Chain(*forward_backward(score, rate_hz, rhythm.interval_s, rhythm.scatter, limits_s))


@kernel
def _quantiles(intervals: Floats) -> tuple[float, float, float]:
    """The lengths that a fifth, a half and four fifths of the intervals stay under."""
    step_s, longest_s = 0.004, 0.0
    for n in range(len(intervals)):
        longest_s = max(longest_s, intervals[n, 1])
    counts = np.full(int(longest_s / step_s) + 2, 1e-12)
    total = 1e-12 * counts.size
    for n in range(len(intervals)):
        counts[int(intervals[n, 1] / step_s)] += intervals[n, 2]
        total += intervals[n, 2]
    lengths_s, below, step = np.empty(3), 0.0, 0
    for k in range(3):
        wanted = (0.2 + 0.3 * k) * total
        while below + counts[step] < wanted:
            below, step = below + counts[step], step + 1
        lengths_s[k] = step_s * max(1.0, step + (wanted - below) / counts[step])
    return lengths_s[0], lengths_s[1], lengths_s[2]


@kernel
def _per_min(intervals: Floats, from_s: float, to_s: float) -> float:
    count, span_s = 1e-9, 1e-8
    for n in range(len(intervals)):
        if intervals[n, 0] - intervals[n, 1] > from_s and intervals[n, 0] < to_s:
            count, span_s = count + intervals[n, 2], span_s + intervals[n, 2] * intervals[n, 1]
    return 60 * count / span_s
