"""A body that is laid in front of the one that is followed. It need show no life to be seen."""

from collections import deque
from typing import NamedTuple

import numpy as np

from edge.dsp.clutter import Arcs
from edge.dsp.jit import Complexes, Floats
from edge.vitals.frontend import FrontEnd
from edge.vitals.motion import around

_NEARER_M = 0.25  # than the followed chest: an arm over the patient is closer to it than this
_BODY_M = 0.15  # either side of a body's strongest echo
_STAYED_S = 6  # an arm that reaches across the beam has left by now
_CARRIED_S = 7  # the longest that it takes to slide a stretcher into place
_BODY_ECHO = 0.15  # of the followed body's power; a forearm or a bag of kit has less
_BURST = 3.0  # times the change from frame to frame before it came


class _Second(NamedTuple):
    mean: Complexes
    change: Floats
    """Each bin's mean squared step from one sample to the next."""


class Arrivals:
    def __init__(self, front: FrontEnd) -> None:
        self._front = front
        self._seconds: deque[_Second] = deque(maxlen=_STAYED_S + _CARRIED_S + 3)

    def forget(self) -> None:
        self._seconds.clear()

    def update(self) -> None:
        samples = self._front.bins.since(self._front.bins.end - self._front.samples(1) - 1)
        steps = (samples[1:] - samples[:-1]).view(np.float64)
        change = np.einsum("ij,ij->j", steps, steps)
        self._seconds.append(_Second(samples.mean(axis=0), change[::2] + change[1::2]))

    def body_before(self, chest: int, arcs: Arcs, min_range_m: float) -> int | None:
        """The bin of an echo of a body's size that came a few seconds ago, and has stayed."""
        front = self._front
        ahead = (front.range_m >= min_range_m) & (front.range_m <= front.range_m[chest] - _NEARER_M)
        if len(self._seconds) != self._seconds.maxlen or not ahead.any():
            return None
        change = np.array([second.change for second in self._seconds])
        total = change @ ahead
        busiest = int(total.argmax())
        if not 3 <= busiest < len(total) - _STAYED_S or total[busiest] < _BURST * total[:3].max():
            return None
        means = np.array([second.mean for second in self._seconds])
        before, after = means[:3].mean(axis=0), means[-_STAYED_S:]
        added = np.median(np.abs(after - before) ** 2, axis=0)
        peak = int((added * ahead).argmax())
        stayed = np.abs(after[-1, peak] - before[peak]) ** 2 > added[peak] / 4
        if added[peak + 1] > added[peak] or not stayed:
            return None  # the edge of something over the patient, or it has gone again
        # A moving echo turns so fast that its mean is the clutter: which side of it is empty?
        body, moving = around(front, peak, _BODY_M), change[3:-_STAYED_S]
        clutter = (moving * means[3:-_STAYED_S]).sum(axis=0) / (moving.sum(axis=0) + 1e-300)
        came = np.sum(np.abs(after[-1] - clutter)[body] ** 2 - np.abs(before - clutter)[body] ** 2)
        followed = np.sum(np.abs(before - arcs.centre)[around(front, chest, _BODY_M)] ** 2)
        return peak if came > 0 and added[body].sum() > _BODY_ECHO * followed else None
