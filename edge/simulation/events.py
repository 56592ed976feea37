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
class _Lasting(Event):
    seconds: float = 40.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require("seconds", self.seconds, 0, math.inf)

    @property
    def end_s(self) -> float:
        return self.at_s + self.seconds


@dataclass(frozen=True)
class RateChange(Event):
    """New rates or a new depth of breath, reached linearly in `over_s`. None changes nothing."""

    resp_per_min: float | None = None
    pulse_per_min: float | None = None
    over_s: float = 0.0
    breath_mm: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require("resp_per_min", self.resp_per_min, *RESP_LIMITS_PER_MIN)
        require("pulse_per_min", self.pulse_per_min, *PULSE_LIMITS_PER_MIN)
        require("over_s", self.over_s, 0, math.inf)
        require("breath_mm", self.breath_mm, 0.01, 50)


@dataclass(frozen=True)
class Apnoea(_Lasting):
    """The chest rests, breathed out, while the heart goes on."""

    drift_share: float = 0.0
    """The most that the chest drifts meanwhile, against a breath. Negative is a sinking."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require("drift_share", self.drift_share, -0.5, 0.5)


@dataclass(frozen=True)
class CheyneStokes(_Lasting):
    """In each period the breaths wax and wane, and then stop for `pause_s`."""

    seconds: float = math.inf
    period_s: float = 60.0
    pause_s: float = 15.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require("period_s", self.period_s, 15, 300)
        require("pause_s", self.pause_s, 0, 0.7 * self.period_s)


@dataclass(frozen=True)
class Talking(_Lasting):
    """Quick breaths in, and phrases of uneven length."""

    gesture_mm: float = 1.5
    """Rms, at the head and arms."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require("gesture_mm", self.gesture_mm, 0, 50)


@dataclass(frozen=True)
class Gasps(_Lasting):
    """Brief, isolated heaves, for use in an apnoea or after an arrest. They are not breaths."""

    per_min: float = 4.0
    depth_mm: float = 8.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require("per_min", self.per_min, 0.1, 30)
        require("depth_mm", self.depth_mm, 0, 50)


@dataclass(frozen=True)
class Compressions(_Lasting):
    """Chest compressions, by default 30:2. They do not stop the heart: add an `Arrest`."""

    per_min: float = 110.0
    depth_mm: float = 50.0
    machine: bool = False
    pause_every: int | None = 30
    """Strokes between pauses; None for no pauses."""
    pause_s: float = 5.0
    ventilations: int = 2
    """In each pause; 0 for a rhythm check. They raise the chest, but are not breaths."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require("per_min", self.per_min, 40, 200)
        require("depth_mm", self.depth_mm, 0, 80)
        require("pause_every", self.pause_every, 2, 10_000)
        require("pause_s", self.pause_s, 0.5, 120)
        require("ventilations", self.ventilations, 0, 10)


@dataclass(frozen=True)
class Shivering(_Lasting):
    hz: float = 8.0
    size_mm: float = 0.2
    """Rms."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require("hz", self.hz, 2, 20)
        require("size_mm", self.size_mm, 0, 10)


@dataclass(frozen=True)
class Convulsion(_Lasting):
    """Jerks that slow from `start_hz` to `end_hz`. Add an `Apnoea` to stop the breathing."""

    start_hz: float = 4.0
    end_hz: float = 1.5
    size_mm: float = 8.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require("start_hz", self.start_hz, 0.3, 10)
        require("end_hz", self.end_hz, 0.3, 10)
        require("size_mm", self.size_mm, 0, 100)


@dataclass(frozen=True)
class Arrest(Event):
    """Breathing and pulse stop for good. The body stays."""


@dataclass(frozen=True)
class PostureShift(Event):
    """The body stirs, and settles about `distance_m` further from the radar."""

    seconds: float = 4.0
    distance_m: float = 0.04
    stir_m: float = 0.012
    """How far it rocks on the way."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require("seconds", self.seconds, 0.1, 3600)
        require("distance_m", self.distance_m, -1, 1)
        require("stir_m", self.stir_m, 0, 0.1)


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
