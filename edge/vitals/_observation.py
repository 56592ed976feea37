"""What a sensor's stages saw in one second. They decide nothing: the patient's state does."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from edge.vitals.pulse.estimator import PulseResult
from edge.vitals.reading import NOT_MEASURED, Estimate, Fault, Reason

ACQUIRING = Estimate.withheld(Reason.ACQUIRING)


class Body(Enum):
    NONE = auto()
    """Nothing that could be a body, or the one that was followed has been seen to go."""
    POSSIBLE = auto()
    """Something moves as far as a breath, or it is too early to say."""
    THERE = auto()
    LAID = auto()
    """It was seen to be laid there, so it is the patient without any sign of life."""


class BreathTimes(NamedTuple):
    last_s: float
    """When the last breath ended; before the first, when the body was first watched."""
    under_way_s: float | None = None
    """When a stroke began that may yet prove to be a breath."""


@dataclass(frozen=True, kw_only=True)
class Observation:
    t_s: int
    fault: Fault | None = None
    body: Body = Body.NONE
    body_id: int = 0
    """Changes when another body is followed."""
    left: bool = False
    moving: bool = False
    readable_s: float = 0.0
    """For how long breaths could have been seen without a break."""
    may_confirm: bool = True
    """False while this may be an object, or something nearer may be the patient."""
    range_m: Estimate = ACQUIRING
    resp: Estimate = ACQUIRING
    breaths: BreathTimes | None = None
    pulse: PulseResult = PulseResult(ACQUIRING)  # noqa: RUF009 (frozen)
    limb_pulse: Estimate | None = None
    """From a pulse wave that was seen to travel between two sites."""
    compressions: Estimate = NOT_MEASURED
    second_person: bool | None = None
    two_people: bool = False
    """At one range, so that neither can be read alone."""
    frame_rate_too_low: bool = False
    ptt_ms: Estimate = NOT_MEASURED
    pwv_m_per_s: Estimate = NOT_MEASURED
    arrival_ms: Estimate = NOT_MEASURED
    depth_m: Estimate = NOT_MEASURED
