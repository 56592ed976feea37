"""One connection to a broker, from CONNECT until it is closed or lost.

Each has a paho client of its own. A client that reconnected would resend old payloads as they
were, and a late reading would pass for a current one.
"""

import socket
import ssl
import struct
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from drivers.frames import InputError
from edge.config.mqtt import MqttConfig
from edge.uplink.credentials import secure
from edge.uplink.topics import ROOT, Topics

CONNECT_TIMEOUT_S = 5.0
FALLBACK_AFTER_S = 2.0
"""Some brokers that lack MQTT 5 do not refuse it, but say nothing."""
MAX_IN_FLIGHT = 20
MAX_INCOMING_BYTES = 131_072

_UNSUPPORTED_VERSION = 0x84


class LinkError(Exception):
    """The broker cannot be reached, or no longer can."""


class _VersionError(LinkError):
    """How a broker may treat a protocol version that it does not know."""


@dataclass(frozen=True)
class Receipt:
    mid: int
    refusal: str | None


@dataclass(frozen=True)
class Incoming:
    topic: str
    payload: bytes
    retained: bool


class Connection:
    """The callbacks come on the network thread."""

    def __init__(
        self,
        config: MqttConfig,
        topics: Topics,
        on_event: Callable[[], None],
        *,
        will: bytes | None = None,
    ) -> None:
        self._config = config
        self._topics = topics
        self._on_event = on_event
        self._will = will
        self._answered = threading.Event()
        self._receipts: deque[Receipt] = deque()
        self._failure: LinkError | None = None
        self._accepted = False
        self._client: Client
        self.version_5 = config.protocol != "3.1.1"
        self.window = MAX_IN_FLIGHT
        """How many messages may await their receipts."""
        self.on_message: Callable[[Incoming], None] = lambda _: None

    def __enter__(self) -> Self:
        try:
            self._open()
        except _VersionError:
            if self._config.protocol != "auto":
                raise
            self.version_5 = False
            self._open()
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type:
            self._abort()
        else:
            self._client.disconnect()
        self._client.loop_stop()
        # paho closes its sockets when it is freed. Its callbacks refer back to this object, so
        # until a full garbage collection each lost connection would cost two descriptors.
        del self._client

    def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> int:
        """Send at QoS 1 and return the message ID. Keep within `window`."""
        return self._client.publish(topic, payload, qos=1, retain=retain).mid

    def subscribe(self, topic: str) -> int:
        """Return the message ID of its receipt."""
        if self.version_5:
            options = SubscribeOptions(qos=0, retainAsPublished=True)
            return self._client.subscribe(topic, options=options)[1] or 0
        return self._client.subscribe(topic)[1] or 0

    def receipts(self) -> Iterator[Receipt]:
        """Those since the last call; then LinkError if the link is gone."""
        failure = self._failure
        while self._receipts:
            yield self._receipts.popleft()
        if failure:
            raise failure

    def _open(self) -> None:
        config = self._config
        self._failure = None
        self._answered.clear()
        self._client = self._new_client()
        limits = None
        if self.version_5:
            limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            limits.MaximumPacketSize = MAX_INCOMING_BYTES
        try:
            secure(self._client, config)
            self._client.connect(config.host, config.port, config.keepalive_s, properties=limits)
        except InputError as error:
            raise LinkError(str(error)) from error
        except ssl.SSLCertVerificationError as error:
            raise LinkError(
                f"its certificate is not trusted: {error.verify_message}; check mqtt.tls.ca_file, "
                "mqtt.host and this device's clock"
            ) from error
        except OSError as error:
            raise LinkError(error.strerror or str(error)) from error
        # Nagle's algorithm would hold an alarm back until earlier data is acknowledged.
        self._set_option(socket.IPPROTO_TCP, socket.TCP_NODELAY, struct.pack("i", 1))
        self._client.loop_start()
        trying = self.version_5 and config.protocol == "auto"
        if not self._answered.wait(FALLBACK_AFTER_S if trying else CONNECT_TIMEOUT_S):
            self._fail(_VersionError("it does not answer as an MQTT broker"))
        if failure := self._failure:
            self.__exit__(LinkError)
            raise failure

    def _new_client(self) -> Client:
        # With a fixed client ID the broker ends a half-dead session when the next one starts,
        # so the old will cannot fire later, over the new status.
        client = Client(
            CallbackAPIVersion.VERSION2,
            f"{ROOT}-{self._topics.device_id}",
            protocol=MQTTProtocolVersion.MQTTv5 if self.version_5 else MQTTProtocolVersion.MQTTv311,
            reconnect_on_failure=False,
        )
        client.connect_timeout = CONNECT_TIMEOUT_S
        client.max_inflight_messages_set(MAX_IN_FLIGHT)
        if self._will:
            client.will_set(self._topics.status, self._will, qos=1, retain=True)
        client.on_connect = lambda _c, _u, _f, reason, limits: self._connected(reason, limits)
        client.on_disconnect = lambda *_: self._disconnected()
        client.on_publish = lambda _c, _u, mid, reason, _p: self._received(mid, reason)
        client.on_subscribe = lambda _c, _u, mid, reasons, _p: self._received(mid, reasons[0])
        client.on_message = lambda _c, _u, message: self._heard(message)
        return client

    def _abort(self) -> None:
        """Reset the connection: the will must fire, and what the kernel holds must not arrive."""
        self._set_option(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        if isinstance(link := self._client.socket(), socket.socket):
            with suppress(OSError):
                socket.socket.shutdown(link, socket.SHUT_RDWR)  # Beneath TLS, which is in use.

    def _set_option(self, level: int, option: int, value: bytes) -> None:
        if isinstance(link := self._client.socket(), socket.socket):
            with suppress(OSError):
                link.setsockopt(level, option, value)

    def _connected(self, reason: ReasonCode, limits: Properties | None) -> None:
        if reason.is_failure:
            kind = _VersionError if reason.value == _UNSUPPORTED_VERSION else LinkError
            self._fail(kind(f"it refused the connection: {reason}"))
        else:
            self._accepted = True
            self.window = min(MAX_IN_FLIGHT, getattr(limits, "ReceiveMaximum", MAX_IN_FLIGHT))
        self._answered.set()

    def _disconnected(self) -> None:
        if self._accepted:
            self._fail(LinkError("the connection was lost"))
        else:
            # TLS 1.3 rejects a client's certificate only after the handshake.
            doubt = "reject this device's certificate" if self._config.tls else "need [mqtt.tls]"
            self._fail(_VersionError(f"it hung up without an answer, and may {doubt}"))

    def _received(self, mid: int, reason: ReasonCode) -> None:
        # Only the reason code shows a refusal: paho reports the message as published.
        self._receipts.append(Receipt(mid, str(reason) if reason.is_failure else None))
        self._on_event()

    def _heard(self, message: MQTTMessage) -> None:
        self.on_message(Incoming(message.topic, bytes(message.payload), bool(message.retain)))

    def _fail(self, failure: LinkError) -> None:
        self._failure = self._failure or failure
        self._answered.set()
        self._on_event()
