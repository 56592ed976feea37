"""The recent past of a stream, in fixed memory."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class History:
    """Keeps the last `capacity` rows contiguous, addressed by their index in the whole stream."""

    def __init__(self, capacity: int, width: int, dtype: DTypeLike = np.float64) -> None:
        self._capacity = capacity
        self._rows = np.zeros((capacity + capacity // 2 + 1, width), dtype)
        self._filled = 0
        self.end = 0

    @property
    def start(self) -> int:
        return max(0, self.end - self._capacity)

    def append(self, rows: NDArray[Any]) -> None:
        self.end += len(rows)
        rows = rows[-self._capacity :]
        if self._filled + len(rows) > len(self._rows):
            keep = self._capacity - len(rows)
            self._rows[:keep] = self._rows[self._filled - keep : self._filled]
            self._filled = keep
        self._rows[self._filled : self._filled + len(rows)] = rows
        self._filled += len(rows)

    def since(self, start: int) -> NDArray[Any]:
        """A view of the rows from `start` on, as far back as they are kept."""
        count = max(0, self.end - max(start, self.start))
        return self._rows[self._filled - count : self._filled]

    def between(self, start: int, end: int) -> NDArray[Any]:
        """The same up to `end`, with the last row standing in for those that have not come yet."""
        rows = self.since(start)
        missing = end - max(start, self.start) - len(rows)
        if missing <= 0 or not len(rows):
            return rows[: max(0, len(rows) + missing)]
        if self._filled + missing > len(self._rows):
            return np.pad(rows, ((0, missing), (0, 0)), "edge")
        self._rows[self._filled : self._filled + missing] = rows[-1]  # spares copying them all
        return self._rows[self._filled - len(rows) : self._filled + missing]
