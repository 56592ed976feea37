"""The breathing rate, and when the last breath was."""

import math
from collections.abc import Callable

from edge.dsp.jit import Floats
from edge.dsp.scalars import median
from edge.vitals._breath_check import BreathCheck, BreathContext
from edge.vitals._breath_rate import LOW_BREATH_SNR, BreathIntervals, mean_rate, reconcile
from edge.vitals._observation import BreathTimes
from edge.vitals._pace import FIRST_HZ, Pace
from edge.vitals.breaths import BreathWave
from edge.vitals.motion import Motion
from edge.vitals.reading import Estimate, Reason
from edge.vitals.settings import BANDS, Bands, PatientType

SHOWN_FROM = 0.5  # quality; there the likely error is as large as a wrong rate's
_KEPT_FROM, _KEPT_S = 0.3, 3  # so that one odd breath does not blank a rate that is on the screen
_SURE = 0.8  # quality, and
_CLEAR_SNR = 12.0  # depth over noise: with either, the chest needs no second opinion
_FEWEST_BODY_INTERVALS = 6  # peaks and troughs both count, so this is three breaths
_SHORTEST_S = 1.5  # of motion, to find a stroke in
_DEPTH_OVER = (3, 12)  # the fewest and the most breaths that give the usual depth
_PAUSE_S = 8.0  # after one, the whole body's rhythm may be its heartbeat
_NO_BREATHS_S = 10.0  # from here a missing rate is put down to a pause
_OVERDUE_S = 7.0  # a breath later than both this and one interval ends the rate
_LONGEST_SHOWN_S = 17.0  # and so does this long without one, ahead of the alarm
_APNOEA_S = 20.0  # breaths on either side of a longer pause make no interval
_RESUMED_S = 3.0  # the first breath after it may have peaked this long before it is recognised

_LEAST_PACE_DEPTH = 0.2  # of the usual depth, for a rhythm to set the pace
_SLOW_HZ, _SLOW_DEPTH = 0.12, 4.0  # a slower rhythm is drift, unless so many least breaths deep
_HEART_FROM = 1.65  # times the type's slowest pulse: a quicker rhythm may be the heart
_LARGEST_BEAT = 2.0  # times the shallowest breath
_GRADUAL = 1.25  # breathing that quickens by less at a time is still breathing
_BREATHING_S = 2.0  # a stroke ends at least this often in quick breathing
_SAME_RATE = 0.15  # the pace and a pulse that are this near are one rhythm
_APART = 1.3  # and a pulse this many times quicker is another


class Breathing:
    def __init__(self, rate_hz: float, bands: Bands) -> None:
        self.bands = bands
        self.pace_hz = FIRST_HZ
        self.no_breath_s = 0.0
        self._pace = Pace(rate_hz)
        self._check = BreathCheck()
        self._intervals = BreathIntervals()
        self._depth_m = 0.0
        self._watched_from_s: float | None = None
        self._now_s = self._clean_from_s = 0.0
        self._paused_s = -1.0
        self._trusted_s = -math.inf

    def interrupt(self) -> None:
        """A second without a usable signal."""
        self._intervals.interrupt(self._now_s)
        self._pace.interrupt()
        self._check.interrupt(self._now_s)

    def update(
        self,
        motion: Motion,
        now_s: float,
        ask_body: Callable[[], Floats],
        context: BreathContext = BreathContext(),  # noqa: B008 (frozen)
    ) -> Estimate:
        """`ask_body` gives the whole body's breath intervals, for when the chest is unclear."""
        self._now_s, self._clean_from_s = now_s, motion.start / motion.rate_hz
        if self._watched_from_s is None:
            self._watched_from_s = self._clean_from_s
        if len(motion.chest_m) >= _SHORTEST_S * motion.rate_hz:
            self._follow_pace(motion, context)
            self._find_breaths(motion, context)
        self.no_breath_s = now_s - (self._check.last_s or self._watched_from_s)
        if self.no_breath_s > _PAUSE_S:
            self._paused_s = now_s
        rate, snr = self._rate()
        unclear = rate.quality < _SURE and snr < _CLEAR_SNR and self._paused_s < self._clean_from_s
        if unclear and len(body_s := ask_body()) >= _FEWEST_BODY_INTERVALS:
            body = mean_rate(body_s.tolist(), len(body_s) / 2, 0.99 * LOW_BREATH_SNR)
            rate = reconcile(rate, body, _SURE)
        if rate.value is None:
            return rate
        if rate.quality >= SHOWN_FROM:
            self._trusted_s = now_s
        elif rate.quality < _KEPT_FROM or now_s > self._trusted_s + _KEPT_S:
            return Estimate.withheld(Reason.LOW_QUALITY, rate.quality)
        return Estimate.within(rate.value, rate.quality, self.bands.resp_per_min)

    @property
    def _times(self) -> BreathTimes | None:
        if self._watched_from_s is None:
            return None
        return BreathTimes(self._check.last_s or self._watched_from_s, self._check.under_way_s)

    @property
    def _peaks_s(self) -> list[float]:
        """Of the breaths since the last movement."""
        return [breath.time_s for breath in self._intervals.breaths]

    def _forget_pattern(self) -> None:
        """The body lies in another way."""
        self._check.forget_pattern()

    def _forget_size(self) -> None:
        self._check, self._depth_m = BreathCheck(), 0.0

    def _follow_pace(self, motion: Motion, context: BreathContext) -> None:
        least_m = self.bands.least_breath_m
        quicker = self.bands.pulse_per_min[0] / BANDS[PatientType.ADULT].pulse_per_min[0]
        if found := self._pace.strongest(motion, self.pace_hz, quicker):
            hz, depth_m = found
            deep = depth_m > max(least_m, _LEAST_PACE_DEPTH * self._depth_m)
            drifts = hz < _SLOW_HZ and depth_m < _SLOW_DEPTH * least_m
            if deep and not drifts and not self._may_be_the_heart(hz, depth_m, context):
                self.pace_hz = hz
        pulse = context.pulse_per_min
        once_a_beat = pulse and abs(60 * self.pace_hz / pulse - 1) < _SAME_RATE
        if once_a_beat and self._is_quick(self.pace_hz) and not context.sure_of_depth:
            self.pace_hz = FIRST_HZ  # it was the heart all along
            self._intervals.forget(self._now_s)
            self._forget_size()

    def _is_quick(self, hz: float) -> bool:
        return 60 * hz >= _HEART_FROM * self.bands.pulse_per_min[0]

    def _may_be_the_heart(self, hz: float, depth_m: float, context: BreathContext) -> bool:
        """In a held breath, a heartbeat is the strongest rhythm, and can look millimetres deep."""
        if context.pulse_per_min is None:
            breathing = hz < _GRADUAL * self.pace_hz and self.no_breath_s < _BREATHING_S
        else:
            breathing = context.pulse_per_min > _APART * 60 * hz
        deep = context.sure_of_depth and depth_m >= _LARGEST_BEAT * self.bands.least_breath_m
        return self._is_quick(hz) and not (breathing or deep)

    def _find_breaths(self, motion: Motion, context: BreathContext) -> None:
        now_s, check, intervals = self._now_s, self._check, self._intervals
        wave = BreathWave(motion, self.pace_hz, self._depth_m, self.bands.least_breath_m)
        check.update(wave, now_s, self.bands, context)
        peaks = wave.breaths()
        intervals.merge(check.among_breaths(peaks), now_s, self.pace_hz)
        # On a rough road no stroke stands out until the depth is roughly known.
        peaks = intervals.breaths if self._depth_m else peaks
        if len(peaks) >= _DEPTH_OVER[0]:
            self._depth_m = median([peak.depth_m for peak in peaks[-_DEPTH_OVER[1] :]])
        if (check.under_way_s or now_s) - max(check.last_s or 0, self._clean_from_s) > _APNOEA_S:
            intervals.forget(now_s - _RESUMED_S)

    def _rate(self) -> tuple[Estimate, float]:
        """The chest's own rate, and how far its breaths stand above the noise."""
        intervals_s, snr = self._intervals.recent(self._now_s)
        if not intervals_s:
            stopped = self.no_breath_s > _NO_BREATHS_S
            return Estimate.withheld(Reason.NO_BREATHS if stopped else Reason.ACQUIRING), 0.0
        # Breaths may have been hidden by a movement, but one is due soon after it.
        usual_s, latest_s = median(intervals_s), max([*self._peaks_s[-1:], self._clean_from_s])
        overdue = self._now_s - latest_s > usual_s + max(usual_s, _OVERDUE_S)
        if overdue or self.no_breath_s > _LONGEST_SHOWN_S:
            return Estimate.withheld(Reason.NO_BREATHS), 0.0
        return mean_rate(intervals_s, len(intervals_s), snr), snr
