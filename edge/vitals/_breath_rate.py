"""The mean rate of the recent breaths, and how far it can be trusted."""

import math
from dataclasses import replace
from itertools import pairwise
from statistics import fmean

import numpy as np

from edge.dsp.scalars import median
from edge.vitals.breaths import Breath
from edge.vitals.reading import Estimate

_MEAN_OVER_S = 30.0  # as the reading is defined
# Breaths are found afresh every second for this many breaths, but within these times.
_OPEN_BREATHS, _OPEN_S = 5, (8.0, 22.0)
_PEAK_SHIFT_S = 2.0  # a peak can move this far when it is found again
_SAME_BREATH, _SLOWEST_SAME_HZ = 0.4, 0.2  # peaks nearer than this share of a breath are one
_ONSET_S = 1.0  # a peak this soon before a movement may have been its start
_REMEMBERED = 60  # intervals: half a minute of the fastest breathing
_RECENT = 6  # intervals that give the rhythm before a movement
_MOST_HIDDEN = 4  # breaths; over more, the rhythm drifts too far to count them
_WHOLE_COUNT = 0.3  # of a breath, from a whole number of them
_SLOW_S = 11.0  # one interval this long is a rate, since it can only be slow breathing
_SLOW_SPAN = 6  # the slowest breathing is averaged over up to this many of its intervals

LOW_BREATH_SNR = 7.0
"""Depth over noise. Below it, an odd interval is more likely a miscount than the patient's own."""
_ODD = 0.45  # log of an interval over the median: nearer a half or a double than the usual
_LEAST_USUAL_SHARE = 0.6  # of the intervals, before the odd ones are left out
_MOST_ODDNESS, _LEAST_ODDNESS = 0.6, 0.03  # so that no one interval decides, nor steadiness alone
_NOISE_AT_SNR, _LEAST_NOISE, _MOST_NOISE = 8.0, 0.15, 1.5  # noise multiplies the doubt
_SPENT_BREATHS = 1.5  # the median uses up about this many
_HALF_QUALITY_DOUBT = 0.17  # about the error that would make the rate wrong
_AGREE = 0.15  # log of the ratio of two rates
_TRUSTED_CHEST = 0.6  # quality from which the chest overrules the body

_Interval = tuple[Breath, Breath]


class BreathIntervals:
    def __init__(self) -> None:
        self.breaths: list[Breath] = []
        """Since the last movement or fault."""
        self._earlier: list[_Interval] = []
        self._from_s = -1.0

    def forget(self, before_s: float) -> None:
        self.breaths, self._earlier, self._from_s = [], [], before_s

    def interrupt(self, at_s: float) -> None:
        whole = [breath for breath in self.breaths if breath.time_s < at_s - _ONSET_S]
        self._earlier = [*self._earlier, *self._across_gap(), *pairwise(whole)][-_REMEMBERED:]
        self.breaths = []

    def merge(self, found: list[Breath], now_s: float, pace_hz: float) -> None:
        open_from_s = now_s - min(max(_OPEN_BREATHS / pace_hz, _OPEN_S[0]), _OPEN_S[1])
        kept = [b for b in self.breaths if now_s - 2 * _MEAN_OVER_S < b.time_s < open_from_s]
        after_s = self._from_s
        if kept:
            after_s = kept[-1].time_s + _SAME_BREATH / max(pace_hz, _SLOWEST_SAME_HZ)
        after_s = max(after_s, open_from_s - _PEAK_SHIFT_S)
        self.breaths = kept + [breath for breath in found if breath.time_s > after_s]

    def recent(self, now_s: float) -> tuple[list[float], float]:
        """The intervals that make the rate, or none; and their breaths' depth over noise."""
        intervals = [*self._earlier, *self._across_gap(), *pairwise(self.breaths)]
        recent = [pair for pair in intervals if pair[0].time_s > now_s - _MEAN_OVER_S]
        if len(recent) < 2 and intervals:
            from_s = now_s - _SLOW_SPAN * _length_s(intervals[-1])
            recent = [pair for pair in intervals[-2:] if pair[0].time_s > from_s]
        if len(recent) < 2 and not (recent and _length_s(recent[0]) > _SLOW_S):
            return [], 0.0
        snr = median([second.depth_m / second.noise_m for _, second in recent])
        return list(map(_length_s, recent)), snr

    def _across_gap(self) -> list[_Interval]:
        """The breaths that a brief movement hid, where the rhythm leaves no doubt of how many."""
        if not (self._earlier and self.breaths):
            return []
        last, first = self._earlier[-1][1], self.breaths[0]
        count = _length_s((last, first)) / median(list(map(_length_s, self._earlier[-_RECENT:])))
        if not 1 <= round(count) <= _MOST_HIDDEN or abs(count - round(count)) > _WHOLE_COUNT:
            return []
        times_s = np.linspace(last.time_s, first.time_s, round(count) + 1)
        return list(pairwise(replace(first, time_s=time_s) for time_s in times_s.tolist()))


def _length_s(interval: _Interval) -> float:
    return interval[1].time_s - interval[0].time_s


def mean_rate(intervals_s: list[float], breaths: float, snr: float) -> Estimate:
    """Either a clear wave or a steady rhythm earns quality, which is a rank and not a chance."""
    median_s = median(intervals_s)
    oddness = [abs(math.log(interval_s / median_s)) for interval_s in intervals_s]
    usual_s = [each_s for each_s, odd in zip(intervals_s, oddness, strict=True) if odd < _ODD]
    if snr < LOW_BREATH_SNR and len(usual_s) >= max(3, _LEAST_USUAL_SHARE * len(oddness)):
        intervals_s, breaths = usual_s, breaths * len(usual_s) / len(oddness)
    doubt = fmean([min(odd, _MOST_ODDNESS) for odd in oddness]) + _LEAST_ODDNESS
    doubt *= min(_MOST_NOISE, _NOISE_AT_SNR / snr + _LEAST_NOISE)
    doubt /= math.sqrt(max(0.5, breaths - _SPENT_BREATHS))
    return Estimate(60 / fmean(intervals_s), 1 / (1 + (doubt / _HALF_QUALITY_DOUBT) ** 2))


def reconcile(chest: Estimate, body: Estimate, sure: float) -> Estimate:
    """Agreement adds to the better estimate's quality, and disagreement takes from it."""
    if chest.value is None or body.value is None:
        return body if body.quality > sure else chest
    best, other = (chest, body) if chest.quality >= body.quality else (body, chest)
    if abs(math.log(chest.value / body.value)) < _AGREE:
        return Estimate(best.value, 1 - (1 - best.quality) * (1 - other.quality / 2))
    if chest.quality >= _TRUSTED_CHEST:  # read as a line, a deep breath can count twice
        return Estimate(chest.value, chest.quality * (1 - body.quality**2 / 4))
    return Estimate(best.value, best.quality * (1 - other.quality**2 / 2))
