"""What a seed decides: what happens to the patient, and what fails when."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto

from drivers.frames import Waveform
from edge.simulation import (
    Apnoea,
    Arrive,
    Event,
    Leave,
    Patient,
    PostureShift,
    Radar,
    RateChange,
    Scene,
    Vehicle,
)

CALM_END_S = 25
"""Nothing fails this close to the end, so that the backlog can drain."""


class Kind(StrEnum):
    SILENT = auto()
    FROZEN = auto()
    GARBAGE = auto()
    """Values that no converter gives."""
    NOISE = auto()
    """Garbage of a believable size, as from a floating data line."""
    RAISING = auto()
    HANGING = auto()
    DROPPED_FRAMES = auto()
    ACCELEROMETER_LOST = auto()
    STAMPS_AHEAD = auto()
    STAMPS_BACK = auto()
    BROKER_KILLED = auto()
    """It is restarted at the end, with nothing remembered."""
    BLACK_HOLE = auto()
    DISK_FULL = auto()
    DISK_READ_ONLY = auto()
    DISK_SLOW = auto()
    DISK_HANGING = auto()
    RESTART = auto()
    """A dead zone, at whose end the monitor is stopped and started."""
    OUTBOX_CORRUPT = auto()
    """The same, with the outbox damaged in between."""
    WALL_AHEAD = auto()
    WALL_BACK = auto()


BLINDING = (Kind.SILENT, Kind.FROZEN, Kind.GARBAGE, Kind.RAISING, Kind.HANGING, Kind.NOISE)
STAMPS = (Kind.STAMPS_AHEAD, Kind.STAMPS_BACK)
RADAR = (*BLINDING, *STAMPS, Kind.DROPPED_FRAMES)
BROKER = (Kind.BROKER_KILLED, Kind.BLACK_HOLE)
DISK = (Kind.DISK_FULL, Kind.DISK_READ_ONLY, Kind.DISK_SLOW, Kind.DISK_HANGING)
RESTARTS = (Kind.RESTART, Kind.OUTBOX_CORRUPT)
OUTAGES = (*BROKER, *RESTARTS)
WALL = (Kind.WALL_AHEAD, Kind.WALL_BACK)

_YEAR_S = 365 * 86_400
_SIZES = {
    Kind.DROPPED_FRAMES: (0.1, 0.3, 0.5, 0.8),
    Kind.STAMPS_AHEAD: (2, 30, 600),
    Kind.STAMPS_BACK: (-2, -30, -600),
    Kind.DISK_SLOW: (0.3, 1.5),
    Kind.WALL_AHEAD: (30, 3600, 30 * _YEAR_S),
    Kind.WALL_BACK: (-30, -3600, -50 * _YEAR_S),
}


@dataclass(frozen=True, order=True)
class Fault:
    start_s: float
    end_s: float
    kind: Kind
    size: float = 0.0
    """Seconds of a jump or of a slow write, or the share of frames dropped."""

    def __str__(self) -> str:
        size = f" {self.size:g}" if self.size else ""
        return f"{self.start_s:8.1f} to {self.end_s:6.1f} s  {self.kind}{size}"


@dataclass(frozen=True, kw_only=True)
class Plan:
    seconds: float
    seed: int = 0
    faults: Sequence[Fault] = ()
    patient: Patient = field(default_factory=Patient)
    vehicle: Vehicle = field(default_factory=lambda: Vehicle(road_mps2=0.2))
    waveform: Waveform = Waveform.BASEBAND

    @property
    def scene(self) -> Scene:
        radar = Radar(waveform=self.waveform)
        return Scene(seed=self.seed, patient=self.patient, vehicle=self.vehicle, radar=radar)

    def of(self, *kinds: Kind) -> list[Fault]:
        return [fault for fault in self.faults if fault.kind in kinds]

    def during(self, kinds: Sequence[Kind], start_s: float, end_s: float) -> Fault | None:
        """A fault of these kinds that touches the span."""
        touching = (f for f in self.faults if f.start_s <= end_s and start_s < f.end_s)
        return next((fault for fault in touching if fault.kind in kinds), None)

    def active(self, kinds: Sequence[Kind], now_s: float) -> Fault | None:
        return self.during(kinds, now_s, now_s)

    def events(self, kind: type[Event]) -> list:
        return [event for event in self.patient.events if isinstance(event, kind)]

    def __str__(self) -> str:
        lines = [(fault.start_s, str(fault)) for fault in self.faults]
        lines += [(event.at_s, f"{event.at_s:8.1f} s  {event}") for event in self.patient.events]
        return "\n".join([str(self.vehicle), *(line for _, line in sorted(lines))])


def draw(seed: int, seconds: float, waveform: Waveform = Waveform.BASEBAND) -> Plan:
    """The families of faults run side by side, and each goes through all its kinds in turn."""
    dice = random.Random(seed)
    events = tuple(_events(dice, seconds))
    # Every other apnoea is kept clear of the radar's faults, so that its deadline applies.
    apnoeas = [event for event in events if isinstance(event, Apnoea)]
    clear = [(event.at_s - 45, event.at_s + 30) for event in apnoeas[::2]]
    restarts = list(_lane(dice, seconds, RESTARTS, (seconds / 5, seconds / 2.5), (10, 20), clear))
    rebooting = [(fault.start_s - 12, fault.end_s + 12) for fault in restarts]
    sensors = (*RADAR, Kind.ACCELEROMETER_LOST)
    faults = [
        *restarts,
        *_lane(dice, seconds, sensors, (5, seconds**0.5 * 2), (3, 20), clear),
        *_lane(dice, seconds, BROKER, (3, 60), (2, 80), rebooting),
        *_lane(dice, seconds, DISK, (3, 50), (5, 45), rebooting),
        *_lane(dice, seconds, WALL, (5, 60), (5, 60), []),
    ]
    depart_s = round(dice.uniform(0, seconds / 4))
    vehicle = Vehicle(
        road_mps2=round(dice.uniform(0.1, 0.4), 2), depart_s=depart_s, stop_s=0.9 * seconds
    )
    return Plan(
        seed=seed,
        seconds=seconds,
        faults=sorted(faults),
        patient=Patient(events=events),
        vehicle=vehicle,
        waveform=waveform,
    )


def _in_turn(dice: random.Random, choices: Sequence) -> Iterator:
    while True:
        yield from dice.sample(choices, len(choices))


def _lane(
    dice: random.Random,
    seconds: float,
    kinds: Sequence[Kind],
    gap_s: tuple[float, float],
    length_s: tuple[float, float],
    avoid: list[tuple[float, float]],
) -> Iterator[Fault]:
    end_s = 0.0
    for kind in _in_turn(dice, kinds):
        start_s = end_s + dice.uniform(*gap_s)
        lasts_s = 0.3 if kind in STAMPS else dice.uniform(*length_s)
        for from_s, to_s in avoid:
            if start_s < to_s and from_s < start_s + lasts_s:
                start_s = to_s
        end_s = start_s + lasts_s
        if end_s > seconds - CALM_END_S:
            return
        yield Fault(round(start_s, 1), round(end_s, 1), kind, dice.choice(_SIZES.get(kind, [0])))


def _events(dice: random.Random, seconds: float) -> Iterator[Event]:
    at_s = 0
    for kind in _in_turn(dice, (Apnoea, Apnoea, PostureShift, RateChange, Leave)):
        at_s += dice.randint(45, 80)
        lasts_s = dice.randint(30, 70)
        if at_s + lasts_s > seconds:
            return
        if kind is Apnoea:
            yield Apnoea(at_s, lasts_s)
        elif kind is Leave:
            yield from (Leave(at_s), Arrive(at_s + lasts_s))
        elif kind is RateChange:
            yield RateChange(at_s, dice.randint(10, 28), dice.randint(50, 140), over_s=lasts_s)
        else:
            lasts_s = dice.randint(2, 8)
            yield PostureShift(at_s, lasts_s, dice.choice((-0.03, 0.03)))
        at_s += lasts_s
