"""What really happened in a scene, replayed from its seed and never carried in the frames."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation.cycles import Cycle, beats, breaths
from edge.simulation.scene import Scene

_RESP_WINDOW_S = 30.0
_PULSE_WINDOW_S = 10.0


class Truth:
    """`breaths_s` holds the starts of inspiration and `beats_s` the R waves, while in the beam."""

    def __init__(self, scene: Scene, until_s: float) -> None:
        self._patient = patient = scene.patient
        self.breaths_s: Floats = np.empty(0)
        self.beats_s: Floats = np.empty(0)
        if patient is not None:
            breaths_s = _starts_s(breaths(patient, scene.seed), until_s)
            beats_s = _starts_s(beats(patient, scene.seed), until_s)
            self.breaths_s = breaths_s[patient.presence(breaths_s) > 0.5]
            self.beats_s = beats_s[patient.presence(beats_s) > 0.5]

    def present(self, time_s: float) -> bool:
        patient = self._patient
        return patient is not None and bool(patient.presence(np.array([time_s]))[0] > 0.5)

    def resp_per_min(self, time_s: float) -> float | None:
        """The mean rate of the last 30 s, or None with under two breaths in them."""
        return _mean_rate_per_min(self.breaths_s, time_s, _RESP_WINDOW_S)

    def pulse_per_min(self, time_s: float) -> float | None:
        """The mean rate of the last 10 s, or None with under two beats in them."""
        return _mean_rate_per_min(self.beats_s, time_s, _PULSE_WINDOW_S)


def _starts_s(cycles: Iterator[Cycle], until_s: float) -> Floats:
    early = takewhile(lambda cycle: cycle.start_s <= until_s, cycles)
    return np.array([cycle.start_s for cycle in early if cycle.start_s >= 0])


def _mean_rate_per_min(starts_s: Floats, time_s: float, window_s: float) -> float | None:
    recent = starts_s[(starts_s > time_s - window_s) & (starts_s <= time_s)]
    return 60 * (len(recent) - 1) / float(recent[-1] - recent[0]) if len(recent) > 1 else None
