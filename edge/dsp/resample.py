"""Late and missing samples onto an even grid, by their timestamps."""

import numpy as np

from edge.dsp.jit import Floats, kernel

_TAPS = 4


class Resampler:
    """Cubic interpolation onto the times 0, 1/rate, 2/rate..., about two samples behind the input.

    With `average` above 1, each output is the mean of that many points of a finer grid.
    """

    def __init__(self, width: int, rate_hz: float, average: int = 1) -> None:
        self._period_s = 1 / (rate_hz * average)
        self._average = average
        self._time_s = np.zeros(_TAPS)
        self._values = np.zeros((_TAPS, width))
        self._sum = np.zeros(width)
        self._counts = np.zeros(2)  # samples taken, fine grid points made

    def push(self, time_s: Floats, values: Floats) -> Floats:
        """The grid samples that these complete. It skips times out of order, too close or NaN."""
        return _push(
            np.ascontiguousarray(time_s, np.float64),
            np.ascontiguousarray(values, np.float64),
            self._time_s,
            self._values,
            self._sum,
            self._counts,
            self._period_s,
            self._average,
        )

    def hold_until(self, time_s: float) -> Floats:
        """Repeat the last sample through a silence, so that the grid keeps its place."""
        if self._counts[0] and time_s < self._time_s[-1] + 3 * self._period_s:
            return np.empty((0, self._sum.size))
        times = time_s - self._period_s * np.array([2.0, 1.0])
        return self.push(times, np.tile(self._values[-1], (2, 1)))


@kernel
def _push(
    time_s: Floats,
    values: Floats,
    times: Floats,
    held: Floats,
    total: Floats,
    counts: Floats,
    period_s: float,
    average: int,
) -> Floats:
    latest_s = max(0.0, times[-1])
    for n in range(time_s.size):
        latest_s = max(latest_s, time_s[n] if np.isfinite(time_s[n]) else 0.0)
    out = np.empty((max(0, int(latest_s / period_s - counts[1]) // average + 2), total.size))
    made = 0
    weights = np.empty(_TAPS)
    for n in range(time_s.size):
        if not np.isfinite(time_s[n]):
            continue
        if counts[0] == 0:
            for k in range(_TAPS):
                times[k] = min(time_s[n], 0.0) - (_TAPS - k) * period_s
                for c in range(total.size):
                    held[k, c] = values[n, c]
        elif time_s[n] < times[-1] + 0.05 * period_s:
            continue
        counts[0] = 1
        for k in range(_TAPS - 1):
            times[k] = times[k + 1]
            for c in range(total.size):
                held[k, c] = held[k + 1, c]
        times[-1] = time_s[n]
        for c in range(total.size):
            held[_TAPS - 1, c] = values[n, c]
        while counts[1] * period_s < times[2]:
            _weigh(times, counts[1] * period_s, weights)
            for k in range(_TAPS):
                for c in range(total.size):
                    total[c] += weights[k] * held[k, c]
            counts[1] += 1
            if counts[1] % average == 0:
                for c in range(total.size):
                    out[made, c], total[c] = total[c] / average, 0.0
                made += 1
    return out[:made]


@kernel
def _weigh(times: Floats, at_s: float, weights: Floats) -> None:
    span_s = times[2] - times[1]
    # A cubic through close neighbours swings wildly across a long gap.
    if span_s > 3.5 * min(times[1] - times[0], times[3] - times[2]):
        weights[:] = 0
        weights[2] = (at_s - times[1]) / span_s
        weights[1] = 1 - weights[2]
        return
    for k in range(_TAPS):
        weights[k] = 1.0
        for other in range(_TAPS):
            if other != k:
                weights[k] *= (at_s - times[other]) / (times[k] - times[other])
