"""The rate of the best fit, and the chance that it is right."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge.dsp.beat_chain import Chain, follow
from edge.dsp.jit import Floats, kernel
from edge.dsp.scalars import median, middle
from edge.dsp.smooth import gaussian
from edge.vitals.pulse._mean_beat import MeanBeat, mean_beat
from edge.vitals.pulse._weighing import pulse_chance
from edge.vitals.pulse.beats import sure_starts_s
from edge.vitals.pulse.contest import Contest
from edge.vitals.pulse.guess import Fit, Limits
from edge.vitals.pulse.signal import PulseSignal

MEAN_OVER_S = 10.0  # as the reading is defined
_NOISE_MERIT, _NOISE_MERIT_A_CHANNEL = 8.0, 2.8  # only the scale of `merit`; its weight is fitted
_SLOWED = 0.7  # of the rhythm's rate
_LATEST_S = 3.5  # so that a rate ends within seconds of the last beat
_FEWEST_TO_WANDER = 8  # beats; fewer cannot be told from a machine's
_LATELY_S = 8.0  # and is not kept up by the beats before it
_MIDWAY_OVER_S = 5.0  # so that a doubling is seen within seconds
_CROWDED = 0.45  # of the usual interval


@dataclass(frozen=True)
class Signs:
    """What speaks for a rate and against it."""

    per_min: float
    merit: float
    by_chance: float
    """The merit that noise reaches. It grows with the channels that it can pick from."""
    rival_merit: float
    sway: float
    """The share by which the rate moves if beats are made e times more or less likely."""
    unseen: float
    """Beats of the last ten seconds that the rhythm calls for but that left no trace."""
    silent_s: float
    """The longest time without a beat, in excess of one and a half mean intervals."""
    recent: float
    """The evidence of those ten seconds alone. Merit can rest on beats that have since stopped."""
    height: float
    """Their beats' size, as a share of the template's."""
    held_s: int
    """How long about this rate has been the best."""
    midway: float
    """The size of any beat halfway between the last few, as a share of theirs."""
    scatter: float
    beat_m: float
    """The root mean square of the chest's motion that keeps time with the beats."""
    in_step: bool
    """The beats keep to fixed points of each breath."""
    proven: bool
    """This patient has shown a clear pulse since they last moved."""
    lapsed: bool
    """And none has been shown for so long that the heart may have stopped."""
    shrinkage: float
    """The beat's size, as a share of what this patient's has been."""
    beat: MeanBeat = MeanBeat()  # noqa: RUF009 (frozen)
    strength: float = 0.0
    breath_lock: float = 0.0
    jitter: float = 0.0
    """The median change from one interval to the next, as a share of one."""
    crowded: int = 0
    """Recent intervals far shorter than any early beat's. A jolt is fitted with a burst of them."""
    early_after_s: tuple[float, ...] = ()
    """In bigeminy or trigeminy, from each beat of the fit to the others; `per_min` counts all."""
    count_agrees: float = 1.0
    """The share of the last seconds that found as many early beats in a cycle."""
    rhythm_per_min: float = 0.0
    """Of the whole window. `per_min` falls below it as the beats stop."""
    usual_per_min: float = 0.0
    usual_overtones: float = 0.0
    usual_evidence: float = 0.0
    """All three of this patient's beat; 0 until it is known."""
    breath_ratio_lock: float = 0.0
    """Near 1 if each breath has had the same beats at the same points."""
    beats_a_breath: float = 0.0
    """0 where the breaths are not known."""
    latest: float = 0.0
    """The evidence for beats in the last few seconds alone, for each beat that was due."""
    lately: float = 0.0
    """The same over a longer time."""
    paused: bool = False
    """The patient is not breathing."""
    wander: float = 1.0
    """How far the beats stray from even time, in cycles."""
    rate_change: float = 0.0
    """From the rate that was shown a moment ago, if any, in logarithms."""
    just_shown: bool = False
    earlier_motion_m: float = math.inf
    """The least that the chest has lately moved at a heart's rates, while breathing."""
    moved: bool = False
    racing: bool = False


def read_signs(
    signal: PulseSignal,
    contest: Contest,
    usual_beat_m: float | None,
    *,
    lapsed: bool,
    breaths_s: Sequence[float] = (),
) -> Signs:
    fit, rate_hz = contest.fits[0], signal.rate_hz
    chain = fit.chain
    end_s = signal.size / rate_hz - fit.lead / rate_hz
    per_min = _seen_rate(signal, fit, end_s)
    first = max(0, int((end_s - MEAN_OVER_S) * rate_hz))
    # A heart that slows does not fade; noise is faint.
    firm_only = per_min < _SLOWED * 60 / fit.interval_s
    gap, recent, height = _recent_beats(
        chain.train[first:],
        fit.match.score[first:],
        fit.match.strength[first:],
        firm_only,
        (end_s - 0.2) * rate_hz - first,
    )
    cell = chain.time_s.searchsorted(first / rate_hz)
    starts_s = sure_starts_s(signal, fit)
    beat = mean_beat(signal, fit, starts_s)
    early_after_s, count_agrees = contest.early_beats.update(beat, fit.interval_s)
    intervals_s = np.diff(starts_s)
    recent_s = intervals_s[starts_s[1:] > end_s - MEAN_OVER_S]
    merit = contest.merit(fit)
    return Signs(
        per_min=per_min * (1 + len(early_after_s)),
        merit=merit,
        by_chance=_NOISE_MERIT + _NOISE_MERIT_A_CHANNEL * signal.white.news.shape[1],
        rival_merit=contest.rival_merit(1 + len(early_after_s)),
        sway=_sway(fit, rate_hz, contest.limits_s) / per_min,
        unseen=float(chain.chance[cell:] @ chain.unseen[cell:]),
        silent_s=max(0.0, gap / rate_hz - 1.5 * 60 / per_min),
        recent=recent,
        height=height,
        held_s=contest.held_s,
        midway=_midway(
            fit.match.score,
            fit.match.strength,
            starts_s * rate_hz,
            (end_s - _MIDWAY_OVER_S) * rate_hz,
        ),
        scatter=fit.guess.rhythm.scatter,
        beat_m=beat.size_m,
        in_step=merit < fit.net_evidence / 2,
        proven=usual_beat_m is not None,
        lapsed=lapsed,
        shrinkage=beat.size_m / usual_beat_m if usual_beat_m else 1.0,
        beat=beat,
        strength=fit.strength,
        breath_lock=max(fit.breath_lock),
        jitter=median(np.abs(np.diff(intervals_s))) / fit.interval_s if len(starts_s) > 3 else 1.0,
        crowded=int(np.count_nonzero(recent_s < _CROWDED * fit.interval_s)),
        early_after_s=early_after_s,
        count_agrees=count_agrees,
        beats_a_breath=_beats_a_breath(breaths_s, fit.interval_s),
        rhythm_per_min=60 / fit.interval_s * (1 + len(early_after_s)),
        breath_ratio_lock=_ratio_lock(starts_s + signal.start / rate_hz, breaths_s, fit.interval_s),
        latest=_latest(fit, rate_hz, contest.limits_s, max(_LATEST_S, 2 * fit.interval_s)),
        lately=_latest(fit, rate_hz, contest.limits_s, _LATELY_S),
        wander=_wander(starts_s, fit.interval_s),
    )


def chance_right(signs: Signs) -> float:
    """0 for what cannot be this patient's beat. Otherwise a logistic model, from `make fit`."""
    return pulse_chance(signs)


def _seen_rate(signal: PulseSignal, fit: Fit, end_s: float) -> float:
    """Without the intervals that a movement hid, which are only guessed."""
    chain, rate_hz = fit.chain, signal.white.rate_hz
    hidden_s = np.flatnonzero(signal.white.weight[signal.lags :] == 0) / rate_hz
    hidden_s = hidden_s[hidden_s > end_s - 2 * MEAN_OVER_S]
    if not hidden_s.size:
        return _mean_rate(chain, end_s)
    ends_s, lengths_s = chain.intervals[:, 0], chain.intervals[:, 1]
    beat_s = len(fit.match.energy) / signal.rate_hz
    seen = hidden_s.searchsorted(ends_s - lengths_s) == hidden_s.searchsorted(ends_s + beat_s)
    lost_s = np.count_nonzero(hidden_s > end_s - MEAN_OVER_S) / rate_hz
    return replace(chain, intervals=chain.intervals[seen]).per_min(
        end_s - MEAN_OVER_S - lost_s / 2, end_s
    )


def _mean_rate(chain: Chain, end_s: float) -> float:
    """Over the intervals of the ten seconds before `end_s`, each weighted by its chance."""
    return chain.per_min(max(0, end_s - MEAN_OVER_S), end_s - 0.1)


def _beats_a_breath(breaths_s: Sequence[float], interval_s: float) -> float:
    if len(breaths_s) < 3:
        return 0.0
    return (breaths_s[-1] - breaths_s[0]) / (len(breaths_s) - 1) / interval_s


def _ratio_lock(beats_s: Floats, breaths_s: Sequence[float], interval_s: float) -> float:
    if len(breaths_s) < 3:
        return 0.0
    beats_s = beats_s[(beats_s > breaths_s[0]) & (beats_s < breaths_s[-1])]
    ratio = round(_beats_a_breath(breaths_s, interval_s))
    turns = ratio * np.interp(beats_s, breaths_s, np.arange(len(breaths_s)))
    return float(abs(np.exp(2j * np.pi * turns).mean())) if beats_s.size > 3 else 0.0


def _latest(fit: Fit, rate_hz: float, limits_s: Limits, span_s: float) -> float:
    end = len(fit.match.score) - fit.lead
    tail = fit.match.score[max(0, end - round(span_s * rate_hz)) : end]
    return follow(tail, rate_hz, fit.guess.rhythm, limits_s).evidence * fit.interval_s / span_s


def _sway(fit: Fit, rate_hz: float, limits_s: Limits) -> float:
    tail = fit.match.score[-int((MEAN_OVER_S + 3) * rate_hz) :]
    end_s = (len(tail) - fit.lead) / rate_hz
    fewer, more = (
        _mean_rate(follow(tail + tilt, rate_hz, fit.guess.rhythm, limits_s), end_s)
        for tilt in (-1.0, 1.0)
    )
    return abs(more - fewer) / 2


@kernel
def _wander(starts_s: Floats, interval_s: float) -> float:
    """The root mean square of the smoothed distance from the best even rhythm."""
    if starts_s.size < _FEWEST_TO_WANDER:
        return 0.0
    counts = np.zeros(starts_s.size)
    for k in range(1, counts.size):
        counts[k] = counts[k - 1] + max(1, round((starts_s[k] - starts_s[k - 1]) / interval_s))
    counts, times_s = counts - counts.mean(), starts_s - starts_s.mean()
    off_s = gaussian(times_s - counts * (counts @ times_s) / (counts @ counts), 2.0)
    return float(np.sqrt(off_s @ off_s / off_s.size) / interval_s)


@kernel
def _recent_beats(
    train: Floats, score: Floats, strength: Floats, firm_only: bool, end: float
) -> tuple[float, float, float]:
    """The longest gap in samples up to `end`, and `Signs.recent` and `Signs.height`."""
    gap = latest = recent = fit = expected = 0.0
    count = 0.5
    for n in range(train.size):
        recent += train[n] * (min(score[n], 10.0) - 2)
        fit += train[n] * (score[n] + strength[n] / 2)
        expected += train[n] * strength[n]
        # Where the running count of beats stands still, there was none.
        if not firm_only or score[n] > 0.25 * strength[n]:
            count += train[n]
        if count >= 1:
            gap, latest, count = max(gap, n - latest), n, count - 1
    return max(gap, end - latest), recent, fit / (expected + 1e-9)


@kernel
def _midway(score: Floats, strength: Floats, starts: Floats, after: float) -> float:
    sizes, count = np.empty(starts.size), 0
    for k in range(1, starts.size):
        if starts[k - 1] > after:
            half, sizes[count] = round((starts[k] + starts[k - 1]) / 2), -np.inf
            for n in range(half - 1, half + 2):
                sizes[count] = max(sizes[count], score[n] / (strength[n] + 1e-9) + 0.5)
            count += 1
    return middle(sizes[:count]) if count >= 2 else 0.0
