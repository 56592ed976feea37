"""The rate of the best fit, and the chance that it is right."""

import math
from dataclasses import dataclass

import numpy as np

from edge.dsp.beat_chain import Chain, follow
from edge.dsp.jit import Floats, kernel
from edge.dsp.scalars import middle
from edge.vitals.pulse.beats import sure_starts_s
from edge.vitals.pulse.contest import Contest
from edge.vitals.pulse.guess import Fit, Limits
from edge.vitals.pulse.signal import PulseSignal

MEAN_OVER_S = 10.0
_FIRST_MARGIN = 13.0
_LEAST_BEAT_M = 6e-6
_LARGEST_BEAT_M = 2.5e-4  # twice the root mean square of a beat of 0.5 mm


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


def read_signs(
    signal: PulseSignal, contest: Contest, usual_beat_m: float | None, *, lapsed: bool
) -> Signs:
    fit, rate_hz = contest.fits[0], signal.rate_hz
    chain = fit.chain
    end_s = signal.size / rate_hz - fit.lead / rate_hz
    per_min = _mean_rate(chain, end_s)
    first = max(0, int((end_s - MEAN_OVER_S) * rate_hz))
    # A heart that slows does not fade; noise is faint.
    firm_only = per_min < 0.7 * 60 / fit.interval_s
    gap, recent, height = _recent_beats(
        chain.train[first:],
        fit.match.score[first:],
        fit.match.strength[first:],
        firm_only,
        (end_s - 0.2) * rate_hz - first,
    )
    cell = chain.time_s.searchsorted(first / rate_hz)
    starts_s = sure_starts_s(signal, fit)
    beat_m = _beat_size_m(signal.heart_band_m, signal.white.rate_hz, starts_s, fit.interval_s)
    merit = contest.merit(fit)
    return Signs(
        per_min=per_min,
        merit=merit,
        by_chance=8 + 2.8 * signal.white.news.shape[1],
        rival_merit=contest.rival_merit(),
        sway=_sway(fit, rate_hz, contest.limits_s) / per_min,
        unseen=float(chain.chance[cell:] @ chain.unseen[cell:]),
        silent_s=max(0.0, gap / rate_hz - 1.5 * 60 / per_min),
        recent=recent,
        height=height,
        held_s=contest.held_s,
        midway=_midway(
            fit.match.score, fit.match.strength, starts_s * rate_hz, (end_s - 5) * rate_hz
        ),
        scatter=fit.guess.rhythm.scatter,
        beat_m=beat_m,
        in_step=merit < fit.evidence / 2,
        proven=usual_beat_m is not None,
        lapsed=lapsed,
        shrinkage=min(1.0, beat_m / usual_beat_m) if usual_beat_m else 1.0,
    )


def chance_right(signs: Signs) -> float:
    """A logistic model, fitted as docs/accuracy.md describes."""
    merit = signs.merit / signs.by_chance
    # A faint rhythm far smaller than the patient's beat is what is left after the heart stops.
    shrinkage = max(signs.shrinkage, (merit - (4.0 if signs.lapsed else 1.5)) / 1.5)
    too_small = shrinkage < 0.4 or (signs.beat_m < _LEAST_BEAT_M and merit < 3)
    # So is a slow one made of the few best-looking instants of noise.
    too_faint = signs.height < 0.68 or signs.recent < (12 if signs.per_min < 45 else 0)
    part_of_breaths = signs.in_step and signs.beat_m > _LARGEST_BEAT_M
    # Noise gets many tries at being the first pulse, so that needs a margin.
    needed = signs.by_chance + _FIRST_MARGIN
    if signs.proven:
        needed = signs.by_chance * (1.2 if signs.lapsed else 0.7)
    if signs.merit < needed or too_small or too_faint or part_of_breaths or signs.held_s < 1:
        return 0.0
    log_odds = (
        -13.4
        + 1.0 * math.log(min(merit, 6))
        - 0.07 * signs.by_chance
        - 4.7 * min(signs.rival_merit / signs.merit, 1.5)
        - 2.3 * math.log(signs.sway + 0.01)
        - 0.8 * min(signs.unseen, 3)
        - 4.5 * min(signs.silent_s, 3)
        + 0.09 * min(signs.held_s, 10)
        + 6.9 * min(signs.height, 1)
        - 2.6 * min(max(signs.midway, 0.3), 0.9)
        - 4.8 * signs.scatter
        + 3.6 * min(shrinkage, 0.8)
    )
    return 1 / (1 + math.exp(min(-log_odds, 100)))


def _mean_rate(chain: Chain, end_s: float) -> float:
    """Over the intervals of the ten seconds before `end_s`, each weighted by its chance."""
    return chain.per_min(max(0, end_s - MEAN_OVER_S), end_s - 0.1)


def _sway(fit: Fit, rate_hz: float, limits_s: Limits) -> float:
    tail = fit.match.score[-int((MEAN_OVER_S + 3) * rate_hz) :]
    end_s = (len(tail) - fit.lead) / rate_hz
    fewer, more = (
        _mean_rate(follow(tail + tilt, rate_hz, fit.guess.rhythm, limits_s), end_s)
        for tilt in (-1.0, 1.0)
    )
    return abs(more - fewer) / 2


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


@kernel
def _beat_size_m(wave_m: Floats, rate_hz: float, starts_s: Floats, interval_s: float) -> float:
    length = max(2, round(min(interval_s, 1.0) * rate_hz))
    beats_m, count = np.empty((length, starts_s.size)), 0
    for start_s in starts_s:
        start = round(start_s * rate_hz) - length // 4
        if 0 <= start <= len(wave_m) - length:
            for n in range(length):
                beats_m[n, count] = wave_m[start + n]
            count += 1
    energy = 0.0
    for n in range(length if count >= 3 else 0):
        energy += middle(beats_m[n, :count]) ** 2
    return math.sqrt(energy / (interval_s * rate_hz))
