"""What each part's driver says is wrong with it now, for the log and the status."""

import logging
import re
import threading

log = logging.getLogger(__name__)


class FaultBook:
    """Safe from any thread. An outage logs each different cause once, however often it recurs."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._messages: dict[str, str] = {}
        self._logged: dict[str, set[str]] = {}

    @property
    def current(self) -> dict[str, str]:
        with self._lock:
            return dict(self._messages)

    def note(self, part: str, message: str) -> None:
        cause = re.sub(r"0x[0-9A-Fa-f]+|[0-9.]+", "", message)
        with self._lock:
            self._messages[part] = message
            logged = self._logged.setdefault(part, set())
            is_new = cause not in logged
            logged.add(cause)
        if is_new:
            log.error("the %s failed: %s", part, message)

    def clear(self, part: str) -> None:
        with self._lock:
            had_failed = self._messages.pop(part, None) is not None
            self._logged.pop(part, None)
        if had_failed:
            log.info("the %s works again", part)


def explain(error: Exception) -> str:
    return str(error) or type(error).__name__
