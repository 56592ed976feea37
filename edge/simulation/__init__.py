"""Patient, vehicle and radar models, for the demo and the tests."""

from edge.simulation._objects import Bag, Fan
from edge.simulation._people import Arm, Person
from edge.simulation._traits import BeatShape, BreathShape, Build
from edge.simulation.events import (
    Apnoea,
    Arrest,
    Arrive,
    CheyneStokes,
    Compressions,
    Convulsion,
    Event,
    Gasps,
    Leave,
    PostureShift,
    RateChange,
    Shivering,
    Talking,
)
from edge.simulation.heart import Limb
from edge.simulation.patient import Patient, Rhythm
from edge.simulation.radar import Radar
from edge.simulation.scene import Scene, ambulance_ride
from edge.simulation.source import SimulatedRadar
from edge.simulation.truth import Truth
from edge.simulation.vehicle import Vehicle

__all__ = [
    "Apnoea",
    "Arm",
    "Arrest",
    "Arrive",
    "Bag",
    "BeatShape",
    "BreathShape",
    "Build",
    "CheyneStokes",
    "Compressions",
    "Convulsion",
    "Event",
    "Fan",
    "Gasps",
    "Leave",
    "Limb",
    "Patient",
    "Person",
    "PostureShift",
    "Radar",
    "RateChange",
    "Rhythm",
    "Scene",
    "Shivering",
    "SimulatedRadar",
    "Talking",
    "Truth",
    "Vehicle",
    "ambulance_ride",
]
