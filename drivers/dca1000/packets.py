"""Data packets to frames. Packets ignore frame boundaries, and may be lost, late or repeated."""

import struct

import numpy as np
from numpy.typing import NDArray

HEADER = struct.Struct("<IIH")
"""The sequence number, then the count of earlier bytes as its low 32 and high 16 bits."""
PAYLOAD_BYTES = 1456
_OPEN_FRAMES = 3
_PATIENCE_BYTES = 16 * PAYLOAD_BYTES  # how far a packet may be overtaken, where frames are small


class Reassembler:
    """Gives frames in order as (number, bytes), with every loop that lacks a byte zeroed."""

    def __init__(self, frame_bytes: int, loops: int, longest_jump_frames: int) -> None:
        self._size = frame_bytes
        self._loops = loops
        self._longest_jump = longest_jump_frames
        self._depth = max(_OPEN_FRAMES, _PATIENCE_BYTES // frame_bytes + 2)
        self._open: dict[int, tuple[NDArray[np.uint8], NDArray[np.bool_]]] = {}
        self._missing: dict[int, int] = {}
        self._next: int | None = None
        self.damaged_frames = 0
        self.strays = 0
        """Packets in a row that fit nowhere."""

    @property
    def held_bytes(self) -> int:
        return len(self._open) * self._size

    def push(self, packet: bytes) -> list[tuple[int, bytes]]:
        if len(packet) <= HEADER.size:
            self.strays += 1
            return []
        _, low, high = HEADER.unpack_from(packet)
        at, data = low | high << 32, np.frombuffer(packet, np.uint8, offset=HEADER.size)
        first, last = at // self._size, (at + len(data) - 1) // self._size
        if self._next is None:
            self._next = first
        if last < self._next or first > self._next + self._depth + self._longest_jump:
            self.strays += 1
            return []
        self.strays = 0
        for number in range(max(first, self._next), last + 1):
            offset = at - number * self._size
            self._place(number, max(offset, 0), data[max(-offset, 0) : self._size - offset])
        return self._release(last - self._depth + 1)

    def flush(self) -> list[tuple[int, bytes]]:
        """Stop waiting for what is missing."""
        return self._release(max(self._open) + 1) if self._open else []

    def _place(self, number: int, offset: int, data: NDArray[np.uint8]) -> None:
        if number not in self._open:
            self._open[number] = np.zeros(self._size, np.uint8), np.zeros(self._size, np.bool_)
            self._missing[number] = self._size
        values, filled = self._open[number]
        span = slice(offset, offset + len(data))
        self._missing[number] -= len(data) - int(np.count_nonzero(filled[span]))
        values[span], filled[span] = data, True

    def _release(self, overdue_before: int) -> list[tuple[int, bytes]]:
        assert self._next is not None
        frames = []
        while self._next < overdue_before or self._missing.get(self._next) == 0:
            number, self._next = self._next, self._next + 1
            self.damaged_frames += self._missing.pop(number, 1) > 0
            if number in self._open:
                values, filled = (part.reshape(self._loops, -1) for part in self._open.pop(number))
                whole = np.asarray(filled.all(axis=1))
                if whole.any():
                    frames.append((number, (values * whole[:, None]).tobytes()))
        return frames
