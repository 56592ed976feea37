"""Whether the broker can pass messages on, from the notifications of Mosquitto's bridge."""

import logging
import time

from edge.uplink.connection import Incoming

log = logging.getLogger(__name__)


class Bridge:
    """Down until the broker says otherwise, so a bridge that was never set up is noticed."""

    def __init__(self) -> None:
        self._down_since_s: float | None = time.monotonic()

    @property
    def down_s(self) -> float | None:
        """How long it has been down; None while it is up."""
        since_s = self._down_since_s
        return None if since_s is None else time.monotonic() - since_s

    def forget(self) -> None:
        """On each new connection: the broker may have restarted without its bridge."""
        if self._down_since_s is None:
            self._down_since_s = time.monotonic()

    def hear(self, message: Incoming) -> None:
        if message.payload == b"1":
            log.info("the broker's bridge is up")
            self._down_since_s = None
        else:
            log.warning("the broker's bridge is down; if that lasts, check the broker's log")
            self.forget()
