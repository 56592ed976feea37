"""A simulated patient's settings, and the events that change them.

The sizes (breaths 4-12 mm, heartbeat 0.2-0.5 mm) are those of Sensors 2020, 20, 1034.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from drivers.frames import InputError, require
from edge.dsp.jit import Floats
from edge.simulation._traits import BeatShape, BreathShape, Build
from edge.simulation.common import ramp
from edge.simulation.events import (
    PULSE_LIMITS_PER_MIN,
    RESP_LIMITS_PER_MIN,
    Arrest,
    Arrive,
    Event,
    RateChange,
    Transfer,
)


class Rhythm(StrEnum):
    SINUS = "sinus"
    FIBRILLATION = "fibrillation"
    BIGEMINY = "bigeminy"
    TRIGEMINY = "trigeminy"


@dataclass(frozen=True, kw_only=True)
class Patient:
    range_m: float = 0.6
    resp_per_min: float = 15.0
    pulse_per_min: float = 72.0
    breath_mm: float = 7.0
    heartbeat_mm: float = 0.35
    rhythm: Rhythm = Rhythm.SINUS
    variation: float = 1.0
    """Scales the natural variation of breaths and sinus beats; 0 is a metronome."""
    events: tuple[Event, ...] = ()
    ectopic_share: float = 0.0
    """The share of beats that come early, at random."""
    build: Build | None = None
    """None is the standard body of six reflectors; likewise the standard breath and beat."""
    breath_shape: BreathShape | None = None
    beat_shape: BeatShape | None = None

    def __post_init__(self) -> None:
        require("range_m", self.range_m, 0.1, 3)
        require("resp_per_min", self.resp_per_min, *RESP_LIMITS_PER_MIN)
        require("pulse_per_min", self.pulse_per_min, *PULSE_LIMITS_PER_MIN)
        require("breath_mm", self.breath_mm, 0, 50)
        require("heartbeat_mm", self.heartbeat_mm, 0, 5)
        require("variation", self.variation, 0, 3)
        require("ectopic_share", self.ectopic_share, 0, 0.5)
        changes = (e for e in self.events if isinstance(e, RateChange))
        if not self.breath_mm and any(change.breath_mm for change in changes):
            raise InputError("breath_mm is 0, which a RateChange cannot scale; start above 0")

    def rates_per_min(self, time_s: float) -> tuple[float, float]:
        """The breathing and pulse rates that the cycles scatter around at this time."""
        resp, pulse = self.resp_per_min, self.pulse_per_min
        changes = (e for e in self.events if isinstance(e, RateChange) and e.at_s <= time_s)
        for change in sorted(changes, key=lambda event: event.at_s):
            done = min((time_s - change.at_s) / change.over_s, 1.0) if change.over_s else 1.0
            resp += done * ((change.resp_per_min or resp) - resp)
            pulse += done * ((change.pulse_per_min or pulse) - pulse)
        return resp, pulse

    def presence(self, time_s: Floats) -> Floats:
        """How much of the body is in the beam, from 0 to 1."""
        moves = sorted((e for e in self.events if isinstance(e, Transfer)), key=lambda e: e.at_s)
        share = np.full(len(time_s), 0.0 if moves and isinstance(moves[0], Arrive) else 1.0)
        for move in moves:
            share += (isinstance(move, Arrive) - share) * ramp((time_s - move.at_s) / move.seconds)
        return share

    @property
    def arrest_s(self) -> float:
        return min((e.at_s for e in self.events if isinstance(e, Arrest)), default=math.inf)
