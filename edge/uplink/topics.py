"""The MQTT topics of one device."""

import re
from dataclasses import dataclass

from edge.config.names import check_device_id

ROOT = "vitaledge"
VITALS = "vitals"
ALARMS = "alarms"
STATUS = "status"
COMMAND = "command"
ANSWER = "answer"
BRIDGE = "bridge"


def check_extra_leaf(leaf: str) -> None:
    if leaf in (VITALS, ALARMS, STATUS, COMMAND, BRIDGE) or not re.fullmatch(r"[a-z0-9_-]+", leaf):
        raise ValueError(f"{leaf!r} cannot be an optional topic; give another lower-case word")


@dataclass(frozen=True)
class Topics:
    device_id: str

    def __post_init__(self) -> None:
        check_device_id(self.device_id)

    def of(self, leaf: str) -> str:
        return f"{ROOT}/{self.device_id}/{leaf}"

    @property
    def vitals(self) -> str:
        return self.of(VITALS)

    @property
    def alarms(self) -> str:
        return self.of(ALARMS)

    @property
    def status(self) -> str:
        return self.of(STATUS)
