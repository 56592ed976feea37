"""A breathing body with a beating heart, as a handful of moving reflectors."""

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation.common import Echoes, Stream, ramp
from edge.simulation.cycles import Moment, Track, beats, breaths, lung_inflation
from edge.simulation.events import (
    PostureShift,
)
from edge.simulation.patient import Patient

# Depth behind the sternum in m; echo; shares of breath, heart volume, apex tap and vehicle sway.
_ANATOMY = np.array(
    [
        [0.000, 1.00, 1.00, 0.82, 0.25, 1.00],  # sternum
        [0.035, 0.45, 0.65, 0.50, 0.90, 0.95],  # left ribs, over the apex
        [0.085, 0.55, 1.15, 0.15, 0.05, 1.20],  # abdomen
        [0.130, 0.30, 0.25, 0.20, 0.10, 0.80],  # shoulders
        [0.190, 0.20, 0.08, -0.25, 0.00, 0.70],  # neck, which swells as the heart empties
        [0.250, 0.25, 0.02, 0.00, 0.00, 0.90],  # arms and hips
    ]
)
_VALVE_SHARE = 0.04
_CARRY_M = 0.25


class Body:
    """The patient's reflectors. Times must not go back from one call to the next."""

    def __init__(self, patient: Patient, seed: int) -> None:
        random = Stream.BODY.generator(seed)
        self._patient = patient
        self._breaths = Track(breaths(patient, seed))
        self._beats = Track(beats(patient, seed))
        build = random.uniform(0.8, 1.2, _ANATOMY.shape)
        build[0] = 1.0  # the sternum moves by just what the patient's settings say
        anatomy = (_ANATOMY * build).T
        self._depth_m, self._echo, self._breath, self._volume, self._tap, self._sway = anatomy
        self._valve_hz = random.uniform(15.0, 22.0)
        self._shifts = [
            (event, random.uniform(-1, 1, (3, len(_ANATOMY))))
            for event in patient.events
            if isinstance(event, PostureShift)
        ]

    def echoes(self, time_s: Floats, sway_m: Floats) -> Echoes:
        patient = self._patient
        inflation = lung_inflation(self._breaths.at(time_s))
        emptying, tap = _heartbeat(self._beats.at(time_s), self._valve_hz)
        absence = 1 - patient.presence(time_s)[:, None]
        range_m = (
            patient.range_m
            + self._depth_m
            - 1e-3 * patient.breath_mm * np.outer(inflation, self._breath)
            + 1e-3 * patient.heartbeat_mm * np.outer(emptying, self._volume)
            - 1e-3 * patient.heartbeat_mm * np.outer(tap, self._tap)
            + np.outer(sway_m, self._sway)
            + _CARRY_M * absence
        )
        # A fuller chest is a slightly larger mirror.
        amplitude = self._echo * (1 - absence) * (1 + 0.04 * np.outer(inflation, self._breath))
        for shift, (settle, pace, glint) in self._shifts:
            elapsed_s = time_s[:, None] - shift.at_s
            done = ramp(elapsed_s / shift.seconds)
            stir = 4 * done * (1 - done) * np.sin(2 * np.pi * (0.9 + 0.5 * pace) * elapsed_s)
            range_m += shift.distance_m * done * (1 + 0.25 * settle) + 0.012 * stir
            amplitude *= 1 + 0.2 * (done * glint + stir)
        return Echoes(range_m, amplitude)


def _heartbeat(beat: Moment, valve_hz: float) -> tuple[Floats, Floats]:
    """The wall sinking as the ventricles empty; and the apex's tap, with the valves' ringing."""
    systole_s = beat.turn * beat.seconds
    refill_s = np.minimum(beat.seconds - systole_s, 0.35)
    emptying = ramp(beat.elapsed_s / systole_s) - ramp((beat.elapsed_s - systole_s) / refill_s)
    tap = np.sin(np.pi * np.clip(beat.elapsed_s / (0.5 * systole_s), 0.0, 1.0)) ** 2
    for closing_s, loudness in ((0.05, 1.0), (systole_s, 0.7)):
        since_s = beat.elapsed_s - closing_s
        ringing = np.exp(-0.5 * (since_s / 0.02) ** 2) * np.sin(2 * np.pi * valve_hz * since_s)
        tap += loudness * _VALVE_SHARE / _ANATOMY[0, 4] * ringing
    return beat.size * emptying, beat.size * tap
