"""The pulse of one patient: its rate, its beats, and whether it has stopped."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from edge.dsp.scalars import quantile, ramp
from edge.vitals.motion import Motion
from edge.vitals.pulse._absence import KnownBeats, is_still
from edge.vitals.pulse._racing import RACING_PER_MIN, has_racing_line
from edge.vitals.pulse.beats import BeatReporter
from edge.vitals.pulse.contest import Contest
from edge.vitals.pulse.quality import Signs, chance_right, read_signs
from edge.vitals.pulse.signal import PulseSignal
from edge.vitals.pulse.variability import VariabilityWindow
from edge.vitals.reading import Estimate, Reason, Variability
from edge.vitals.settings import Bands

SHORTEST_WINDOW_S = 5.0  # three of the slowest beats
SHOWN_FROM = 0.8  # the chance of being right; most that are shown have far more
_BREATHING_FROM = 0.75  # someone who breathes has a pulse, so a mistake hides no arrest
_KEPT_FROM = 0.6  # so that a rate that has not changed does not flicker
_SLOW_PER_MIN = 40.0  # an adult's pulse alarms below this
_CONFIDENT = 0.9  # quality; with less, a new rhythm is looked for
_LEARN_AFTER_S, _LEARN_MERIT = 3, 1.5  # shown so long, and so far above noise, it is this patient's
_SETTLING_S = 15.0  # before this, a missing pulse is still being acquired
# Wider than the band, so that a rate beyond it is seen as that, not as its half or double.
_SEARCHED = (0.72, 1.4)
_AMPLE_MERIT = 160.0  # a pulse this clear needs less of the past
_ENOUGH_S = 20.0  # and then keeps this much
_BEATS_BETWEEN = 0.5  # of a beat's size: as much halfway between beats may be a doubling
_LAPSE_S = 3.2  # without a beat, beyond the usual interval
_UNSHOWN_S = 12  # without a rate, after which the heart may have stopped
_RELEARN_S = 15  # of breathing without a rate, after which the beat is learnt afresh
_BAND_SIZES_S = 180  # longer than most convulsions
_NEW_RHYTHM_EVIDENCE = 8.0  # a beat: this much is a changed beat, not noise, where the old has gone
_FADED = 0.5  # of a beat's usual evidence: in a pause, less may be noise, and is not learnt
_QUIET_SHARE = 0.15  # of that time; the few seconds after a last beat are fewer
_JUST_SHOWN_S = 3  # a jump from the last rate counts against a new one for only this long
_FRESH_S = 8.0  # the window in which a new rhythm is looked for
_FRESH_TRIES = 22  # seconds; by then the long window has followed the change itself
_NEW_RHYTHM = 0.2  # change in the logarithm of the rate
_DOUBLED, _DOUBLED_QUALITY = 1.6, 0.9  # a rate this much higher needs this quality
_MAX_QUALITY_FOR_NO_PULSE = 0.3  # with more, there may be a faint pulse
_STILL_LEAD_S = 2.0  # the chest has been still for this long when it is first found so
_LEARNING_RATE = 0.1  # a second, of the beat's size
_RACING_HOLD_S = 4  # through a bump that hides its line
_PROOF_OF_LIFE_S = 4  # this many seconds with a rate in a row show a patient without a breath
_LIVING_MERIT = 3.0  # times what noise reaches
# A rate is plain once it has changed and scattered by less than these shares so many times.
_PLAIN_CHANGE, _PLAIN_SCATTER, _PLAIN_AFTER_S = 0.03, 0.08, 3
_LIVING_BEAT_M = 1e-5  # a quarter of a usual beat
_LIVING_OVERTONES, _LIVING_WANDER = 0.08, (0.12, 0.04)  # a fan has neither
_SINE, _SMALL_SINE_M = 0.04, 6e-5  # overtones and size: a fan, however its speed wanders
_LIVING_REPEATS = 0.9  # with less, noise alone gives a sine overtones
_STEADY_SCATTER = 0.05  # a loose fitting rings as fast as a racing heart, but keeps worse time

SignalSince = Callable[[float, bool], PulseSignal]
"""Takes the time that the window starts, and whether the heart may be racing."""


@dataclass(frozen=True)
class PulseResult:
    rate: Estimate
    beats_s: tuple[float, ...] = ()
    variability: Variability = Variability()  # noqa: RUF009 (frozen)
    no_pulse_s: float | None = None
    proves_life: bool = False
    """So clear that it shows a patient even where no breath has been seen."""


class Pulse:
    def __init__(self, rate_hz: float, bands: Bands) -> None:
        self._rate_hz = rate_hz
        self._set_bands(bands)
        self._reporter = BeatReporter()
        self._variability = VariabilityWindow()
        self._from_s = 0.0
        self._beat_m: float | None = None
        """The size of this patient's beat."""
        self._overtones, self._evidence, self._earlier_motion_m = 0.0, 0.0, math.inf
        self._per_min = 0.0
        self._band_sizes_m: deque[float] = deque(maxlen=_BAND_SIZES_S)
        self._breaths_s: Sequence[float] | None = ()
        self._known: KnownBeats | None = None
        self._shown_per_min: float | None = None
        self._doubted_s = self._still_s = self._unshown_s = self._racing_s = self._sure_s = 0
        self._breathing_unshown_s = self._plain_s = 0
        self._moved = self._stopped = False
        self.signs: Signs | None = None
        """Of the last second, for `make fit`."""

    def _set_bands(self, bands: Bands) -> None:
        self._band = low, high = bands.pulse_per_min
        limits_s = (60 / (_SEARCHED[1] * high), 60 / (_SEARCHED[0] * low))
        self._contest = Contest(self._rate_hz, limits_s)
        self._fresh = Contest(self._rate_hz, limits_s)

    @property
    def _is_plain(self) -> bool:
        """Whether the rate is so clear and so even that it may be kept for a moment."""
        return self._plain_s >= _PLAIN_AFTER_S

    def _doubt_template(self) -> None:
        """Even a small movement can change the beat's shape, which is not the same as its end."""
        self._known = None

    def interrupt(self) -> None:
        """After a movement the beat has another shape, and its size is known only roughly."""
        self._contest.reset()
        self._fresh.reset()
        self._known, self._moved, self._evidence = None, True, 0.0
        self._band_sizes_m = deque((2 * size_m for size_m in self._band_sizes_m), _BAND_SIZES_S)
        self._earlier_motion_m *= 2
        self._doubted_s = self._still_s = self._sure_s = self._plain_s = 0

    def update(
        self,
        signal_since: SignalSince,
        now_s: float,
        motion: Motion | None = None,
        breaths_s: Sequence[float] | None = (),
    ) -> PulseResult:
        """A racing heart is found only with the chest's `motion`. No `breaths_s` is a pause."""
        self._breaths_s = breaths_s
        self._unshown_s += 1
        racing = self._is_racing(motion)
        signal = signal_since(self._from_s, racing)
        self._remember(signal)
        self._contest.update(signal)
        signs = self._signs(signal, self._contest)
        quality = chance_right(signs)
        doubted = quality < _CONFIDENT or signs.midway > _BEATS_BETWEEN
        self._doubted_s = self._doubted_s + 1 if doubted else 0
        no_pulse_s = self._time_still(signal, quality)
        if self._beat_m and 2 <= self._doubted_s < _FRESH_TRIES and not no_pulse_s:
            if fresh := self._look_afresh(signal_since(now_s - _FRESH_S, racing), signs):
                signal, signs = fresh
                quality = chance_right(signs)
        elif self._fresh.fits:
            self._fresh.reset()
        self.signs = signs
        if self._beat_m and signs.silent_s > _LAPSE_S and signs.merit > 2 * signs.by_chance:
            # The beats have stopped. Whatever follows must not borrow their evidence.
            self._contest.reset()
            self._from_s, quality = now_s - SHORTEST_WINDOW_S, 0.0
        unsure = quality < SHOWN_FROM or not self._sure_s or _has_faded(signs)
        if breaths_s is None and not no_pulse_s and unsure:
            # Its own template can find this patient's beats missing where noise passes for some.
            no_pulse_s = self._time_missing(signal_since, now_s)
            if no_pulse_s and signs.lately < _NEW_RHYTHM_EVIDENCE:
                quality = 0.0
        shown = quality >= self._least_quality(signs)
        self._sure_s = self._sure_s + 1 if shown else 0
        self._plain_s = self._plain_s + 1 if _is_clear_and_even(signs, quality) else 0
        if shown:
            return self._show(signal, signs, quality, now_s)
        settling = not self._beat_m and signal.size / signal.rate_hz < _SETTLING_S
        reason = Reason.ACQUIRING if settling else Reason.LOW_QUALITY
        self._stopped = self._stopped or (signs.paused and bool(no_pulse_s))
        stopped = no_pulse_s or not self._contest.fits
        rate = Estimate.withheld(Reason.NO_BEATS if stopped else reason, quality)
        return PulseResult(rate, no_pulse_s=no_pulse_s)

    def _least_quality(self, signs: Signs) -> float:
        if signs.paused or (signs.midway > _BEATS_BETWEEN and not signs.early_after_s):
            return SHOWN_FROM
        goes_on = self._sure_s and signs.rate_change < _PLAIN_CHANGE
        # To withhold a known patient's bradycardia does more harm than to show a doubtful one.
        known = signs.proven and not signs.lapsed and signs.merit > _LIVING_MERIT * signs.by_chance
        slowed = known and signs.per_min < _SLOW_PER_MIN
        return _KEPT_FROM if goes_on or slowed else _BREATHING_FROM

    def _remember(self, signal: PulseSignal) -> None:
        """Someone who goes on breathing has a pulse, so a size that never returns was wrong."""
        if self._breaths_s is None:
            return
        recent = round(SHORTEST_WINDOW_S * signal.white.rate_hz)
        if signal.white.weight[-recent:].all():
            self._band_sizes_m.append(float(signal.heart_band_m[-recent:].std()))
            self._earlier_motion_m = quantile(self._band_sizes_m, _QUIET_SHARE)
        self._breathing_unshown_s += 1
        if self._breathing_unshown_s > _RELEARN_S:
            self._beat_m, self._overtones, self._evidence, self._known = None, 0.0, 0.0, None

    def _show(self, signal: PulseSignal, signs: Signs, quality: float, now_s: float) -> PulseResult:
        fit = self._contest.fits[0]
        if signs.merit > _AMPLE_MERIT:
            shorter_s = min(signal.start / signal.rate_hz + 2, now_s - _ENOUGH_S)
            self._from_s = max(self._from_s, shorter_s)
        self._still_s = self._unshown_s = self._breathing_unshown_s = 0
        self._shown_per_min, self._stopped = signs.per_min, False
        clear = signs.merit > _LEARN_MERIT * signs.by_chance
        if self._sure_s >= _LEARN_AFTER_S and clear and not _has_faded(signs):
            self._learn(signs)
            self._known = KnownBeats(signal, fit)
        beats = self._reporter.update(signal, fit, signs.early_after_s)
        variability = self._variability.update(beats, now_s)
        if signs.early_after_s and variability.irregular is not None:
            variability = replace(variability, irregular=True)
        return PulseResult(
            Estimate.within(signs.per_min, quality, self._band),
            tuple(beat.time_s for beat in beats),
            variability,
            no_pulse_s=0.0,
            proves_life=self._sure_s >= _PROOF_OF_LIFE_S and _is_unmistakable(signs),
        )

    def _learn(self, signs: Signs) -> None:
        """In a pause a hum may be taking the beat's place, and must not become the usual."""
        known_m = None if self._moved else self._beat_m
        share = 1.0 if known_m is None else 0.0 if signs.paused else _LEARNING_RATE
        self._beat_m = (1 - share) * (known_m or 0) + share * signs.beat_m
        self._overtones += share * (signs.beat.overtones - self._overtones)
        self._per_min += (_LEARNING_RATE if known_m else 1.0) * (signs.per_min - self._per_min)
        self._evidence += _LEARNING_RATE * (signs.lately - self._evidence)
        self._moved = False

    def _signs(self, signal: PulseSignal, contest: Contest) -> Signs:
        lapsed = self._beat_m is not None and (self._stopped or self._unshown_s > _UNSHOWN_S)
        signs = read_signs(
            signal, contest, self._beat_m, lapsed=lapsed, breaths_s=self._breaths_s or ()
        )
        before = self._shown_per_min if self._unshown_s <= _JUST_SHOWN_S else None
        change = abs(math.log(signs.per_min / (before or signs.per_min)))
        return replace(
            signs,
            rate_change=change,
            paused=self._breaths_s is None,
            just_shown=before is not None,
            earlier_motion_m=self._earlier_motion_m,
            moved=self._moved,
            racing=self._racing_s > 0,
            usual_per_min=self._per_min if self._beat_m else 0.0,
            usual_overtones=self._overtones,
            usual_evidence=self._evidence,
        )

    def _is_racing(self, motion: Motion | None) -> bool:
        slower = self._sure_s and (self._shown_per_min or 0) < RACING_PER_MIN
        # In a pause the chest is so quiet that the road alone can draw such a line.
        stopping = self._breaths_s is None and self._known and not self._racing_s
        if (
            motion
            and not (slower or stopping)
            and has_racing_line(motion, _SEARCHED[1] * self._band[1])
        ):
            self._racing_s = _RACING_HOLD_S
        elif not (self._sure_s and not slower):
            self._racing_s = max(0, self._racing_s - 1)
        return self._racing_s > 0

    def _look_afresh(self, signal: PulseSignal, old: Signs) -> tuple[PulseSignal, Signs] | None:
        """Refit on the last seconds: after a change, the long window still favours the old beat."""
        self._fresh.update(signal, eager=True)
        signs = self._signs(signal, self._fresh)
        # The long window may have the new rhythm too, and be unsure of it for the old one's sake.
        known = (60 / self._contest.fits[0].interval_s, self._shown_per_min or signs.per_min)
        changed = any(abs(math.log(signs.per_min / rate)) > _NEW_RHYTHM for rate in known)
        # After a doubling the old rhythm still fits every other beat, and keeps its quality.
        doubled = old.midway > _BEATS_BETWEEN and signs.per_min > _DOUBLED * old.per_min
        if doubled:  # the jump is then no sign of a mistake
            signs = replace(signs, rate_change=0.0)
        needed = _DOUBLED_QUALITY if doubled else max(SHOWN_FROM, chance_right(old))
        if not changed or chance_right(signs) < needed:
            return None
        self._contest, self._fresh = self._fresh, self._contest
        self._fresh.reset()
        self._from_s, self._doubted_s = (signal.start - signal.fine) / signal.rate_hz, 0
        return signal, signs

    def _time_still(self, signal: PulseSignal, quality: float) -> float | None:
        """How long the chest has moved far less than this patient's heartbeat moved it."""
        known = self._beat_m and not self._moved and quality <= _MAX_QUALITY_FOR_NO_PULSE
        self._still_s = self._still_s + 1 if known and is_still(signal, self._beat_m or 0) else 0
        return self._still_s + _STILL_LEAD_S if self._still_s else None

    def _time_missing(self, signal_since: SignalSince, now_s: float) -> float | None:
        """Only while the patient is not breathing, which makes an arrest far likelier."""
        known = self._known
        if known is None or now_s - known.last_s < SHORTEST_WINDOW_S:
            return None
        signal = signal_since(known.from_s, False)
        return now_s - known.last_s if known.have_stopped(signal, self._contest.limits_s) else None


def _is_clear_and_even(signs: Signs, quality: float) -> bool:
    even = signs.rate_change < _PLAIN_CHANGE and signs.scatter < _PLAIN_SCATTER
    clear = signs.merit > _LIVING_MERIT * signs.by_chance and signs.midway < _BEATS_BETWEEN
    return quality > _CONFIDENT and even and clear


def _has_faded(signs: Signs) -> bool:
    return signs.paused and signs.lately < _FADED * signs.usual_evidence


def _least_wander(signs: Signs) -> float:
    """Noise makes a machine's timing wander too, but less so the clearer its cycles are."""
    return ramp(signs.beat.clear_repeats, (_LIVING_REPEATS, 1.0), _LIVING_WANDER)


def _is_unmistakable(signs: Signs) -> bool:
    may_rattle = signs.racing and signs.scatter > _STEADY_SCATTER
    may_hum = signs.beat.overtones < _LIVING_OVERTONES and signs.wander < _least_wander(signs)
    may_hum = may_hum or signs.beat.clear_repeats < _LIVING_REPEATS
    may_hum = may_hum or (signs.beat.overtones < _SINE and signs.beat_m < _SMALL_SINE_M)
    clear = signs.merit > _LIVING_MERIT * signs.by_chance and signs.beat_m > _LIVING_BEAT_M
    return clear and not (may_rattle or may_hum)
