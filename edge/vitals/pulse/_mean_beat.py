"""The chest's motion over one cycle, averaged over the beats: its size, shape and strokes."""

import math
from dataclasses import dataclass

import numpy as np

from edge.dsp.algebra import eigen, inverse_root
from edge.dsp.jit import Floats, kernel
from edge.dsp.peaks import turning_points
from edge.dsp.scalars import middle
from edge.dsp.smooth import detail, gaussian
from edge.vitals.pulse.guess import Fit
from edge.vitals.pulse.signal import PulseSignal

_FEWEST_BEATS = 3  # for a median
_SLOWEST_PAIR_S = 0.75  # quicker cycles have no room for two beats
_HARMONICS = 4  # higher ones are lost in the scatter of the intervals
_RIPPLE_S = 0.045  # this Gaussian removes valve sounds, and keeps an early beat
_BREATH_CYCLES = 0.4  # one this wide holds what is left of breathing
_SMOOTH_CYCLES = 1 / 30  # keeps four harmonics
_LEAST_SHARE = 0.1  # of the median beat's power: the halves of a noisy one can cancel by chance
_LEAST_SWING = 0.1  # of the largest


@dataclass(frozen=True)
class MeanBeat:
    size_m: float = 0.0
    """The root mean square over a cycle."""
    clear_repeats: float = 0.0
    """Correlation of the odd beats' mean with the even beats', in the clearest mix of bins."""
    overtones: float = 0.0
    """The share of its speed's power that is not a sine at its own rate. A machine has little."""
    other_swings: tuple[tuple[float, float], ...] = ()
    """Out and back again within the cycle: the time after the main one, and the share of its size.

    A heartbeat has one swing, with at most a ripple after it.
    """


def mean_beat(signal: PulseSignal, fit: Fit, starts_s: Floats) -> MeanBeat:
    """`starts_s` are the template's starts in the window."""
    rate_hz, cycle_s = signal.white.rate_hz, fit.interval_s
    starts_s = starts_s + fit.lead / signal.rate_hz - cycle_s / 4
    length = max(4, round(cycle_s * rate_hz))
    whole_m, odd_m, even_m = _fold(signal.heart_band_m, starts_s * rate_hz, length)
    if not whole_m.any():
        return MeanBeat()
    odd, even = _clearest_means(
        signal.unfiltered_speeds,
        starts_s * signal.rate_hz,
        signal.fine,
        max(4, round(cycle_s * signal.rate_hz)),
        _BREATH_CYCLES * cycle_s * rate_hz,
    )
    least_m2 = _LEAST_SHARE * (whole_m @ whole_m)
    # The product of two halves has no noise of its own.
    lines = (np.fft.rfft(odd) * np.fft.rfft(even).conj()).real[1 : _HARMONICS + 1]
    return MeanBeat(
        size_m=math.sqrt(min(whole_m @ whole_m, max(odd_m @ even_m, least_m2)) / length),
        clear_repeats=_correlation(odd, even),
        overtones=float(max(0.0, lines[1:].sum()) / (np.abs(lines).sum() + 1e-300)),
        other_swings=_other_swings(odd + even, signal.rate_hz) if cycle_s > _SLOWEST_PAIR_S else (),
    )


def _correlation(one: Floats, other: Floats) -> float:
    return float(one @ other / math.sqrt((one @ one) * (other @ other) + 1e-300))


def _other_swings(speed: Floats, rate_hz: float) -> tuple[tuple[float, float], ...]:
    length = len(speed)
    speed = gaussian(np.tile(speed - speed.mean(), 3), _RIPPLE_S * rate_hz)[length : 2 * length]
    speed *= np.sign(speed[np.abs(speed).argmax()])
    # One cycle of the path, from its lowest point round to the same.
    speed = np.roll(speed, -int(np.cumsum(speed).argmin()) - 1)
    path = np.r_[0.0, np.cumsum(speed)]
    points = turning_points(path, np.full(path.size, _LEAST_SWING * path.max()))
    swings = []
    for before, peak, after in zip(points[:-2:2], points[1:-1:2], points[2::2], strict=True):
        size = path[peak] - max(path[before], path[after])
        swings.append((size, before + int(speed[before:peak].argmax())))
    highest = int(path[points[1:-1:2]].argmax()) if swings else 0
    main_size, main_at = path.max(), swings[highest][1] if swings else 0
    others = ((at - main_at) % length / rate_hz for _, at in swings)
    sizes = (float(size / main_size) for size, _ in swings)
    return tuple(sorted(each for each in zip(others, sizes, strict=True) if each[0]))


@kernel
def _fold(wave: Floats, starts: Floats, length: int) -> tuple[Floats, Floats, Floats]:
    """The median of the stretches that begin at `starts`, and the means of every other one."""
    rows, count = np.empty((length, starts.size)), 0
    whole, odd, even = np.zeros(length), np.zeros(length), np.zeros(length)
    for start in starts:
        if 0 <= round(start) <= len(wave) - length:
            for n in range(length):
                rows[n, count] = wave[round(start) + n]
                (odd if count % 2 else even)[n] += rows[n, count]
            count += 1
    for n in range(length if count >= _FEWEST_BEATS else 0):
        whole[n] = middle(rows[n, :count])
        odd[n], even[n] = odd[n] / (count // 2), even[n] / (count - count // 2)
    return whole, odd, even


@kernel
def _clearest_means(
    speeds: Floats, starts: Floats, fine: int, length: int, slow: float
) -> tuple[Floats, Floats]:
    """The odd and the even beats' sums, in the mix of channels where they stand out most.

    `starts` and `length` are on a grid `fine` times finer than the samples.
    """
    rows, sums = np.empty(speeds.shape[::-1]), np.zeros((2, speeds.shape[1], length))
    for c in range(len(rows)):
        row = gaussian(detail(speeds[:, c].copy(), slow), length / fine * _SMOOTH_CYCLES)
        for n in range(row.size):
            rows[c, n] = row[n]
        for beat, start in enumerate(starts):
            for k in range(length if 0 <= start < (row.size - 1) * fine - length else 0):
                n, part = int((start + k) / fine), (start + k) / fine % 1
                sums[beat % 2, c, k] += (1 - part) * row[n] + part * row[n + 1]
    root = inverse_root(rows @ rows.T)
    odd, even = root @ sums[0], root @ sums[1]
    mix = eigen(odd @ even.T + even @ odd.T)[1][0]
    return mix @ odd, mix @ even
