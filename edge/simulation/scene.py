"""Everything that decides a simulated recording."""

import math
from dataclasses import dataclass, field

from drivers.frames import Waveform, require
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

    def __post_init__(self) -> None:
        require("seed", self.seed, 0, math.inf)
        require("seconds", self.seconds, 0, 1e9)
        require("snr_db", self.snr_db, -40, math.inf)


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
