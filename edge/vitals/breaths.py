"""Single breaths in a window of chest motion."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Floats
from edge.dsp.peaks import refine, turning_points
from edge.dsp.scalars import median
from edge.dsp.smooth import block_mean, gaussian
from edge.vitals.motion import Motion

_WORKING_HZ = 12.0
_RECENT_S = 12.0


@dataclass(frozen=True)
class Breath:
    time_s: float
    depth_m: float
    noise_m: float


class BreathWave:
    """The window smoothed for the present pace: enough to lose the heart and the road."""

    def __init__(self, motion: Motion, pace_hz: float, usual_m: float, least_m: float) -> None:
        size = max(1, int(motion.rate_hz / _WORKING_HZ))
        rate_hz = motion.rate_hz / size
        raw_m = block_mean(motion.chest_m, size)
        self._step_s = 1 / rate_hz
        self.start_s = (motion.end - len(raw_m) * size + (size - 1) / 2) / motion.rate_hz
        self._period = rate_hz / pace_hz
        sigma = min(max(0.11 / pace_hz, 0.06), 0.45) * rate_hz
        self._wave_m = gaussian(raw_m, sigma)
        rough_m = raw_m - 2 * self._wave_m + gaussian(self._wave_m, sigma)
        self._noise_m = np.sqrt(gaussian(rough_m**2, 0.7 * rate_hz))

        recent_m = np.sort(self._wave_m[-round(_RECENT_S * rate_hz) :])
        spread_m = recent_m[-1 - len(recent_m) // 10] - recent_m[len(recent_m) // 10]
        # Breaths may turn shallow, but below a tenth of the usual depth they are apnoea.
        depth_m = max(min(usual_m, spread_m), 0.5 * usual_m) or 0.5 * spread_m
        # Real chests can breathe very faintly. One known to breathe deeply gets the full floor.
        least_m = min(max(0.3 * usual_m, least_m / 2), least_m)
        # However rough the road, a breath of the usual depth must still count.
        shaken_m = np.minimum(1.8 * self._noise_m, 0.6 * usual_m or np.inf)
        self._swing_m = np.maximum(max(least_m, 0.2 * depth_m), shaken_m)
        self._points = turning_points(self._wave_m, self._swing_m)

    def breaths(self) -> list[Breath]:
        peaks = _peaks(self._wave_m, self._points)
        if len(peaks) >= 2:
            usual = min(median([b[0] - a[0] for a, b in pairwise(peaks)]), 1.2 * self._period)
            for (first, _), (second, _) in pairwise(peaks.copy()):
                if second - first > 1.45 * usual:
                    peaks += self._search_back(first, second, usual)
        return [
            Breath(self._time_s(refine(self._wave_m, at)), depth_m, self._noise_m[at])
            for at, depth_m in sorted(peaks)
        ]

    def last_swing_s(self) -> float | None:
        """When the chest last moved in or out. A swing's tail can creep on through a pause."""
        if len(self._points) < 3:  # one swing alone may be the body settling after a movement
            return None
        first, last = self._points[-2:]
        leg_m = self._wave_m[first : last + 1]
        # Slow sagging is no breath: only the part that was done in a breath's time counts.
        lag = min(last - first, round(max(self._period / 2, 3 / self._step_s)))
        moved_m = np.abs(leg_m[lag:] - leg_m[: len(leg_m) - lag])
        start = int(moved_m.argmax())
        if moved_m[start] < 0.8 * self._swing_m[first + start]:
            return self._time_s(first)
        part_m = np.abs(leg_m[start : start + lag + 1] - leg_m[start])
        return self._time_s(first + start + int(np.argmax(part_m >= 0.85 * part_m[-1])))

    def _search_back(self, first: int, second: int, usual: float) -> list[tuple[int, float]]:
        """Shallow breaths in a gap, or ones that ride on the body's sway."""
        low, high = first + round(0.4 * usual), second - round(0.4 * usual)
        if high - low < 3:
            return []
        gap_m = self._wave_m[low : high + 1]
        gap_m = gap_m - np.linspace(gap_m[0], gap_m[-1], len(gap_m))
        points = turning_points(gap_m, 0.45 * self._swing_m[low : high + 1])
        found: list[tuple[int, float]] = []
        for at, depth_m in sorted(_peaks(gap_m, points), key=lambda peak: -peak[1]):
            others = [first, second, *(other for other, _ in found)]
            if min(abs(low + at - other) for other in others) > 0.6 * usual:
                found.append((low + at, depth_m))
        return found

    def _time_s(self, index: float) -> float:
        return self.start_s + float(index) * self._step_s


def _peaks(wave_m: Floats, points: NDArray[np.int64]) -> list[tuple[int, float]]:
    """Each peak that has a trough on both sides, with its height above the nearer one."""
    heights_m = wave_m[points]
    depths_m = heights_m[1:-1] - np.maximum(heights_m[:-2], heights_m[2:])
    return [(int(at), float(m)) for at, m in zip(points[1:-1], depths_m, strict=True) if m > 0]
