"""Things that happen to a simulated patient at a set time."""

import math
from dataclasses import dataclass

from drivers.frames import require

RESP_LIMITS_PER_MIN = (2.0, 120.0)
PULSE_LIMITS_PER_MIN = (15.0, 320.0)


@dataclass(frozen=True)
class Event:
    at_s: float

    def __post_init__(self) -> None:
        require("at_s", self.at_s, 0, math.inf)


@dataclass(frozen=True)
class RateChange(Event):
    """New rates, reached linearly in `over_s`. None leaves a rate as it is."""

    resp_per_min: float | None = None
    pulse_per_min: float | None = None
    over_s: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require("resp_per_min", self.resp_per_min, *RESP_LIMITS_PER_MIN)
        require("pulse_per_min", self.pulse_per_min, *PULSE_LIMITS_PER_MIN)
        require("over_s", self.over_s, 0, math.inf)


@dataclass(frozen=True)
class Apnoea(Event):
    """The chest rests, breathed out, while the heart goes on."""

    seconds: float = 40.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require("seconds", self.seconds, 0, math.inf)


@dataclass(frozen=True)
class Arrest(Event):
    """Breathing and pulse stop for good. The body stays."""


@dataclass(frozen=True)
class PostureShift(Event):
    """The body stirs, and settles about `distance_m` further from the radar."""

    seconds: float = 4.0
    distance_m: float = 0.04

    def __post_init__(self) -> None:
        super().__post_init__()
        require("seconds", self.seconds, 0.1, 3600)
        require("distance_m", self.distance_m, -1, 1)


@dataclass(frozen=True)
class Transfer(Event):
    """The patient is carried into or out of the beam, which takes `seconds`."""

    seconds: float = 3.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require("seconds", self.seconds, 0.1, 3600)


@dataclass(frozen=True)
class Arrive(Transfer):
    """If this is the first transfer, the scene starts empty."""


@dataclass(frozen=True)
class Leave(Transfer):
    """The stretcher is empty afterwards."""
