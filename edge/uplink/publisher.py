"""What the monitor publishes. No caller waits for the network or the disk."""

import asyncio
import logging
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from edge.alarms.report import AlarmReport
from edge.config.mqtt import MqttConfig
from edge.uplink import payloads
from edge.uplink.alarm_topic import AlarmTopic
from edge.uplink.bridge import Bridge
from edge.uplink.connection import Incoming
from edge.uplink.link import Link
from edge.uplink.outbox import Outbox
from edge.uplink.store import Store
from edge.uplink.topics import ALARMS, BRIDGE, COMMAND, VITALS, Topics, check_extra_leaf
from edge.vitals.reading import Reading

LATE_AFTER_S = 3.0
PATIENCE_S = 5.0
"""The link counts as lost when no reading, or no alarm, has got through for this long."""
CLOSE_TIMEOUT_S = 2.0
_POLL_S = 0.01

log = logging.getLogger(__name__)


class Publisher:
    """With a `folder`, what is undelivered outlives the process."""

    def __init__(
        self,
        config: MqttConfig,
        sender: payloads.Sender,
        *,
        folder: Path | None = None,
        late_after_s: float = LATE_AFTER_S,
    ) -> None:
        self._config = config
        self._outbox = Outbox(sender.boot_id, round(config.outbox_mb * 1e6), late_after_s)
        self._alarms = AlarmTopic(partial(self._add, ALARMS), min(late_after_s, LATE_AFTER_S))
        self._bridge = Bridge() if config.bridged else None
        self._link = Link(
            config,
            Topics(sender.device_id),
            self._outbox,
            stored=folder is not None,
            status=self._status,
            on_linked=self._linked,
        )
        self._store: Store | None = None
        if folder:
            path = folder / f"outbox-{sender.device_id}.sqlite"
            self._store = Store(path, self._outbox, self._link.wake)
        self._sensor_counts: Mapping[str, object] = {}
        self.sender = sender
        self.on_command: Callable[[Incoming], None] | None = None
        """Set it before `start`. It is called on the network thread, if the config allows."""

    @property
    def address(self) -> str:
        return self._config.address

    @property
    def connected(self) -> bool:
        return self._link.connected

    @property
    def link_lost(self) -> bool:
        bridge_down_s = self._bridge.down_s if self._bridge else None
        return self._stalled or (bridge_down_s is not None and bridge_down_s >= PATIENCE_S)

    @property
    def denied(self) -> Mapping[str, str]:
        """The topics that the broker refuses, with its reasons."""
        return self._link.denied

    @property
    def storage_fault(self) -> str | None:
        return self._store.fault if self._store else None

    @property
    def pending_readings(self) -> int:
        return self._outbox.pending[VITALS]

    @property
    def undelivered(self) -> int:
        return self._outbox.pending.total() + self._outbox.dropped.total()

    @property
    def _stalled(self) -> bool:
        """Judged by acknowledgements, since a connection can look open and be dead."""
        return max(map(self._outbox.stalled_s, (VITALS, ALARMS))) >= PATIENCE_S

    def start(self) -> None:
        if self._store:
            self._store.start()
        listeners: dict[str, Callable[[Incoming], None]] = {}
        if self._config.commands and self.on_command:
            listeners[COMMAND] = self.on_command
        if self._bridge:
            listeners[BRIDGE] = self._bridge.hear
        self._link.start(listeners)

    def publish(self, reading: Reading) -> None:
        self._add(VITALS, reading)

    def publish_alarms(self, report: AlarmReport) -> None:
        """Give it every report. It sends each change, and repeats the state now and then."""
        self._alarms.note(report, may_repeat=self.connected and ALARMS not in self.denied)

    def publish_extra(self, topic_leaf: str, payload: bytes, *, durable: bool = False) -> None:
        """Send on an optional topic, behind alarms and live readings.

        It is dropped while the link is down, unless `durable`: then it waits as a reading does.
        """
        check_extra_leaf(topic_leaf)
        if durable:
            self._outbox.add(topic_leaf, lambda _seq: payload)
            self._link.wake()
        else:
            self._link.send_passing(topic_leaf, payload)

    def report(self, sensor_counts: Mapping[str, object]) -> None:
        """Set the counts that the next status carries."""
        self._sensor_counts = sensor_counts

    async def wait_connected(self, timeout_s: float) -> None:
        deadline_s = time.monotonic() + timeout_s
        while not self.connected and time.monotonic() < deadline_s:
            await asyncio.sleep(_POLL_S)

    async def catch_up(self, *, max_pending: int) -> None:
        """Wait for the broker, unless it has acknowledged nothing for PATIENCE_S."""
        while self._outbox.moving(PATIENCE_S) > max_pending and not self._stalled:
            await asyncio.sleep(_POLL_S)

    async def close(self) -> None:
        """Send what is left and sign off, then save the rest; each within CLOSE_TIMEOUT_S."""
        await asyncio.to_thread(self._link.close, CLOSE_TIMEOUT_S)
        kept = self._store is not None and await asyncio.to_thread(
            self._store.close, CLOSE_TIMEOUT_S
        )
        pending, dropped = self._outbox.pending, self._outbox.dropped
        for leaf in sorted({*pending, *dropped}):
            what = {VITALS: "readings", ALARMS: "alarm messages"}.get(leaf, f"{leaf} messages")
            if kept and pending[leaf]:
                log.info("%d %s are kept for the next start", pending[leaf], what)
            if lost := dropped[leaf] + (0 if kept else pending[leaf]):
                log.warning("%d %s were not delivered to %s", lost, what, self.address)

    def _add(self, leaf: str, content: Reading | AlarmReport) -> None:
        self._outbox.add(
            leaf,
            lambda seq: payloads.numbered(
                self.sender, content, seq=seq, wall_time_s=time.time(), late=False
            ),
        )
        self._link.wake()

    def _linked(self) -> None:
        self._alarms.restate(partial(self._outbox.has_live, ALARMS))
        if self._bridge:
            self._bridge.forget()

    def _status(self) -> bytes:
        dropped = self._outbox.dropped.copy()
        counts = {
            **self._sensor_counts,
            "pending_readings": self.pending_readings,
            "dropped_readings": dropped.pop(VITALS, 0),
            "dropped_alarm_messages": dropped.pop(ALARMS, 0),
            "dropped_other_messages": dropped.total(),
            "denied_topics": sorted(self.denied),
            "outbox_fault": self.storage_fault,
            "commands": bool(self._config.commands and self.on_command),
        }
        return payloads.status(self.sender, counts, wall_time_s=time.time())
