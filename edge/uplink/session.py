"""What goes over one connection, in which order, and what becomes of each message."""

import logging
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from edge.uplink import payloads
from edge.uplink.connection import Connection, Incoming, LinkError
from edge.uplink.outbox import Entry, Outbox
from edge.uplink.topics import ALARMS, STATUS, VITALS, Topics

RECEIPT_TIMEOUT_S = 5.0
"""A link that answers nothing for this long is dead, however open it looks."""
ECHO_TIMEOUT_S = 3.0
DENIED_RETRY_S = 2.0
BACKLOG_WINDOW = 8
"""The most that a backlog puts on the wire ahead of a new alarm."""
BACKLOG_PER_S = 400
"""Any faster, it would pile up in the broker, ahead of new alarms, for a slower subscriber."""
_ALARM_RESERVE = 4

log = logging.getLogger(__name__)


@dataclass
class _Flight:
    leaf: str
    payload: bytes | None
    """What the echo must be; None once it has come, or if none is awaited."""
    entry: Entry | None
    acknowledged_s: float | None = None


class Session:
    """Used by the uplink's thread alone, apart from `denied`."""

    def __init__(
        self,
        connection: Connection,
        topics: Topics,
        outbox: Outbox,
        *,
        echo: bool,
        wake: Callable[[], None],
        listeners: Mapping[str, Callable[[Incoming], None]],
    ) -> None:
        self._connection = connection
        self._topics = topics
        self._outbox = outbox
        self._echo = echo
        self._wake = wake
        self._listeners = {topics.of(leaf): listener for leaf, listener in listeners.items()}
        self._flights: dict[int, _Flight] = {}
        self._echoes: deque[Incoming] = deque(maxlen=256)
        self._echoed_leaves: set[str] = set()
        self._retry_s: dict[str, float] = {}
        self._heard_s = self._backlog_due_s = time.monotonic()
        self.denied: dict[str, str] = {}
        """The broker's reason for each topic that it refuses. Replaced, never changed."""
        connection.on_message = self._hear
        for leaf in listeners:
            self._flights[connection.subscribe(topics.of(leaf))] = _Flight(leaf, None, None)

    @property
    def idle(self) -> bool:
        return not self._flights

    @property
    def has_room(self) -> bool:
        """For something less urgent than an alarm."""
        return len(self._flights) < max(1, self._connection.window - _ALARM_RESERVE)

    def send(self, leaf: str, payload: bytes, entry: Entry | None = None) -> None:
        topic = self._topics.of(leaf)
        if self.idle:
            self._heard_s = time.monotonic()
        if self._echo and leaf not in self._echoed_leaves:
            self._echoed_leaves.add(leaf)
            self._connection.subscribe(topic)
        mid = self._connection.publish(topic, payload, retain=leaf == STATUS)
        self._flights[mid] = _Flight(leaf, payload if self._echo else None, entry)

    def send_live(self) -> None:
        while len(self._flights) < self._connection.window:
            skip = self._resting() | (set() if self.has_room else {VITALS})
            if (entry := self._outbox.take(late=False, skip=skip)) is None:
                return
            self.send(entry.leaf, entry.payload, entry)

    def send_backlog(self) -> bool:
        """True if it stopped only to keep its pace."""
        now_s = time.monotonic()
        self._backlog_due_s = max(self._backlog_due_s, now_s - BACKLOG_WINDOW / BACKLOG_PER_S)
        while self.has_room and len(self._flights) < BACKLOG_WINDOW:
            if now_s < self._backlog_due_s:
                return True
            if (entry := self._outbox.take(late=True, skip=self._resting())) is None:
                break
            self._backlog_due_s += 1 / BACKLOG_PER_S
            numbered = entry.leaf in (ALARMS, VITALS)
            self.send(
                entry.leaf, payloads.mark_late(entry.payload) if numbered else entry.payload, entry
            )
        return False

    def collect(self) -> None:
        """Settle what the broker has answered. Raises LinkError if the link is gone."""
        now_s = time.monotonic()
        for receipt in self._connection.receipts():
            self._heard_s = now_s
            if flight := self._flights.get(receipt.mid):
                flight.acknowledged_s = now_s
                if receipt.refusal or flight.payload is None:
                    self._settle(receipt.mid, receipt.refusal)
        while self._echoes:
            echo = self._echoes.popleft()
            for flight in self._flights.values():
                if (self._topics.of(flight.leaf), flight.payload) == (echo.topic, echo.payload):
                    flight.payload = None
                    break
        for mid, flight in list(self._flights.items()):
            if flight.acknowledged_s is None:
                if now_s - self._heard_s > RECEIPT_TIMEOUT_S:
                    raise LinkError("it stopped answering")
            elif flight.payload is None:
                self._settle(mid, None)
            elif now_s - flight.acknowledged_s > ECHO_TIMEOUT_S:
                self._settle(mid, "no echo came back")

    def abandon(self) -> None:
        for flight in self._flights.values():
            if flight.entry:
                self._outbox.put_back(flight.entry)
        self._flights.clear()

    def _resting(self) -> set[str]:
        """A denied topic is tried now and then, one message at a time, and holds up no other."""
        now_s = time.monotonic()
        trying = {flight.leaf for flight in self._flights.values()}
        return {leaf for leaf in self.denied if leaf in trying or now_s < self._retry_s[leaf]}

    def _settle(self, mid: int, refusal: str | None) -> None:
        flight = self._flights.pop(mid)
        leaf, topic = flight.leaf, self._topics.of(flight.leaf)
        if refusal:
            if leaf not in self.denied:
                log.warning("the broker denies %s (%s); check its access list", topic, refusal)
            self._retry_s[leaf] = time.monotonic() + DENIED_RETRY_S
            self.denied = self.denied | {leaf: refusal}
            if flight.entry:
                # Late, since a newer one may get through before it does.
                self._outbox.put_back(flight.entry, late=True)
            return
        if leaf in self.denied:
            log.info("the broker takes %s again", topic)
            self.denied = {other: why for other, why in self.denied.items() if other != leaf}
        if flight.entry:
            self._outbox.confirm(flight.entry)

    def _hear(self, message: Incoming) -> None:
        if listener := self._listeners.get(message.topic):
            listener(message)
        elif self._echo:
            self._echoes.append(message)
            self._wake()
