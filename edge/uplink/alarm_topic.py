"""Which alarm reports are published: each change, and the present state now and then."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from edge.alarms.report import AlarmReport

PERIOD_S = 5.0


class AlarmTopic:
    """Thread-safe. A report older than `current_s` no longer tells the present state."""

    def __init__(self, send: Callable[[AlarmReport], None], current_s: float) -> None:
        self._send = send
        self._current_s = current_s
        self._lock = threading.Lock()
        self._report: AlarmReport | None = None
        self._reported_s = self._due_s = 0.0

    def note(self, report: AlarmReport, *, may_repeat: bool) -> None:
        """The repeats come from here, not from a timer, so that they stop if processing does."""
        with self._lock:
            previous, self._report = self._report, report
            now_s = self._reported_s = time.monotonic()
            changed = report.events or previous is None or report.state != previous.state
            if changed or (may_repeat and now_s >= self._due_s):
                self._due_s = now_s + PERIOD_S
                self._send(report)

    def restate(self, is_waiting: Callable[[], bool]) -> None:
        """After an outage what waited is marked late, so the present state must go ahead of it."""
        with self._lock:
            self._due_s = now_s = time.monotonic()
            if self._report and now_s - self._reported_s < self._current_s and not is_waiting():
                self._due_s += PERIOD_S
                self._send(replace(self._report, events=()))
