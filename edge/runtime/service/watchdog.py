"""Readiness and the watchdog, as sd_notify(3) describes them."""

import logging
import socket

from edge.runtime.observer import Observer
from edge.vitals.reading import Reading

log = logging.getLogger(__name__)


class Watchdog(Observer):
    """Only a reading feeds it. Readings go on through a sensor fault, and stop in a hang."""

    def __init__(self, address: str) -> None:
        self._name = address
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._ready = False
        self._failing = False

    def on_reading(self, reading: Reading) -> None:
        lines = ["WATCHDOG=1", f"STATUS={reading.state}"]
        if not self._ready:
            lines.append("READY=1")
        self._ready |= self._send("\n".join(lines))

    async def stop(self) -> None:
        self._send("STOPPING=1")

    def _send(self, message: str) -> bool:
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)
        except OSError as error:
            if not self._failing:
                log.warning(
                    "cannot notify systemd at %s (%s); unset NOTIFY_SOCKET if it is not in use",
                    self._name,
                    error.strerror or error,
                )
            self._failing = True
        else:
            self._failing = False
        return not self._failing
