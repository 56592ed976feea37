"""The beats of an ECG, gathered as its samples come."""

import numpy as np

from drivers.frames import MAX_SIDE_RATE_HZ, InputError
from edge.dsp.ecg import MIN_RATE_HZ, RDetector
from edge.dsp.jit import Floats
from edge.evaluation.reference import Events

_FIX = "check its rate and channel, or give --beats or --rates"


class EcgBeats:
    def __init__(self, source: str, rate_hz: float, fix: str = _FIX) -> None:
        if not MIN_RATE_HZ <= round(rate_hz) <= MAX_SIDE_RATE_HZ:
            raise InputError(
                f"{source} has {rate_hz:.4g} samples a second, but an ECG needs {MIN_RATE_HZ:g} "
                f"to {MAX_SIDE_RATE_HZ:g}; {fix}"
            )
        self._source = source
        self._rate_hz = rate_hz
        self._detector_hz = max(rate_hz, MIN_RATE_HZ)  # a 100 Hz clock may measure as 99.99
        self._detector = RDetector(self._detector_hz)
        self._count = 0
        self._beats_s: list[Floats] = []
        self._lost_s = [np.empty(0)]

    def push(self, ecg: Floats) -> None:
        self._beats_s.append(self._detector.push(ecg))
        lost = self._count + np.flatnonzero(~np.isfinite(ecg))
        self._lost_s.append(np.unique(np.round(lost / self._rate_hz, 2)))
        self._count += len(ecg)

    def finish(self) -> Events:
        time_s = np.concatenate([*self._beats_s, self._detector.finish()])
        return Events(
            source=self._source,
            time_s=time_s * (self._detector_hz / self._rate_hz),
            lost_s=np.concatenate(self._lost_s),
        )
