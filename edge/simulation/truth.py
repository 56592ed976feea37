"""What really happened in a scene, replayed from its seed and never carried in the frames."""

import math
from collections.abc import Iterable, Iterator
from itertools import takewhile

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation._compressions import strokes
from edge.simulation._people import Arm, Person
from edge.simulation._spans import Spans, complement, covered_by, in_beam, overlap, union
from edge.simulation.cycles import Cycle, beats, breaths
from edge.simulation.events import Compressions, Convulsion, PostureShift, Transfer
from edge.simulation.scene import Scene

_RESP_WINDOW_S = 30.0
_PULSE_WINDOW_S = 10.0
_COMPRESSION_WINDOW_S = 10.0


class Truth:
    """Times of the patient's cycles while in the beam, and spans as pairs of start and end.

    Gasps and ventilations are not breaths. Ectopic beats are beats.
    """

    def __init__(self, scene: Scene, until_s: float) -> None:
        self._patient = patient = scene.patient
        self._until_s = until_s
        events = patient.events if patient else ()
        taken = self._so_far(breaths(patient, scene.seed)) if patient else []
        beaten = self._so_far(beats(patient, scene.seed)) if patient else []
        pressed = sorted(
            stroke
            for number, event in enumerate(e for e in events if isinstance(e, Compressions))
            for stroke in self._so_far(strokes(event, scene.seed, number))
        )
        self.breaths_s = self._starts_s(taken)
        """The starts of inspiration."""
        self.beats_s = self._starts_s(beaten)
        """The R waves."""
        self.compressions_s = self._starts_s(pressed)
        """The starts of the strokes."""

        self.presence_spans_s = there = self._clipped(in_beam(patient) if patient else ())
        self.no_breathing_spans_s = overlap(complement(covered_by(taken)), there)
        """From the end of a breath to the start of the next, or from arrival without one."""
        arrested = patient is not None and patient.arrest_s <= until_s
        last_beat_s = beaten[-1].start_s if beaten else -math.inf
        self.no_pulse_spans_s = overlap(((last_beat_s, math.inf),), there) if arrested else ()
        """From the last beat, or from arrival without one."""
        self.compression_spans_s = overlap(covered_by(pressed), there)
        """One for each run of strokes, so the pauses lie between them."""

        arms = [other for other in scene.others if isinstance(other, Arm)]
        convulsions = [e for e in events if isinstance(e, Convulsion)]
        moves = [e for e in events if isinstance(e, PostureShift | Transfer)]
        self.arm_spans_s = self._clipped((a.at_s, a.at_s + a.seconds) for a in arms)
        self.convulsion_spans_s = self._clipped((e.at_s, e.end_s) for e in convulsions)
        moving = [(e.at_s, e.at_s + e.seconds) for e in moves]
        self.movement_spans_s = self._clipped(
            [*moving, *self.arm_spans_s, *self.convulsion_spans_s]
        )
        """Shifts, transfers, arms and convulsions."""
        people = [other for other in scene.others if isinstance(other, Person)]
        self.other_person_spans_s = self._clipped(s for p in people for s in in_beam(p.body))

    def present(self, time_s: float) -> bool:
        patient = self._patient
        return patient is not None and bool(patient.presence(np.array([time_s]))[0] > 0.5)

    def resp_per_min(self, time_s: float) -> float | None:
        """The mean rate of the last 30 s, or None with under two breaths in them."""
        return _mean_rate_per_min(self.breaths_s, time_s, _RESP_WINDOW_S)

    def pulse_per_min(self, time_s: float) -> float | None:
        """The mean rate of the last 10 s, or None with under two beats in them."""
        return _mean_rate_per_min(self.beats_s, time_s, _PULSE_WINDOW_S)

    def compressions_per_min(self, time_s: float) -> float | None:
        """The mean rate of the last 10 s of the present run of strokes, or None outside one."""
        for start_s, end_s in self.compression_spans_s:
            if start_s <= time_s <= end_s:
                run_s = self.compressions_s[self.compressions_s >= start_s]
                return _mean_rate_per_min(run_s, time_s, _COMPRESSION_WINDOW_S)
        return None

    def _so_far(self, cycles: Iterator[Cycle]) -> list[Cycle]:
        return list(takewhile(lambda cycle: cycle.start_s <= self._until_s, cycles))

    def _starts_s(self, cycles: list[Cycle]) -> Floats:
        starts_s = np.array([cycle.start_s for cycle in cycles if cycle.start_s >= 0])
        return starts_s[self._patient.presence(starts_s) > 0.5] if self._patient else starts_s

    def _clipped(self, spans: Iterable[tuple[float, float]]) -> Spans:
        return overlap(union(spans), ((0.0, self._until_s),))


def _mean_rate_per_min(starts_s: Floats, time_s: float, window_s: float) -> float | None:
    recent = starts_s[(starts_s > time_s - window_s) & (starts_s <= time_s)]
    return 60 * (len(recent) - 1) / float(recent[-1] - recent[0]) if len(recent) > 1 else None
