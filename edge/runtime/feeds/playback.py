"""A feed from a recording or a simulation: it waits for the loop, so it never drops a frame."""

import asyncio
import math
import threading
from contextlib import closing

from drivers.frames import FrameBlock, FrameSource, RadarInfo
from edge.runtime.feeds.feed import FeedCounts, Silence
from edge.runtime.feeds.frame_queue import FrameQueue
from edge.runtime.feeds.pacing import paced

QUEUE_S = 5.0
STOP_TIMEOUT_S = 1.0


class Playback:
    can_wait = True

    def __init__(self, source: FrameSource, speed: float) -> None:
        self._source = source
        self._speed = speed
        self._queue = FrameQueue(math.ceil(QUEUE_S * source.info.frame_rate_hz))
        self._stopping = threading.Event()
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._play, name="playback", daemon=True)

    @property
    def info(self) -> RadarInfo:
        return self._source.info

    @property
    def counts(self) -> FeedCounts:
        return FeedCounts(frames=self._queue.frames)

    def start(self) -> None:
        self._thread.start()

    async def next(self) -> FrameBlock | Silence | None:
        item = await self._queue.get()
        if item is None and self._error:
            raise self._error
        return item

    async def stop(self) -> None:
        self._stopping.set()
        self._queue.close()
        if self._thread.is_alive():
            await asyncio.to_thread(self._thread.join, STOP_TIMEOUT_S)

    def _play(self) -> None:
        try:
            with closing(self._source):
                for item in paced(self._source, self._speed, self._stopping):
                    self._queue.put(item)
        except Exception as error:
            self._error = error
        finally:
            self._queue.close()
