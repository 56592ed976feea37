"""Plays a source that could go faster at the pace of its own timestamps."""

import threading
import time
from collections.abc import Iterator

from drivers.frames import FrameBlock, FrameSource, RadarInfo
from edge.runtime.feeds.blocks import split
from edge.runtime.feeds.feed import Silence

STEP_S = 0.1
"""Wall time between blocks."""
MAX_SPAN_S = 2.0
"""The most signal in one block, which bounds how long the loop is busy with it."""
GAP_S = 1.0
"""A longer pause between frames is marked by a Silence each second."""


def paced(
    source: FrameSource, speed: float, stop: threading.Event
) -> Iterator[FrameBlock | Silence]:
    """Each item when it is due, until the source ends or `stop` is set."""
    began_s = time.monotonic()
    for due_s, item in _schedule(source, min(STEP_S * speed, MAX_SPAN_S)):
        if stop.wait(max(0.0, began_s + due_s / speed - time.monotonic())):
            return
        yield item


def _schedule(source: FrameSource, span_s: float) -> Iterator[tuple[float, FrameBlock | Silence]]:
    last_s = 0.0
    while (block := source.read()) is not None:
        for piece in split(block, span_s):
            quiet_s = last_s + GAP_S
            while quiet_s + GAP_S < piece.time_s[0]:
                yield quiet_s, Silence(quiet_s)
                quiet_s += GAP_S
            last_s = float(piece.time_s[-1])
            yield last_s, piece


class RealTimeSource:
    """Makes a source block as a sensor does."""

    def __init__(self, source: FrameSource) -> None:
        self._source = source
        self._closed = threading.Event()
        self._items = paced(source, 1.0, self._closed)

    @property
    def info(self) -> RadarInfo:
        return self._source.info

    def read(self) -> FrameBlock | None:
        return next((item for item in self._items if isinstance(item, FrameBlock)), None)

    def close(self) -> None:
        self._closed.set()
        self._source.close()
