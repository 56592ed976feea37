"""A real Mosquitto, the path to it, and a ward that listens. All are on loopback."""

import json
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from unittest.mock import patch

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.soak.clock import SimClock
from tests.soak.plan import OUTAGES, Kind, Plan
from tests.soak.trace import Heard, Trace
from tests.support.mosquitto import HOST, Mosquitto
from tests.support.relay import Relay
from tests.support.waiting import LIMIT_S

KEEPALIVE_S = 600
"""paho and Mosquitto count it in real time, so it must play no part."""


class _Network:
    def __init__(self, folder: Path, clock: SimClock, trace: Trace) -> None:
        self.clock, self._folder, self._trace = clock, folder, trace
        self._path = ExitStack()
        self.talk: _Talk | None = None
        self.unheard: set[bytes] = set()
        self.port, self.carries = 0, False
        self.revive()

    def in_transit(self) -> bool:
        return bool(self.unheard or (self.talk and self.talk.awaits_answer))

    def kill(self) -> None:
        self._ward.disconnect()
        self._ward.loop_stop()
        if self.talk:
            self.talk.expect_answer()  # The hang-up.
        self._broker.close()
        # Bound and not listening: it refuses, and no other process can take it meanwhile.
        closed = self._path.enter_context(socket.socket())
        closed.bind((HOST, 0))
        self.port = closed.getsockname()[1]

    def revive(self) -> None:
        self._broker = Mosquitto(self._folder, "allow_anonymous true\nset_tcp_nodelay true")
        self._listen()
        self.mend()

    def black_hole(self) -> None:
        """The open connection is dead for good, and new ones reach a socket that nobody reads."""
        self._relay.mode, self.carries = "silent", False
        if self.talk:
            self.talk.gets_through = False
        self.port = self._path.enter_context(socket.create_server((HOST, 0))).getsockname()[1]

    def mend(self) -> None:
        self._path.close()
        self._relay = self._path.enter_context(Relay(self._broker.port))
        self.port, self.carries = self._relay.port, True

    def close(self) -> None:
        self._ward.disconnect()
        self._ward.loop_stop()
        self._path.close()
        self._broker.close()

    def _listen(self) -> None:
        subscribed = threading.Event()
        self._ward = ward = Client(CallbackAPIVersion.VERSION2)
        ward.on_subscribe = lambda *_: subscribed.set()
        ward.on_message = lambda _c, _u, message: self._hear(message.topic, message.payload)
        ward.connect(HOST, self._broker.port, KEEPALIVE_S)
        ward.subscribe("vitaledge/#")
        ward.loop_start()
        assert subscribed.wait(LIMIT_S)

    def _hear(self, topic: str, payload: bytes) -> None:
        heard = Heard(self.clock.now_s(), topic.rpartition("/")[2], json.loads(payload))
        with self.clock.changed:
            self._trace.heard.append(heard)
            self.unheard.discard(payload)
            self.clock.changed.notify()


class _Talk:
    """What one connection of the monitor is waiting for."""

    def __init__(self, network: _Network) -> None:
        self._network = network
        self._awaited = 1  # The answer to CONNECT.
        self.gets_through = network.carries

    @property
    def awaits_answer(self) -> bool:
        return self.gets_through and self._awaited > 0

    def expect_answer(self, payload: bytes | None = None) -> None:
        with self._network.clock.changed:
            self._awaited += 1
            if payload and self.gets_through:
                self._network.unheard.add(payload)

    def answer(self, callback, is_last: bool, *args) -> None:
        with self._network.clock.changed:
            callback(*args)
            self._awaited -= 1
            self.gets_through &= not is_last
            self._network.clock.changed.notify()


class _WatchedClient(Client):
    """paho's own client, which also tells the clock when an answer is on its way."""

    def __init__(self, network: _Network, *args, **how) -> None:
        super().__init__(*args, **how)
        self._network = network

    def connect(self, host, _port, *args, **how):
        result = super().connect(host, self._network.port, *args, **how)
        self._talk = self._network.talk = talk = _Talk(self._network)
        for name in ("on_connect", "on_publish", "on_subscribe", "on_disconnect"):
            setattr(self, name, partial(talk.answer, getattr(self, name), name == "on_disconnect"))
        return result

    def publish(self, topic, payload, **how):
        self._talk.expect_answer(payload)
        return super().publish(topic, payload, **how)

    def subscribe(self, *args, **how):
        self._talk.expect_answer()
        return super().subscribe(*args, **how)


@contextmanager
def failing_network(folder: Path, plan: Plan, clock: SimClock, trace: Trace) -> Iterator[None]:
    """Whatever port the monitor dials, it gets the path as it is at that time."""
    network = _Network(folder, clock, trace)
    clock.in_transit = network.in_transit
    for fault in plan.of(*OUTAGES):
        killed = fault.kind is Kind.BROKER_KILLED
        clock.at(fault.start_s, network.kill if killed else network.black_hole)
        clock.at(fault.end_s, network.revive if killed else network.mend)
    try:
        with patch("edge.uplink.connection.Client", partial(_WatchedClient, network)):
            yield
    finally:
        network.close()
