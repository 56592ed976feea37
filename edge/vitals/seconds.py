"""Cuts a stream of frames at whole seconds, for every kind of monitor."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Floats, kernel


class Seconds:
    def __init__(self, frame_rate_hz: float) -> None:
        self._frame_rate_hz = frame_rate_hz
        self.end_s = 1
        """Of the second that is open."""
        self.latest_s = -np.inf

    @property
    def signal_end_s(self) -> float:
        """How far the frames so far reach, were there no more."""
        return max(0.0, self.latest_s + 1.5 / self._frame_rate_hz)

    def split(self, time_s: Floats) -> Iterator[tuple[NDArray[np.intp], bool]]:
        """The rows of the open second, and whether it is complete. If it is, `close` it."""
        time_s, first = np.ascontiguousarray(time_s, np.float64), 0
        while first < len(time_s):
            rows, first, self.latest_s = _rows_before(time_s, first, self.latest_s, self.end_s)
            yield rows, first < len(time_s)

    def due(self, time_s: float) -> range:
        """The seconds that are complete by this time."""
        return range(self.end_s, int(time_s) + 1)

    def close(self) -> int:
        """Open the next second, and return the end of this one."""
        self.end_s += 1
        return self.end_s - 1


@kernel
def _rows_before(
    time_s: Floats, first: int, latest_s: float, end_s: int
) -> tuple[NDArray[np.intp], int, float]:
    """The rows from `first` that belong to the second, the first row after it, and their end."""
    rows, count = np.empty(len(time_s) - first, np.intp), 0
    for n in range(first, len(time_s)):
        if time_s[n] >= end_s:
            return rows[:count], n, latest_s
        # A frame from the past would rewrite a second that has been reported.
        if time_s[n] > latest_s and time_s[n] >= end_s - 1:
            rows[count], count, latest_s = n, count + 1, time_s[n]
    return rows[:count], len(time_s), latest_s
