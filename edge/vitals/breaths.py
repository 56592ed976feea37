"""Single breaths in a window of chest motion."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Complexes, Floats, kernel
from edge.dsp.peaks import refine, turning_points
from edge.dsp.scalars import median
from edge.dsp.smooth import block_mean, gaussian
from edge.vitals.motion import Motion

_WORKING_HZ = 12.0  # ample for the fastest breathing
# The smoothing Gaussian, as a share of a breath and within these times. It loses a heartbeat.
_SMOOTHING, _SMOOTHING_S = 0.11, (0.06, 0.45)
_HALF_HEIGHT_WIDTH = 2.355  # of a Gaussian, in sigmas
_NOISE_OVER_S = 0.7  # about one bump of the road
_RECENT_S = 12.0  # over which the present depth is judged
_SWING = 0.2  # of that depth, to be a turn of the chest
_LEAST_DEPTH = 0.5  # of the usual: so that swing is at least a tenth of it, as in the apnoea rule
_FLOOR = 0.14  # of the usual depth: a faint breather's least swing is below the type's own
_ABOVE_NOISE = 1.8  # times the noise, for a swing
_MOST_NOISE = 0.6  # of the usual depth: however rough the road, a usual breath must count
_LARGEST_SWING_M = 2.5e-3  # a stroke this deep is looked at, whatever came before
_STROKE_S = 3.0  # a breath in or out is mostly done in this time, unless breathing is very slow
_MOST_OF_A_SWING = 0.8  # must be done in that time
_STARTED, _ENDED = 0.08, 0.88  # of a stroke's size; its tail can creep on through a pause
_SLOWEST_USUAL = 1.2  # times the pace's period: missed breaths must not lengthen the usual interval
_LONG_GAP = 1.45  # usual intervals, in which a shallow breath is searched for
_GAP_SWING = 0.45  # of the swing, in that search
_GAP_MARGIN, _GAP_APART = 0.4, 0.6  # usual intervals, from the gap's ends and from any other peak


@dataclass(frozen=True)
class Breath:
    time_s: float
    depth_m: float
    noise_m: float


class _Stroke(NamedTuple):
    """The part of a movement in or out that was done in a breath's time."""

    start_s: float
    middle_s: float
    end_s: float
    size_m: float
    vehicle_m: float
    """How far the vehicle moved the chest meanwhile, by its fit."""


class BreathWave:
    """The window smoothed for the present pace: enough to lose the heart and the road."""

    def __init__(self, motion: Motion, pace_hz: float, usual_m: float, least_m: float) -> None:
        self._size = size = max(1, int(motion.rate_hz / _WORKING_HZ))
        rate_hz = motion.rate_hz / size
        raw_m = block_mean(motion.chest_m, size)
        self._step_s = 1 / rate_hz
        self.start_s = (motion.end - len(raw_m) * size + (size - 1) / 2) / motion.rate_hz
        self._period, self._period_s = rate_hz / pace_hz, 1 / pace_hz
        self._sigma = sigma = rate_hz * min(
            max(_SMOOTHING / pace_hz, _SMOOTHING_S[0]), _SMOOTHING_S[1]
        )
        self._blur_s = _HALF_HEIGHT_WIDTH * sigma / rate_hz
        self._wave_m = gaussian(raw_m, sigma)
        self._vehicle_m = np.zeros(len(raw_m))
        if motion.vehicle_m is not None:
            self._vehicle_m = gaussian(block_mean(motion.vehicle_m, size), sigma)
        rough_m = raw_m - 2 * self._wave_m + gaussian(self._wave_m, sigma)
        self._noise_m = np.sqrt(gaussian(rough_m**2, _NOISE_OVER_S * rate_hz))

        recent_m = np.sort(self._wave_m[-round(_RECENT_S * rate_hz) :])
        spread_m = recent_m[-1 - len(recent_m) // 10] - recent_m[len(recent_m) // 10]
        depth_m = max(min(usual_m, spread_m), _LEAST_DEPTH * usual_m) or _LEAST_DEPTH * spread_m
        least_m = min(max(_FLOOR * usual_m, least_m / 2), least_m)
        shaken_m = np.minimum(_ABOVE_NOISE * self._noise_m, _MOST_NOISE * usual_m or np.inf)
        self._swing_m = np.maximum(max(least_m, min(_SWING * depth_m, _LARGEST_SWING_M)), shaken_m)
        self._points = turning_points(self._wave_m, self._swing_m)

    def breaths(self) -> list[Breath]:
        peaks = _peaks(self._wave_m, self._points)
        if len(peaks) >= 2:
            usual = min(
                median([b[0] - a[0] for a, b in pairwise(peaks)]), _SLOWEST_USUAL * self._period
            )
            for (first, _), (second, _) in pairwise(peaks.copy()):
                if second - first > _LONG_GAP * usual:
                    peaks += self._search_back(first, second, usual)
        return [
            Breath(self._time_s(refine(self._wave_m, at)), depth_m, self._noise_m[at])
            for at, depth_m in sorted(peaks)
        ]

    def last_swing_s(self) -> float | None:
        """When the chest last moved in or out. A swing's tail can creep on through a pause."""
        strokes = self._strokes()
        return strokes[-1].end_s if len(strokes) >= 2 else None

    def _strokes(self) -> list[_Stroke]:
        longest = round(max(self._period / 2, _STROKE_S / self._step_s))
        rows = _strokes(self._wave_m, self._vehicle_m, self._swing_m, self._points, longest)
        rows[:, :3] = self.start_s + rows[:, :3] * self._step_s
        return [_Stroke(*row) for row in rows.tolist()]

    def _beside(self, echoes: Complexes) -> Complexes:
        """Bins that are as long as the motion, smoothed as the wave is."""
        means = block_mean(echoes, self._size).view(np.float64)
        return _smooth_columns(means, self._sigma).view(np.complex128)

    def _samples(self, stroke: _Stroke) -> tuple[int, int]:
        first, last = ((s - self.start_s) / self._step_s for s in (stroke.start_s, stroke.end_s))
        return round(first), round(last)

    def _search_back(self, first: int, second: int, usual: float) -> list[tuple[int, float]]:
        """Shallow breaths in a gap, or ones that ride on the body's sway."""
        low, high = first + round(_GAP_MARGIN * usual), second - round(_GAP_MARGIN * usual)
        if high - low < 3:
            return []
        gap_m = self._wave_m[low : high + 1]
        gap_m = gap_m - np.linspace(gap_m[0], gap_m[-1], len(gap_m))
        points = turning_points(gap_m, _GAP_SWING * self._swing_m[low : high + 1])
        found: list[tuple[int, float]] = []
        for at, depth_m in sorted(_peaks(gap_m, points), key=lambda peak: -peak[1]):
            others = [first, second, *(other for other, _ in found)]
            if min(abs(low + at - other) for other in others) > _GAP_APART * usual:
                found.append((low + at, depth_m))
        return found

    def _time_s(self, index: float) -> float:
        return self.start_s + float(index) * self._step_s


@kernel
def _smooth_columns(values: Floats, sigma: float) -> Floats:
    out = np.empty(values.shape)
    for c in range(values.shape[1]):
        column = gaussian(values[:, c].copy(), sigma)
        for n in range(len(values)):
            out[n, c] = column[n]
    return out


@kernel
def _strokes(
    wave_m: Floats, vehicle_m: Floats, swing_m: Floats, points: NDArray[np.int64], longest: int
) -> Floats:
    """The fields of each `_Stroke`, with samples for times. Slow sagging makes none."""
    rows, count = np.empty((len(points), 5)), 0
    for k in range(1, len(points)):
        lag, first, size_m = min(points[k] - points[k - 1], longest), 0, 0.0
        for n in range(points[k - 1], points[k] - lag + 1):
            if abs(wave_m[n + lag] - wave_m[n]) > abs(size_m):
                first, size_m = n, wave_m[n + lag] - wave_m[n]
        if abs(size_m) < _MOST_OF_A_SWING * swing_m[first]:
            continue
        lean_m = 0.0
        for n in range(first + lag, first - 1, -1):
            lean_m = max(lean_m, abs(vehicle_m[n] - vehicle_m[first]))
            done = (wave_m[n] - wave_m[first]) / size_m
            for part, share in enumerate((_STARTED, 0.5, _ENDED)):
                if done >= share:
                    rows[count, part] = n - (part == 0)
        rows[count, 3], rows[count, 4] = size_m, lean_m
        count += 1
    return rows[:count]


def _peaks(wave_m: Floats, points: NDArray[np.int64]) -> list[tuple[int, float]]:
    """Each peak that has a trough on both sides, with its height above the nearer one."""
    heights_m = wave_m[points]
    depths_m = heights_m[1:-1] - np.maximum(heights_m[:-2], heights_m[2:])
    return [(int(at), float(m)) for at, m in zip(points[1:-1], depths_m, strict=True) if m > 0]
