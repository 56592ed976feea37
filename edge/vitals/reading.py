"""One second's result, and the reasons why a value can be missing from it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any


class State(StrEnum):
    NO_PATIENT = "no_patient"
    ACQUIRING = "acquiring"
    MONITORING = "monitoring"
    DISTURBED = "disturbed"
    SENSOR_FAULT = "sensor_fault"


class Fault(StrEnum):
    NO_FRAMES = "no_frames"
    NOT_FINITE = "not_finite"
    FROZEN = "frozen"
    CLIPPED = "clipped"
    GARBLED = "garbled"


class Reason(StrEnum):
    SENSOR_FAULT = "sensor_fault"
    NO_PATIENT = "no_patient"
    ACQUIRING = "acquiring"
    MOVEMENT = "movement"
    LOW_QUALITY = "low_quality"
    NO_BREATHS = "no_breaths"
    NO_BEATS = "no_beats"
    TOO_FEW_BEATS = "too_few_beats"
    ABOVE_RANGE = "above_range"
    BELOW_RANGE = "below_range"
    NOT_MEASURED = "not_measured"
    NOT_SYNCHRONISED = "not_synchronised"
    NO_SITE = "no_site"
    NO_ECG = "no_ecg"
    COMPRESSIONS = "compressions"
    NO_COMPRESSIONS = "no_compressions"
    TWO_PEOPLE = "two_people"
    FRAME_RATE_TOO_LOW = "frame_rate_too_low"


_FRAME_RATE_ADVICE = (
    "the frame rate is too low: the chest moves over a quarter of a wavelength between frames, "
    "so no pulse is given; use more frames a second"
)


@dataclass(frozen=True)
class Estimate:
    """A value with its quality from 0 to 1, or no value and the reason."""

    value: float | None
    quality: float = 0.0
    reason: Reason | None = None

    @classmethod
    def withheld(cls, reason: Reason, quality: float = 0.0) -> "Estimate":
        return cls(None, quality, reason)

    @classmethod
    def within(cls, value: float, quality: float, band: tuple[float, float]) -> "Estimate":
        """The value, or the side of the band that it is beyond, with a margin for variation."""
        if value > 1.05 * band[1]:
            return cls.withheld(Reason.ABOVE_RANGE, quality)
        if value < 0.9 * band[0]:
            return cls.withheld(Reason.BELOW_RANGE, quality)
        return cls(float(value), quality)


NOT_MEASURED = Estimate.withheld(Reason.NOT_MEASURED)


@dataclass(frozen=True, kw_only=True)
class Variability:
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    irregular: bool | None = None
    reason: Reason | None = Reason.TOO_FEW_BEATS


@dataclass(frozen=True, kw_only=True)
class Reading:
    t_s: int
    state: State
    fault: Fault | None = None
    presence: Estimate
    """The value is 1 with a patient, 0 without."""
    range_m: Estimate
    resp_per_min: Estimate
    pulse_per_min: Estimate
    ptt_ms: Estimate = NOT_MEASURED
    pwv_m_per_s: Estimate = NOT_MEASURED
    """Pulse wave velocity: the path between two sites over the transit time."""
    arrival_ms: Estimate = NOT_MEASURED
    """From the ECG's R wave to half the height of the pulse at the site."""
    depth_m: Estimate = NOT_MEASURED
    """How far under the skin the pulse is."""
    compressions_per_min: Estimate = NOT_MEASURED
    second_person: bool | None = None
    """Whether someone else breathes in the beam; None where that cannot be seen."""
    no_breath_s: float | None = None
    """Time since this patient's last breath; None while breathing has long been unreadable."""
    no_pulse_s: float | None = None
    """How long no beat has shown in a signal so clear that one would; None when it is not."""
    beats_s: tuple[float, ...] = ()
    variability: Variability = Variability()
    news2_resp: int | None = None
    """NEWS2 points, 0 to 3, for an adult whose rate is known; likewise `news2_pulse`."""
    news2_pulse: int | None = None
    alarms: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The flat JSON form: the same keys, in the same order, for every reading."""
        present = self.presence.value
        return {
            "t_s": self.t_s,
            "state": self.state,
            "fault": self.fault,
            **_fields("presence", "present", self.presence, 0),
            "present": None if present is None else bool(present),
            **_fields("range", "range_m", self.range_m, 3),
            **_fields("resp", "resp_per_min", self.resp_per_min, 1),
            **_fields("pulse", "pulse_per_min", self.pulse_per_min, 1),
            **_fields("ptt", "ptt_ms", self.ptt_ms, 1),
            **_fields("pwv", "pwv_m_per_s", self.pwv_m_per_s, 2),
            **_fields("arrival", "arrival_ms", self.arrival_ms, 1),
            **_fields("depth", "depth_m", self.depth_m, 3),
            **_fields("compressions", "compressions_per_min", self.compressions_per_min, 0),
            "second_person": self.second_person,
            "no_breath_s": _rounded(self.no_breath_s, 1),
            "no_pulse_s": _rounded(self.no_pulse_s, 1),
            "sdnn_ms": _rounded(self.variability.sdnn_ms, 0),
            "rmssd_ms": _rounded(self.variability.rmssd_ms, 0),
            "irregular": self.variability.irregular,
            "variability_reason": self.variability.reason,
            "beats_s": [round(beat, 3) for beat in self.beats_s],
            "news2_resp": self.news2_resp,
            "news2_pulse": self.news2_pulse,
            "alarms": list(self.alarms),
        }


def _fields(stem: str, key: str, estimate: Estimate, digits: int) -> dict[str, Any]:
    return {
        key: _rounded(estimate.value, digits),
        f"{stem}_quality": round(float(estimate.quality), 2),
        f"{stem}_reason": estimate.reason,
    }


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits)
