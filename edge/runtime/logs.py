"""The log on standard error."""

import logging
import queue
import sys
import threading
from collections import deque
from contextlib import suppress

from edge.text import printable

_MOST_LINES = 1000
_LINE_WAIT_S, _EXIT_WAIT_S = 0.05, 2.0


class _Handler(logging.Handler):
    """Its own thread writes, so that a log which nobody reads holds up no alarm."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: queue.Queue[tuple[str, threading.Event]] = queue.Queue(_MOST_LINES)
        self._last_written = threading.Event()
        self._last_written.set()
        self._lost = 0
        threading.Thread(target=self._write, name="log", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        line, written = printable(self.format(record)), threading.Event()
        if self._lost:
            line = f"{self._lost} lines of the log were lost while nothing read it\n{line}"
        keeping_up = self._last_written.is_set()
        try:
            self._lines.put_nowait((line, written))
        except queue.Full:
            self._lost += 1
            return
        self._lost, self._last_written = 0, written
        if keeping_up:  # so that the line keeps its place among other output
            written.wait(_LINE_WAIT_S)

    def flush(self) -> None:
        self._last_written.wait(_EXIT_WAIT_S)

    def _write(self) -> None:
        while True:
            line, written = self._lines.get()
            with suppress(OSError, ValueError):  # Losing the log is no reason to stop monitoring.
                # Looked up each time: a live view replaces sys.stderr to keep lines above it.
                print(line, file=sys.stderr, flush=True)
            written.set()


class _SaidOnce(logging.Filter):
    """A driver gives its warnings at each opening, and an absent radar is opened every second."""

    def __init__(self) -> None:
        super().__init__()
        self._recent: deque[str] = deque(maxlen=20)

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.name.startswith("drivers."):
            return True
        is_new = record.getMessage() not in self._recent
        if is_new:
            self._recent.append(record.getMessage())
        return is_new


def log_to_stderr(form: str) -> None:
    """One line a record, whatever a file name or a driver's message holds."""
    handler = _Handler()
    handler.addFilter(_SaidOnce())
    logging.basicConfig(format=form, datefmt="%Y-%m-%dT%H:%M:%S", handlers=[handler])
    for package in ("drivers", "edge"):
        logging.getLogger(package).setLevel(logging.INFO)
