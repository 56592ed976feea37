"""One opening of a live sensor, read on a thread that can be given up if it hangs."""

import logging
import threading
from collections.abc import Callable

from drivers.bus import Clock
from drivers.frames import FrameBlock, FrameSource
from edge.runtime.feeds.stamps import StampWatch
from edge.runtime.rig.faults import explain

log = logging.getLogger(__name__)


class Reader:
    """Calls `deliver` with each block whose time has moved on, until it fails or is abandoned."""

    def __init__(
        self,
        open_source: Callable[[], FrameSource],
        deliver: Callable[["Reader", FrameBlock], None],
        clock: Clock,
    ) -> None:
        self._open_source = open_source
        self._deliver = deliver
        self._clock = clock
        self._source: FrameSource | None = None
        self._lock = threading.Lock()
        self._abandoned = False
        self._threads: list[threading.Thread] = []
        self._stamps = StampWatch(clock.now_s())
        self.opened_s: float | None = None
        """On the clock, as is `heard_s`."""
        self.heard_s = clock.now_s()
        self.failure: str | None = None
        self.ended = False

    @property
    def is_running(self) -> bool:
        return any(thread.is_alive() for thread in self._threads)

    def start(self) -> None:
        self._spawn(self._read)

    def abandon(self) -> None:
        """Close the source from another thread: that may free a hung read, or hang as well."""
        self._abandoned = True
        if self._threads:
            self._spawn(self._close)
        else:
            self._close()

    def step(self) -> bool:
        """Open the source or read one block, on the caller's thread. False when it is over."""
        try:
            if self.opened_s is None:
                self._source = self._open_source()
                self.opened_s = self.heard_s = self._clock.now_s()
                return True
            source = self._source
            if source and not self._abandoned and (block := source.read()) is not None:
                if self._stamps.moves_on(block.time_s, self._clock.now_s()):
                    self.heard_s = self._clock.now_s()
                    self._deliver(self, block)
                return True
            self.ended = True
        except Exception as error:  # Whatever a driver raises, monitoring must go on.
            self.failure = explain(error)
        self._close()
        return False

    def _spawn(self, work: Callable[[], None]) -> None:
        # A daemon, because Python would wait for any other hung thread at exit.
        thread = threading.Thread(target=work, name="sensor", daemon=True)
        self._threads.append(thread)
        thread.start()

    def _read(self) -> None:
        while self.step():
            pass

    def _close(self) -> None:
        with self._lock:
            source, self._source = self._source, None
        try:
            if source is not None:
                source.close()
        except Exception as error:
            log.warning("the sensor did not close: %s", error)
