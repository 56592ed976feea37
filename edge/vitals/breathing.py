"""The breathing rate, and the time since the last breath."""

import math
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from statistics import fmean

import numpy as np

from edge.dsp.czt import SlidingCZT
from edge.dsp.jit import Floats
from edge.dsp.scalars import median, ramp
from edge.vitals.breaths import Breath, BreathWave
from edge.vitals.motion import Motion
from edge.vitals.reading import Estimate, Reason
from edge.vitals.settings import Bands

_MEAN_OVER_S = 30.0
_OPEN_S = 22.0  # breaths newer than this are found afresh every second
_SPECTRUM_S = 14.0
_PAUSE_S = 19.0  # breaths on either side of a longer stillness make no interval
_SLOW_S = 11.0
_CLEAR = 12.0  # depth over noise, from which the chest needs no second opinion
_MURKY = 7.0  # below this an odd interval is more likely a miscount than the patient's own
_SURE = 0.8
SHOWN_FROM = 0.5

_Interval = tuple[Breath, Breath]


class Breathing:
    def __init__(self, rate_hz: float, bands: Bands) -> None:
        self._bands = bands
        top_hz = min(2.2, 0.4 * rate_hz)
        self._spectrum = SlidingCZT(1, round(_SPECTRUM_S * rate_hz), 128, 0.05, top_hz, rate_hz)
        self._tilt = np.maximum(self._spectrum.hz, 0.2) ** -0.8
        self._seen_to = 0
        self._breaths: list[Breath] = []
        self._earlier: list[_Interval] = []  # from before a movement or a fault
        self.pace_hz = 0.3
        self._depth_m = 0.0
        self._quiet_from_s: deque[float] = deque(maxlen=4)  # as judged in each recent second
        self._paused_s = self._resumed_s = -1.0
        self.no_breath_s = 0.0

    def interrupt(self) -> None:
        """A second without a usable signal. It neither counts towards apnoea nor ends one."""
        # The last peak may have been the start of the movement.
        self._earlier = (self._earlier + list(pairwise(self._breaths[:-1])))[-60:]
        self._breaths = []
        self._spectrum.reset()
        if self._quiet_from_s:  # and so may the last swing
            quiet_from_s = self._quiet_from_s[0] + 1
            self._quiet_from_s.clear()
            self._quiet_from_s.append(quiet_from_s)

    def update(self, motion: Motion, now_s: float, ask_body: Callable[[], Floats]) -> Estimate:
        """`ask_body` gives the whole body's breath intervals, for when the chest is unclear."""
        self._follow_pace(motion)
        wave = BreathWave(motion, self.pace_hz, self._depth_m, self._bands.least_breath_m)
        self._merge(wave.breaths(), now_s)
        quiet_from_s = self._quiet_from_s[-1] if self._quiet_from_s else wave.start_s
        # Older swings were judged when they were new, against the breaths of that time.
        if (swing_s := wave.last_swing_s()) is not None and swing_s > now_s - 6:
            quiet_from_s = max(quiet_from_s, swing_s)
        self._quiet_from_s.append(quiet_from_s)
        self.no_breath_s = max(0.0, now_s - quiet_from_s)
        rate, clarity = self._rate(now_s)
        if self.no_breath_s > _PAUSE_S:
            self._earlier, self._breaths, self._resumed_s = [], [], now_s - 3
        if self.no_breath_s > 8:
            self._paused_s = now_s
        # With every bin given an equal say, the heartbeats of a pause would count as breaths.
        unclear = rate.quality < _SURE and clarity < _CLEAR and self._paused_s < wave.start_s
        if unclear and len(body_s := ask_body()) >= 6:
            body = Estimate(*_mean_rate(body_s.tolist(), len(body_s) / 2, 0.99 * _MURKY))
            rate = _reconcile(rate, body)
        if rate.value is None:
            return rate
        if rate.quality < SHOWN_FROM:
            return Estimate.withheld(Reason.LOW_QUALITY, rate.quality)
        return Estimate.within(rate.value, rate.quality, self._bands.resp_per_min)

    def _follow_pace(self, motion: Motion) -> None:
        """The strongest rhythm in the chest's speed, if it is deep enough to be breathing."""
        fresh_m = motion.chest_m[max(0, self._seen_to - motion.start - 1) :]
        self._seen_to = motion.end
        self._spectrum.push(fresh_m[1:, None] - fresh_m[:-1, None])
        hz, lines = self._spectrum.hz, np.abs(self._spectrum.spectrum()[0])
        best = (lines * self._tilt).argmax()
        if hz[best] > max(0.4, 1.2 * self.pace_hz):
            # Panting draws one sharp line. The road draws a broad hump, and its skirt, there too.
            line = np.abs(hz - hz[best]) < 0.04 + 0.06 * hz[best]
            needed = ramp(hz[best], (0.55, 0.85), (0.12, 0.5))
            if np.sum(lines[line] ** 2) < needed * np.sum(lines**2):
                return
        seconds = min(_SPECTRUM_S, len(motion.chest_m) / motion.rate_hz)
        depth_m = 2 * lines[best] / (np.pi * hz[best] * seconds)
        if seconds >= 3 and depth_m > max(self._bands.least_breath_m, 0.2 * self._depth_m):
            self.pace_hz = float(hz[best])

    def _merge(self, found: list[Breath], now_s: float) -> None:
        open_from_s = now_s - min(_OPEN_S, max(8.0, 5 / self.pace_hz))
        kept = [b for b in self._breaths if now_s - 2 * _MEAN_OVER_S < b.time_s < open_from_s]
        after_s = kept[-1].time_s + 0.4 / max(self.pace_hz, 0.2) if kept else self._resumed_s
        self._breaths = kept + [b for b in found if b.time_s > max(after_s, open_from_s - 2)]
        if len(self._breaths) >= 3:
            self._depth_m = median([breath.depth_m for breath in self._breaths[-12:]])

    def _recent(self, now_s: float) -> list[_Interval]:
        intervals = [*self._earlier, *pairwise(self._breaths)]
        recent = [pair for pair in intervals if pair[0].time_s > now_s - _MEAN_OVER_S]
        if len(recent) >= 2:
            return recent
        # The slowest breathing needs longer to show a rhythm.
        span_s = 6 * (intervals[-1][1].time_s - intervals[-1][0].time_s) if intervals else 0.0
        return [pair for pair in intervals[-2:] if pair[0].time_s > now_s - span_s]

    def _rate(self, now_s: float) -> tuple[Estimate, float]:
        """The chest's own rate, and how far its breaths stand above the noise."""
        recent = self._recent(now_s)
        # One interval is enough only where it is too long to be anything but slow breathing.
        slow = bool(recent) and recent[-1][1].time_s - recent[-1][0].time_s > _SLOW_S
        if len(recent) < 2 - slow or len(self._breaths) < 2:
            stopped = self.no_breath_s > 10
            return Estimate.withheld(Reason.NO_BREATHS if stopped else Reason.ACQUIRING), 0.0
        intervals_s = [second.time_s - first.time_s for first, second in recent]
        median_s = median(intervals_s)
        if now_s - recent[-1][1].time_s > max(2 * median_s, median_s + 7) or self.no_breath_s > 17:
            return Estimate.withheld(Reason.NO_BREATHS), 0.0
        clarity = median([second.depth_m / second.noise_m for _, second in recent])
        return Estimate(*_mean_rate(intervals_s, len(intervals_s), clarity)), clarity


def _mean_rate(intervals_s: list[float], breaths: float, clarity: float) -> tuple[float, float]:
    """The rate and its quality. Either a clear wave or a steady rhythm earns trust."""
    median_s = median(intervals_s)
    oddness = [abs(math.log(interval_s / median_s)) for interval_s in intervals_s]
    usual_s = [each_s for each_s, odd in zip(intervals_s, oddness, strict=True) if odd < 0.45]
    if clarity < _MURKY and len(usual_s) >= max(3, 0.6 * len(oddness)):
        intervals_s, breaths = usual_s, breaths * len(usual_s) / len(oddness)
    doubt = (fmean([min(odd, 0.6) for odd in oddness]) + 0.03) * min(1.5, 8 / clarity + 0.15)
    doubt /= math.sqrt(max(0.5, breaths - 1.5))
    return 60 / fmean(intervals_s), 1 / (1 + (doubt / 0.17) ** 2)


def _reconcile(chest: Estimate, body: Estimate) -> Estimate:
    """Agreement adds to the better estimate's quality, and disagreement takes from it."""
    if chest.value is None or body.value is None:
        return body if body.quality > _SURE else chest
    best, other = (chest, body) if chest.quality >= body.quality else (body, chest)
    if abs(math.log(chest.value / body.value)) < 0.15:
        return Estimate(best.value, 1 - (1 - best.quality) * (1 - other.quality / 2))
    if chest.quality >= 0.6:  # read as a line, a deep breath can count twice
        return Estimate(chest.value, chest.quality * (1 - body.quality**2 / 4))
    return Estimate(best.value, best.quality * (1 - other.quality**2 / 2))
