"""The bounded queue between a reading thread and the event loop."""

import asyncio
import threading
from collections import deque

from drivers.frames import FrameBlock
from edge.runtime.feeds.feed import Silence


class FrameQueue:
    """Holds at most `capacity_frames`, or one block if that is larger."""

    def __init__(self, capacity_frames: int) -> None:
        self._capacity_frames = capacity_frames
        self._items: deque[FrameBlock | Silence] = deque()
        self._held_frames = 0
        self._changed = threading.Condition()
        self._waiter: tuple[asyncio.AbstractEventLoop, asyncio.Event] | None = None
        self._closed = False
        self.frames = 0
        self.dropped_frames = 0

    def put(self, item: FrameBlock | Silence) -> None:
        """Wait for room."""
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._fits(item))
            self._append(item)

    def put_dropping(self, block: FrameBlock) -> None:
        """Make room at once. The oldest frames go: a monitor needs the present."""
        with self._changed:
            while not self._fits(block):
                self.dropped_frames += _size(self._pop())
            self._append(block)

    def close(self) -> None:
        """Take no more. What is queued can still be had."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
            self._wake_loop()

    async def get(self) -> FrameBlock | Silence | None:
        """The oldest item, or None once the queue is closed and empty. Safe to cancel."""
        # Signals and other tasks get their turn even when the queue is never empty.
        await asyncio.sleep(0)
        while True:
            with self._changed:
                if self._items:
                    self._changed.notify_all()
                    return self._pop()
                if self._closed:
                    return None
                arrived = asyncio.Event()
                self._waiter = asyncio.get_running_loop(), arrived
            try:
                await arrived.wait()
            finally:
                with self._changed:
                    self._waiter = None

    @property
    def is_empty(self) -> bool:
        return not self._items

    def _fits(self, item: FrameBlock | Silence) -> bool:
        return not self._items or self._held_frames + _size(item) <= self._capacity_frames

    def _append(self, item: FrameBlock | Silence) -> None:
        if self._closed:
            return
        self._items.append(item)
        self._held_frames += _size(item)
        if isinstance(item, FrameBlock):
            self.frames += _size(item)
        self._wake_loop()

    def _pop(self) -> FrameBlock | Silence:
        item = self._items.popleft()
        self._held_frames -= _size(item)
        return item

    def _wake_loop(self) -> None:
        if self._waiter:
            loop, arrived = self._waiter
            self._waiter = None
            loop.call_soon_threadsafe(arrived.set)


def _size(item: FrameBlock | Silence) -> int:
    return len(item.time_s) if isinstance(item, FrameBlock) else 1
