"""The live feed's supervision on a fake clock, so that emulated hardware runs at any speed."""

import asyncio
import math
import time
from collections.abc import Callable

from drivers.emulators.board import FakeClock
from drivers.frames import FrameBlock, FrameSource, RadarInfo
from edge.runtime.feeds.feed import Silence
from edge.runtime.feeds.live import POLL_S, LiveFeed
from edge.runtime.feeds.reader import Reader
from edge.runtime.rig.faults import FaultBook


class SteppedFeed(LiveFeed):
    """Reads on the event loop, which is safe because an emulator never really waits."""

    can_wait = True

    def __init__(
        self,
        info: RadarInfo,
        open_source: Callable[[], FrameSource],
        clock: FakeClock,
        faults: FaultBook,
        *,
        speed: float = math.inf,
        seconds: float | None = None,
    ) -> None:
        super().__init__(info, open_source, faults=faults, clock=clock)
        self._speed = speed
        self._end_s = math.inf if seconds is None else seconds
        self._reached_s = 0.0
        self._began_s = 0.0

    def start(self) -> None:
        self._began_s = time.monotonic()
        super().start()

    async def next(self) -> FrameBlock | Silence | None:
        if self._reached_s >= self._end_s:
            return None
        item = await self._produce()
        if item is not None:
            self._reached_s = item.until_s if isinstance(item, Silence) else float(item.time_s[-1])
        due_s = self._began_s + self._reached_s / self._speed
        await asyncio.sleep(max(0.0, due_s - time.monotonic()))
        return item

    async def _produce(self) -> FrameBlock | Silence | None:
        while True:
            self._supervise()
            if self._reader is None:
                self._clock.sleep(POLL_S)
            elif self._reader.ended:
                return None
            else:
                self._reader.step()
            if not self._queue.is_empty:
                return await self._queue.get()
            if silence := self._silence():
                return silence

    def _launch(self, reader: Reader) -> None:
        """It gets no thread: `next` steps it."""
