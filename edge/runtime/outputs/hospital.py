"""FHIR and HL7 on their optional topics."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Protocol

from edge.alarms.report import AlarmReport
from edge.config.hospital import HospitalConfig
from edge.hospital import fhir, hl7
from edge.hospital.episode import stay_key
from edge.hospital.rates import Vitals
from edge.hospital.subject import Subject
from edge.runtime.observer import Observer
from edge.uplink.payloads import Sender
from edge.vitals.reading import Reading, State


class _Uplink(Protocol):
    def publish_extra(self, topic_leaf: str, payload: bytes, *, durable: bool = False) -> None: ...


class HospitalTopics(Observer):
    def __init__(
        self,
        config: HospitalConfig,
        sender: Sender,
        uplink: _Uplink,
        now: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self._config, self._sender, self._uplink, self._now = config, sender, uplink, now
        self._in_episode = False
        self._first_t_s: int | None = None
        """Of the present patient's first reading."""

    def on_alarms(self, report: AlarmReport) -> None:
        if report.state.in_episode != self._in_episode:
            self._in_episode, self._first_t_s = report.state.in_episode, None

    def on_reading(self, reading: Reading) -> None:
        if reading.state is State.NO_PATIENT and not self._in_episode:
            self._first_t_s = None  # Whoever comes next is someone else.
            return
        if self._first_t_s is None:
            self._first_t_s = reading.t_s
        at_s = reading.t_s - self._first_t_s + 1
        if at_s % self._config.interval_s:
            return
        subject = Subject(
            device_id=self._sender.device_id,
            origin=self._sender.origin.value,
            key=stay_key(self._sender.boot_id, self._first_t_s),
            eui64=self._config.eui64,
        )
        time, vitals = self._now(), Vitals.model_validate(reading.to_dict() | {"t_s": at_s})
        if self._config.fhir:
            self._send("fhir", fhir.bundle(subject, [(time, vitals)]))
        if self._config.hl7:
            self._send("hl7", hl7.message(subject, time, vitals))

    def _send(self, leaf: str, text: str) -> None:
        self._uplink.publish_extra(leaf, text.encode(), durable=True)
