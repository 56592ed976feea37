"""SDNN, RMSSD and an irregular-rhythm flag, from the sure beats of the last minute."""

import math
from collections import deque

import numpy as np

from edge.dsp.scalars import median
from edge.vitals.pulse.beats import Beat
from edge.vitals.reading import Variability

WINDOW_S = 60.0  # the shortest that is usual for these figures
_LEAST_COVERED_S = 30.0  # half of it
_LEAST_PAIRS = 15  # of successive intervals: half a minute at the slowest pulse
_IRREGULAR = 0.095  # median change from one interval to the next, as a share of the interval
_ECTOPIC = 0.22  # a larger jump between intervals is an early beat, or a missed one


class VariabilityWindow:
    def __init__(self) -> None:
        self._beats: deque[Beat] = deque()

    def update(self, beats: list[Beat], now_s: float) -> Variability:
        self._beats.extend(beats)
        while self._beats and self._beats[0].time_s < now_s - WINDOW_S:
            self._beats.popleft()
        times_s = np.array([beat.time_s for beat in self._beats])
        intervals_s = np.array([beat.interval_s or 0.0 for beat in self._beats])
        known = intervals_s > 0
        paired = known[1:] & known[:-1] & (abs(times_s[1:] - times_s[:-1] - intervals_s[1:]) < 0.1)
        changes_s = abs(intervals_s[1:] - intervals_s[:-1])
        if intervals_s.sum() < _LEAST_COVERED_S or np.count_nonzero(paired) < _LEAST_PAIRS:
            return Variability()
        usual_s = median(intervals_s[known])
        irregular = median(changes_s[paired]) > _IRREGULAR * usual_s
        if not irregular:
            # Both figures are defined on normal beats, so a jump's two intervals are left out.
            jumps = paired & (changes_s > _ECTOPIC * usual_s)
            known[1:][jumps] = known[:-1][jumps] = False
            paired &= known[1:] & known[:-1]
            if np.count_nonzero(paired) < _LEAST_PAIRS:
                return Variability()
        changes_s, intervals_s = changes_s[paired], intervals_s[known]
        spread_s = intervals_s - intervals_s.sum() / len(intervals_s)
        return Variability(
            sdnn_ms=1000 * math.sqrt(spread_s @ spread_s / (len(spread_s) - 1)),
            rmssd_ms=1000 * math.sqrt(changes_s @ changes_s / len(changes_s)),
            irregular=irregular,
            reason=None,
        )
