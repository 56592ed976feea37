"""What the patient's events and breath shape make of each breath."""

import heapq
import math
from collections.abc import Iterator

from edge.simulation._random import stream
from edge.simulation.events import Apnoea, CheyneStokes, RateChange, Talking
from edge.simulation.patient import Patient

_SIGH_DEPTH, _SIGH_STRETCH = (1.8, 2.8), 1.5
_PHRASE_S, _SPEECH_INSPIRATION_S = (2.0, 7.0), (0.4, 0.8)
_SPEECH_DEPTH = (0.9, 1.8)
_WANED_DEPTH, _WAXED_DEPTH = 0.2, 1.6


def pauses(patient: Patient) -> Iterator[tuple[float, float]]:
    """The spans in which no breath is taken, by their starts. One of them never ends."""
    fixed = [(e.at_s, e.end_s) for e in patient.events if isinstance(e, Apnoea)]
    periodic = [_periodic_pauses(e) for e in patient.events if isinstance(e, CheyneStokes)]
    return heapq.merge(sorted([*fixed, (patient.arrest_s, math.inf)]), *periodic)


def _periodic_pauses(event: CheyneStokes) -> Iterator[tuple[float, float]]:
    end_s = event.at_s + event.period_s
    while event.pause_s and end_s - event.pause_s < event.end_s:
        yield end_s - event.pause_s, min(end_s, event.end_s)
        end_s += event.period_s


class BreathPattern:
    def __init__(self, patient: Patient, seed: int) -> None:
        events = sorted(patient.events, key=lambda event: event.at_s)
        self._patient = patient
        self._random = stream(seed, "breath pattern")
        self._talks = [e for e in events if isinstance(e, Talking)]
        self._periodic = [e for e in events if isinstance(e, CheyneStokes)]
        self._changes = [e for e in events if isinstance(e, RateChange)]

    def adjust(
        self, start_s: float, seconds: float, size: float, turn: float
    ) -> tuple[float, float, float]:
        """The length, size and turn that a quiet breath takes on at this time."""
        random, shape = self._random, self._patient.breath_shape
        size *= self._depth(start_s)
        if any(talk.at_s <= start_s < talk.end_s for talk in self._talks):
            seconds = random.uniform(*_PHRASE_S)
            size *= random.uniform(*_SPEECH_DEPTH)
            turn = random.uniform(*_SPEECH_INSPIRATION_S) / seconds
        elif shape and random.uniform() < shape.sighs_per_min * seconds / 60:
            seconds *= _SIGH_STRETCH
            size *= random.uniform(*_SIGH_DEPTH)
        for event in self._periodic:
            if event.at_s <= start_s < event.end_s:
                middle_s = (start_s + seconds / 2 - event.at_s) % event.period_s
                waxed = math.sin(math.pi * min(middle_s / (event.period_s - event.pause_s), 1.0))
                size *= _WANED_DEPTH + (_WAXED_DEPTH - _WANED_DEPTH) * waxed**2
        return seconds, size, turn

    def _depth(self, time_s: float) -> float:
        """Against `breath_mm`."""
        depth = 1.0
        for change in self._changes:
            if change.breath_mm is not None and change.at_s <= time_s:
                done = min((time_s - change.at_s) / change.over_s, 1.0) if change.over_s else 1.0
                depth += done * (change.breath_mm / self._patient.breath_mm - depth)
        return depth
