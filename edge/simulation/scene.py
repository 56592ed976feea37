"""Everything that decides a simulated recording."""

import math
from dataclasses import dataclass, field

from drivers.frames import InputError, Waveform, require
from edge.simulation._objects import Bag, Fan
from edge.simulation._people import Arm, Person
from edge.simulation.events import RateChange
from edge.simulation.heart import Limb
from edge.simulation.patient import Patient
from edge.simulation.radar import Radar
from edge.simulation.vehicle import Vehicle


@dataclass(frozen=True, kw_only=True)
class Scene:
    seed: int = 0
    seconds: float | None = None
    """None never ends."""
    patient: Patient | None = field(default_factory=Patient)
    vehicle: Vehicle | None = None
    limb: Limb | None = None
    """Adds a second radar, at the wrist."""
    radar: Radar = field(default_factory=Radar)
    snr_db: float = 40.0
    """Of the chest's echo in one frame, after a matched filter."""
    others: tuple[Person | Arm | Bag | Fan, ...] = ()
    """What else is in the chest radar's beam."""

    def __post_init__(self) -> None:
        require("seed", self.seed, 0, math.inf)
        require("seconds", self.seconds, 0, 1e9)
        require("snr_db", self.snr_db, -40, math.inf)
        for other in self.others:
            if not isinstance(other, Person | Arm | Bag | Fan):
                raise InputError(
                    f"others holds a {type(other).__name__}; give a Person, Arm, Bag or Fan"
                )


def ambulance_ride(
    seed: int = 0, radar: Radar | Waveform = Waveform.PULSE, seconds: float | None = None
) -> Scene:
    """Parked for half a minute, then on the road with a patient who grows anxious and settles."""
    anxious = RateChange(60, resp_per_min=20, pulse_per_min=96, over_s=40)
    settled = RateChange(150, resp_per_min=16, pulse_per_min=80, over_s=60)
    return Scene(
        seed=seed,
        seconds=seconds,
        patient=Patient(resp_per_min=16, pulse_per_min=76, events=(anxious, settled)),
        vehicle=Vehicle(road_mps2=0.3, depart_s=30),
        radar=radar if isinstance(radar, Radar) else Radar(waveform=Waveform(radar)),
        snr_db=42,
    )
