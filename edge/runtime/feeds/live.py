"""A feed from a sensor that cannot wait: it keeps time through a failure and reopens the sensor."""

import asyncio
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from drivers.bus import Clock
from drivers.clock import RealClock
from drivers.frames import FrameBlock, FrameSource, RadarInfo
from edge.runtime.feeds.blocks import shifted
from edge.runtime.feeds.feed import FeedCounts, Silence
from edge.runtime.feeds.frame_queue import FrameQueue
from edge.runtime.feeds.reader import Reader
from edge.runtime.rig.faults import FaultBook

MAX_HUNG_READERS = 4
STOP_TIMEOUT_S = 1.0
POLL_S = 0.1
RADAR = "radar"
_SETTLED_S = 1.0


@dataclass(frozen=True, kw_only=True)
class Supervision:
    queue_s: float = 5.0
    late_s: float = 0.7
    """How long frames may take to arrive before their second is reported without them."""
    silent_s: float = 3.0
    """A sensor that gives nothing new for this long is reopened."""
    open_s: float = 10.0
    retry_s: float = 1.0


class LiveFeed:
    """`info` is given up front, so the pipeline is warm before the sensor opens, if it ever does.

    Each opening counts its time from 0. The feed joins them into one timeline.
    """

    can_wait = False

    def __init__(
        self,
        info: RadarInfo,
        open_source: Callable[[], FrameSource],
        supervision: Supervision | None = None,
        *,
        faults: FaultBook | None = None,
        clock: Clock | None = None,
    ) -> None:
        self.info = info
        self._faults = faults or FaultBook()
        self._clock = clock or RealClock()
        self._open_source = open_source
        self._limits = supervision or Supervision()
        self._queue = FrameQueue(math.ceil(self._limits.queue_s * info.frame_rate_hz))
        self._lock = threading.Lock()
        self._reader: Reader | None = None
        self._abandoned: list[Reader] = []
        self._offset_s: float | None = None  # From the open sensor's clock to the timeline.
        self._newest_s = 0.0  # The newest frame's time on the timeline,
        self._arrived_s = 0.0  # and when it came, on the monotonic clock.
        self._started_s = 0.0
        self._reopen_at_s = 0.0
        self._restarts = 0

    @property
    def counts(self) -> FeedCounts:
        return FeedCounts(
            frames=self._queue.frames,
            dropped_frames=self._queue.dropped_frames,
            sensor_restarts=self._restarts,
            faults=self._faults.current,
        )

    def start(self) -> None:
        self._started_s = self._arrived_s = self._clock.now_s()
        self._open()

    async def next(self) -> FrameBlock | Silence | None:
        while True:
            self._supervise()
            try:
                async with asyncio.timeout(POLL_S):
                    return await self._queue.get()
            except TimeoutError:
                if silence := self._silence():
                    return silence

    async def stop(self) -> None:
        self._queue.close()
        if reader := self._reader:
            self._abandon(reader)
            deadline_s = time.monotonic() + STOP_TIMEOUT_S
            while reader.is_running and time.monotonic() < deadline_s:
                await asyncio.sleep(0.01)

    def _silence(self) -> Silence | None:
        with self._lock:
            # No frame can be on its way from a sensor that is not open.
            is_open = self._reader is not None and self._reader.opened_s is not None
            late_s = self._limits.late_s if is_open else 0.0
            overdue_s = self._clock.now_s() - self._arrived_s - late_s
            if overdue_s > 0 and self._queue.is_empty:
                return Silence(self._newest_s + overdue_s)
        return None

    def _deliver(self, reader: Reader, block: FrameBlock) -> None:
        with self._lock:
            if reader is not self._reader or reader.opened_s is None:
                return
            if self._offset_s is None:
                # Never behind the frames so far, nor behind the clock, which alarms are timed by.
                zero_s = min(self._started_s, self._arrived_s - self._newest_s)
                self._offset_s = reader.opened_s - zero_s
            block = shifted(block, self._offset_s)
            self._newest_s = float(block.time_s[-1])
            self._arrived_s = self._clock.now_s()
            self._queue.put_dropping(block)

    def _supervise(self) -> None:
        reader = self._reader
        if reader is None:
            self._reopen_when_due()
        elif reader.ended:
            self._queue.close()
        elif trouble := self._diagnose(reader):
            self._faults.note(RADAR, trouble)
            self._abandon(reader)
            self._reopen_at_s = self._clock.now_s() + self._limits.retry_s
        elif self._offset_s is not None and self._has_settled(reader):
            self._faults.clear(RADAR)

    def _has_settled(self, reader: Reader) -> bool:
        """A radar that fails again after a block or two has not recovered."""
        return reader.opened_s is not None and reader.heard_s - reader.opened_s > _SETTLED_S

    def _diagnose(self, reader: Reader) -> str | None:
        if reader.failure:
            return reader.failure
        if reader.opened_s is None:
            limit_s, what = self._limits.open_s, "did not open in"
        else:
            limit_s, what = self._limits.silent_s, "gave no frames for"
        if self._clock.now_s() - reader.heard_s > limit_s:
            return f"it {what} {limit_s:g} s"
        return None

    def _reopen_when_due(self) -> None:
        if self._clock.now_s() < self._reopen_at_s:
            return
        self._abandoned = [reader for reader in self._abandoned if reader.is_running]
        if len(self._abandoned) >= MAX_HUNG_READERS:
            self._faults.note(RADAR, "its driver keeps hanging; check the sensor, then restart")
            return
        self._restarts += 1
        self._open()

    def _open(self) -> None:
        reader = Reader(self._open_source, self._deliver, self._clock)
        with self._lock:
            self._reader, self._offset_s = reader, None
        self._launch(reader)

    def _launch(self, reader: Reader) -> None:
        reader.start()

    def _abandon(self, reader: Reader) -> None:
        with self._lock:
            self._reader = None
        reader.abandon()
        self._abandoned.append(reader)
