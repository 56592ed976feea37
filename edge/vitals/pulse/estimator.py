"""The pulse of one patient: its rate, its beats, and whether it has stopped."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from edge.vitals.pulse.beats import BeatReporter
from edge.vitals.pulse.contest import Contest
from edge.vitals.pulse.quality import Signs, chance_right, read_signs
from edge.vitals.pulse.signal import PulseSignal
from edge.vitals.pulse.variability import VariabilityWindow
from edge.vitals.reading import Estimate, Reason, Variability
from edge.vitals.settings import Bands

SHORTEST_WINDOW_S = 5.0
SHOWN_FROM = 0.8
_SETTLING_S = 15.0
_AMPLE = 160.0
_ENOUGH_S = 20.0
_RACING_PER_MIN = 175.0
_BEATS_BETWEEN = 0.5
_STEADY_SCATTER = 0.05
_LAPSE_S = 3.2
_UNSHOWN_S = 12
_FRESH_S = 8.0
_FRESH_TRIES = 22
_STILL_OVER_S = 2.5  # holds a beat of the slowest pulse
_GLIMPSED = 0.2
_STILL = 0.4  # of the size of this patient's beat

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
        self._band = bands.pulse_per_min
        # Wider than the band, so that a rate beyond it is seen as that, not as its half or double.
        limits_s = (60 / (1.4 * self._band[1]), 60 / (0.72 * self._band[0]))
        self._contest, self._fresh = Contest(rate_hz, limits_s), Contest(rate_hz, limits_s)
        self._reporter = BeatReporter()
        self._variability = VariabilityWindow()
        self._from_s = 0.0
        self._beat_m: float | None = None
        self._leads = False
        self._doubted_s = 0
        self._still_s = 0
        self._unshown_s = 0
        self._shown_interval_s = 1.0

    def interrupt(self) -> None:
        """After a movement the beat has another shape and size."""
        self._contest.reset()
        self._fresh.reset()
        self._beat_m, self._doubted_s, self._still_s = None, 0, 0

    def update(self, signal_since: SignalSince, now_s: float) -> PulseResult:
        self._unshown_s += 1
        racing = self._may_be_racing()
        signal = signal_since(self._from_s, racing)
        self._contest.update(signal)
        signs = self._signs(signal, self._contest)
        no_pulse_s = self._time_still(signal, chance_right(signs))
        doubted = chance_right(signs) < 0.95 or signs.midway > _BEATS_BETWEEN
        self._doubted_s = self._doubted_s + 1 if doubted else 0
        if self._beat_m and 2 <= self._doubted_s < _FRESH_TRIES and not no_pulse_s:
            signal, signs = self._look_afresh(signal_since(now_s - _FRESH_S, racing), signs) or (
                signal,
                signs,
            )
        elif self._fresh.fits:
            self._fresh.reset()

        if signs.merit > _AMPLE:  # a clear pulse needs less of the past, a faint one all there is
            self._from_s = max(
                self._from_s, min(signal.start / signal.rate_hz + 2, now_s - _ENOUGH_S)
            )
        if self._beat_m and signs.silent_s > _LAPSE_S and signs.merit > 2 * signs.by_chance:
            # The beats have stopped. Whatever follows must not borrow their evidence.
            self._contest.reset()
            self._from_s = now_s - SHORTEST_WINDOW_S
            return PulseResult(Estimate.withheld(Reason.NO_BEATS), no_pulse_s=no_pulse_s)
        quality = chance_right(signs)
        self._leads = quality >= SHOWN_FROM
        if not self._leads or (racing and _is_the_vehicle(signs)):
            settling = not self._beat_m and signal.size / signal.rate_hz < _SETTLING_S
            reason = Reason.ACQUIRING if settling else Reason.LOW_QUALITY
            rate = Estimate.withheld(Reason.NO_BEATS if no_pulse_s else reason, quality)
            return PulseResult(rate, no_pulse_s=no_pulse_s)
        self._still_s = self._unshown_s = 0
        self._shown_interval_s = self._contest.fits[0].interval_s
        if quality > 0.95:
            self._beat_m = 0.9 * (self._beat_m or signs.beat_m) + 0.1 * signs.beat_m
        beats = self._reporter.update(signal, self._contest.fits[0])
        return PulseResult(
            Estimate.within(signs.per_min, quality, self._band),
            tuple(beat.time_s for beat in beats),
            self._variability.update(beats, now_s),
            no_pulse_s=0.0,
            proves_life=quality > 0.95 and _is_unmistakable(signs, racing=racing),
        )

    def _signs(self, signal: PulseSignal, contest: Contest) -> Signs:
        lapsed = self._beat_m is not None and self._unshown_s > _UNSHOWN_S
        return read_signs(signal, contest, self._beat_m, lapsed=lapsed)

    def _may_be_racing(self) -> bool:
        fits = self._contest.fits[:1] if self._leads else self._contest.fits + self._fresh.fits
        return any(fit.interval_s < 60 / _RACING_PER_MIN and fit.evidence > 0 for fit in fits)

    def _look_afresh(self, signal: PulseSignal, old: Signs) -> tuple[PulseSignal, Signs] | None:
        """A new rhythm has a new beat, which the old one outvotes in a long window."""
        self._fresh.update(signal, eager=True)
        signs = self._signs(signal, self._fresh)
        # The long window may have the new rhythm too, and be unsure of it for the old one's sake.
        known_s = (self._contest.fits[0].interval_s, self._shown_interval_s)
        changed = any(abs(math.log(self._fresh.fits[0].interval_s / s)) > 0.2 for s in known_s)
        # After a doubling the old rhythm still fits every other beat, and keeps its quality.
        doubled = old.midway > _BEATS_BETWEEN and signs.per_min > 1.6 * old.per_min
        needed = 0.9 if doubled else max(SHOWN_FROM, chance_right(old))
        if not changed or chance_right(signs) < needed:
            return None
        self._contest, self._fresh = self._fresh, self._contest
        self._fresh.reset()
        self._from_s, self._doubted_s = (signal.start - signal.fine) / signal.rate_hz, 0
        return signal, signs

    def _time_still(self, signal: PulseSignal, quality: float) -> float | None:
        """How long the chest has moved far less than this patient's heartbeat moved it."""
        edge = round(0.3 * signal.white.rate_hz)  # the filter is unsure of the newest samples
        recent_m = signal.heart_band_m[:-edge][-round(_STILL_OVER_S * signal.white.rate_hz) :]
        moved_m = math.sqrt(recent_m @ recent_m / len(recent_m))
        if self._beat_m is None or moved_m > _STILL * self._beat_m or quality > _GLIMPSED:
            self._still_s = 0
            return None
        self._still_s += 1
        return self._still_s + _STILL_OVER_S - 0.5


def _is_the_vehicle(signs: Signs) -> bool:
    """With a short memory, its bounce passes for a pulse, and so does every other rattle."""
    return signs.per_min < 0.85 * _RACING_PER_MIN or signs.midway > _BEATS_BETWEEN


def _is_unmistakable(signs: Signs, *, racing: bool) -> bool:
    # A loose fitting rings about as fast as a racing heart, but keeps worse time.
    may_rattle = racing and signs.scatter > _STEADY_SCATTER
    return signs.merit > 100 and signs.beat_m > 1e-5 and not may_rattle
