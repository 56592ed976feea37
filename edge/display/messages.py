"""The fields of MQTT messages that a view shows."""

from typing import Annotated, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

MAX_PAYLOAD_BYTES = 16_384

# Anyone on the broker can publish, so nothing but a plain word reaches the terminal.
_Word = Annotated[str, Field(pattern=r"^[a-z0-9_]{1,40}$")]
_Quality = Annotated[float, Field(ge=0, le=1)]


class _Fields(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Vitals(_Fields):
    t_s: int = Field(ge=0)
    late: bool = False
    state: _Word
    fault: _Word | None
    resp_per_min: float | None
    resp_quality: _Quality
    resp_reason: _Word | None
    pulse_per_min: float | None
    pulse_quality: _Quality
    pulse_reason: _Word | None
    range_m: float | None
    range_quality: _Quality
    range_reason: _Word | None
    ptt_ms: float | None = None
    ptt_quality: _Quality = 0
    ptt_reason: _Word | None = None
    pwv_m_per_s: float | None = None
    pwv_quality: _Quality = 0
    pwv_reason: _Word | None = None
    arrival_ms: float | None = None
    arrival_quality: _Quality = 0
    arrival_reason: _Word | None = None
    depth_m: float | None = None
    depth_quality: _Quality = 0
    depth_reason: _Word | None = None
    compressions_per_min: float | None = None
    compressions_quality: _Quality = 0
    second_person: bool | None = None
    alarms: list[_Word]


class Alarm(_Fields):
    id: _Word
    priority: Literal["high", "medium", "low"]
    state: _Word
    acknowledged: bool


class Alarms(_Fields):
    t_s: int = Field(ge=0)
    late: bool = False
    alarms: list[Alarm]
    audio_paused_until_s: int | None
    in_episode: bool
    patient_type: _Word


_Message = TypeVar("_Message", bound=BaseModel)


def parse(kind: type[_Message], payload: bytes) -> _Message | None:
    """None if the payload is anything else."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        return None
    try:
        return kind.model_validate_json(payload)
    except ValidationError:
        return None
