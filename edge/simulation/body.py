"""A breathing body with a beating heart, as a handful of moving reflectors."""

from typing import Protocol

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation._anatomy import Anatomy, Walls, random_anatomy, standard_anatomy
from edge.simulation._compressions import Resuscitation
from edge.simulation._heartbeat import Heartbeat
from edge.simulation._lungs import Gasping, Lungs
from edge.simulation._muscles import Gestures, Jerks, Shiver, Tone
from edge.simulation._random import stream
from edge.simulation._sway import mode_shares
from edge.simulation.common import Echoes, Stream, ramp
from edge.simulation.events import (
    Compressions,
    Convulsion,
    Gasps,
    PostureShift,
    Shivering,
    Talking,
)
from edge.simulation.patient import Patient

_CARRY_M = 0.25
_VALVE_HZ = (15.0, 22.0)


class _Motion(Protocol):
    def offset_m(self, time_s: Floats) -> Floats: ...


class Body:
    """The patient's reflectors, the sternum first. Times must not go back between calls."""

    def __init__(self, patient: Patient, seed: int) -> None:
        random, build, events = Stream.BODY.generator(seed), patient.build, patient.events
        self._patient = patient
        self._anatomy = anatomy = random_anatomy(build, seed) if build else standard_anatomy(random)
        self._lungs = Lungs(patient, seed, anatomy)
        self._heartbeat = Heartbeat(patient, seed, random.uniform(*_VALVE_HZ))
        self._shifts = [
            (event, random.uniform(-1, 1, (3, anatomy.count)))
            for event in events
            if isinstance(event, PostureShift)
        ]
        self._mode_shares = mode_shares(stream(seed, "mode shares"), anatomy.count)
        self._motions = _motions(patient, seed, anatomy)
        self._resuscitations = [
            Resuscitation(event, seed, number, anatomy)
            for number, event in enumerate(e for e in events if isinstance(e, Compressions))
        ]
        self._walls = Walls(build, seed) if build else None

    def echoes(self, time_s: Floats, sway_m: Floats, modes_m: Floats | None = None) -> Echoes:
        """`sway_m` and `modes_m` are the vehicle's: see `Ride`."""
        patient, anatomy = self._patient, self._anatomy
        inflation = self._lungs.inflation(time_s)
        emptying, tap = self._heartbeat.waves(time_s)
        absence = 1 - patient.presence(time_s)[:, None]
        range_m = (
            patient.range_m
            + anatomy.depth_m
            - 1e-3 * patient.breath_mm * inflation
            + 1e-3 * patient.heartbeat_mm * np.outer(emptying, anatomy.volume)
            - 1e-3 * patient.heartbeat_mm * np.outer(tap, anatomy.tap)
            + np.outer(sway_m, anatomy.sway)
            + _CARRY_M * absence
        )
        if modes_m is not None:
            range_m += modes_m @ self._mode_shares[: modes_m.shape[1]]
        for motion in self._motions:
            range_m += motion.offset_m(time_s)
        # A fuller chest is a slightly larger mirror.
        amplitude = anatomy.echo * (1 - absence) * (1 + 0.04 * inflation)
        for shift, (settle, pace, glint) in self._shifts:
            elapsed_s = time_s[:, None] - shift.at_s
            done = ramp(elapsed_s / shift.seconds)
            stir = 4 * done * (1 - done) * np.sin(2 * np.pi * (0.9 + 0.5 * pace) * elapsed_s)
            range_m += shift.distance_m * done * (1 + 0.25 * settle) + shift.stir_m * stir
            # The echoes change strength as far as the body turns.
            turning = shift.stir_m / PostureShift.stir_m
            amplitude *= 1 + 0.2 * min(turning, 1.0) * (done * glint + stir)
        echoes = Echoes(range_m, amplitude)
        for resuscitation in self._resuscitations:
            echoes = resuscitation.applied_to(echoes, time_s)
        return self._walls.added_to(echoes) if self._walls else echoes


def _motions(patient: Patient, seed: int, anatomy: Anatomy) -> list[_Motion]:
    motions: list[_Motion] = []
    if patient.build:
        motions.append(Tone(patient.build, stream(seed, "tone"), anatomy, patient.arrest_s))
    for index, event in enumerate(patient.events):
        number = sum(type(earlier) is type(event) for earlier in patient.events[:index])
        if isinstance(event, Gasps):
            motions.append(Gasping(event, stream(seed, "gasps", number), anatomy))
        elif isinstance(event, Shivering):
            motions.append(Shiver(event, stream(seed, "shivering", number), anatomy))
        elif isinstance(event, Convulsion):
            motions.append(Jerks(event, stream(seed, "convulsion", number), anatomy))
        elif isinstance(event, Talking):
            motions.append(Gestures(event, stream(seed, "gestures", number), anatomy))
    return motions
