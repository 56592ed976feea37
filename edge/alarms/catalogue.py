"""Every alarm, with its kind and priority. The terms are those of IEC 60601-1-8."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum


class AlarmId(StrEnum):
    NO_PULSE = "no_pulse"
    APNOEA = "apnoea"
    NO_SIGN_OF_LIFE = "no_sign_of_life"
    COMPRESSIONS = "compressions"
    PULSE_LOW = "pulse_low"
    PULSE_HIGH = "pulse_high"
    RESP_LOW = "resp_low"
    RESP_HIGH = "resp_high"
    TRANSIT_CHANGED = "transit_changed"
    SENSOR_FAULT = "sensor_fault"
    PATIENT_GONE = "patient_gone"
    RESP_UNREADABLE = "resp_unreadable"
    PULSE_UNREADABLE = "pulse_unreadable"
    LINK_LOST = "link_lost"
    TOPIC_DENIED = "topic_denied"
    ACCESSORY_FAULT = "accessory_fault"
    RECORDER_FAULT = "recorder_fault"
    STORAGE_FAULT = "storage_fault"


class Kind(StrEnum):
    PHYSIOLOGICAL = "physiological"
    TECHNICAL = "technical"


class Priority(IntEnum):
    LOW = 1
    MEDIUM = 2
    HIGH = 3

    @property
    def word(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Definition:
    kind: Kind
    priority: Priority
    """The least. A technical alarm rises to that of a physiological one that it hides."""
    latches: bool = False
    external: bool = False
    """Raised by the runtime, not by readings; it outlives a patient."""


CATALOGUE = {
    AlarmId.NO_PULSE: Definition(Kind.PHYSIOLOGICAL, Priority.HIGH, latches=True),
    AlarmId.APNOEA: Definition(Kind.PHYSIOLOGICAL, Priority.HIGH, latches=True),
    AlarmId.NO_SIGN_OF_LIFE: Definition(Kind.PHYSIOLOGICAL, Priority.HIGH, latches=True),
    AlarmId.COMPRESSIONS: Definition(Kind.PHYSIOLOGICAL, Priority.HIGH),
    AlarmId.PULSE_LOW: Definition(Kind.PHYSIOLOGICAL, Priority.MEDIUM),
    AlarmId.PULSE_HIGH: Definition(Kind.PHYSIOLOGICAL, Priority.MEDIUM),
    AlarmId.RESP_LOW: Definition(Kind.PHYSIOLOGICAL, Priority.MEDIUM),
    AlarmId.RESP_HIGH: Definition(Kind.PHYSIOLOGICAL, Priority.MEDIUM),
    AlarmId.TRANSIT_CHANGED: Definition(Kind.PHYSIOLOGICAL, Priority.LOW),
    AlarmId.SENSOR_FAULT: Definition(Kind.TECHNICAL, Priority.MEDIUM),
    AlarmId.PATIENT_GONE: Definition(Kind.TECHNICAL, Priority.MEDIUM),
    AlarmId.RESP_UNREADABLE: Definition(Kind.TECHNICAL, Priority.MEDIUM),
    AlarmId.PULSE_UNREADABLE: Definition(Kind.TECHNICAL, Priority.LOW),
    AlarmId.LINK_LOST: Definition(Kind.TECHNICAL, Priority.LOW, external=True),
    AlarmId.TOPIC_DENIED: Definition(Kind.TECHNICAL, Priority.LOW, external=True),
    AlarmId.ACCESSORY_FAULT: Definition(Kind.TECHNICAL, Priority.LOW, external=True),
    AlarmId.RECORDER_FAULT: Definition(Kind.TECHNICAL, Priority.LOW, external=True),
    AlarmId.STORAGE_FAULT: Definition(Kind.TECHNICAL, Priority.LOW, external=True),
}

Conditions = dict[AlarmId, Priority]
"""What holds now, and how urgently."""


def priority_of(alarm: AlarmId, *hidden: AlarmId) -> Priority:
    return max(CATALOGUE[one].priority for one in (alarm, *hidden))
