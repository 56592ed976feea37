"""Keeps a connection to the broker, on a thread of its own, and sends what is waiting."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping

from edge.config.mqtt import MqttConfig
from edge.uplink import payloads
from edge.uplink.connection import Connection, Incoming, LinkError
from edge.uplink.outbox import Outbox
from edge.uplink.session import BACKLOG_PER_S, Session
from edge.uplink.topics import STATUS, VITALS, Topics

STATUS_PERIOD_S = 5.0
FIRST_RETRY_S = 0.25
LAST_RETRY_S = 5.0
MAX_PASSING = 64
_PACING_S = 0.01
_TICK_S = 0.25

log = logging.getLogger(__name__)


class Link:
    """`status` and `on_linked` are called on its thread. `stored`: the outbox outlives the run."""

    def __init__(
        self,
        config: MqttConfig,
        topics: Topics,
        outbox: Outbox,
        *,
        stored: bool,
        status: Callable[[], bytes],
        on_linked: Callable[[], None],
    ) -> None:
        self._config = config
        self._topics = topics
        self._outbox = outbox
        self._stored = stored
        self._status = status
        self._on_linked = on_linked
        self._listeners: dict[str, Callable[[Incoming], None]] = {}
        self._passing: deque[tuple[str, bytes]] = deque(maxlen=MAX_PASSING)
        self._session: Session | None = None
        self._wake = threading.Event()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_linked, name="uplink", daemon=True)

    @property
    def connected(self) -> bool:
        return self._session is not None

    @property
    def denied(self) -> Mapping[str, str]:
        session = self._session
        return session.denied if session else {}

    def start(self, listeners: Mapping[str, Callable[[Incoming], None]]) -> None:
        """Each listener gets its topic's messages, on the network thread."""
        self._listeners = dict(listeners)
        self._thread.start()

    def wake(self) -> None:
        """There is something new in the outbox."""
        self._wake.set()

    def send_passing(self, leaf: str, payload: bytes) -> None:
        """It does not wait for a link that is down."""
        if self.connected:
            self._passing.append((leaf, payload))
            self._wake.set()

    def close(self, timeout_s: float) -> None:
        """Send what is left, and sign off."""
        self._closing.set()
        self._wake.set()
        if self.connected:
            self._thread.join(timeout_s)

    def _keep_linked(self) -> None:
        config, retry_s, logged = self._config, FIRST_RETRY_S, None
        while not self._closing.is_set():
            linked_s = math.inf
            try:
                with Connection(
                    config, self._topics, self.wake, will=payloads.OFFLINE
                ) as connection:
                    linked_s = time.monotonic()
                    if connection.version_5:
                        # From now on a hang-up is the network's doing, and no cause to fall back.
                        config = config.model_copy(update={"protocol": "5"})
                    self._use(connection)
            except LinkError as error:
                # Only a link that lasted resets the wait: two devices with one ID evict each other.
                if time.monotonic() - linked_s > 2 * LAST_RETRY_S:
                    retry_s, logged = FIRST_RETRY_S, None
                if str(error) != logged:
                    logged = str(error)
                    log.warning(
                        "no link to the broker at %s (%s); monitoring goes on, and so do retries. "
                        "Check its address, that it runs, and that no other device has the ID %s",
                        config.address,
                        error,
                        self._topics.device_id,
                    )
            self._closing.wait(retry_s)
            retry_s = min(2 * retry_s, LAST_RETRY_S)

    def _use(self, connection: Connection) -> None:
        config = self._config
        protocol = "MQTT 5" if connection.version_5 else "MQTT 3.1.1"
        if not (connection.version_5 or config.echo):
            protocol += ", which does not report a denied topic"
        log.info("publishing %s to %s over %s", self._topics.vitals, config.address, protocol)
        self._passing.clear()
        self._on_linked()
        session = self._session = Session(
            connection,
            self._topics,
            self._outbox,
            echo=config.echo,
            wake=self.wake,
            listeners=self._listeners,
        )
        try:
            self._deliver(session)
            # The final counts first. A clean disconnect cancels the will, so then say it ourselves.
            for payload in (self._status(), payloads.OFFLINE):
                session.send(STATUS, payload)
                while not session.idle:
                    self._collect(session)
        finally:
            self._session = None
            session.abandon()

    def _deliver(self, session: Session) -> None:
        status_due_s = time.monotonic()
        while True:
            closing = self._closing.is_set()
            session.send_live()
            if time.monotonic() >= status_due_s and session.has_room:
                session.send(STATUS, self._status())
                status_due_s = time.monotonic() + STATUS_PERIOD_S
            while self._passing and session.has_room:
                session.send(*self._passing.popleft())
            # A stored backlog can wait for the next start, and would crowd out the sign-off.
            later = closing and self._stored and self._outbox.pending[VITALS] > BACKLOG_PER_S
            pacing = not later and session.send_backlog()
            if closing and session.idle and not pacing:
                return
            self._collect(session, _PACING_S if pacing else _TICK_S)

    def _collect(self, session: Session, wait_s: float = _TICK_S) -> None:
        self._wake.wait(wait_s)
        self._wake.clear()
        session.collect()
