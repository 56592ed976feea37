"""The range profiles of the last seconds, since the last thing that spoilt them."""

from collections import deque
from typing import NamedTuple

import numpy as np

from edge.dsp.history import History
from edge.dsp.jit import Complexes, Floats
from edge.pulsewave.array.beams import Aperture
from edge.pulsewave.array.covariance import Moments, moments, motion_covariance
from edge.pulsewave.array.transit import WINDOW_S

_FASTEST_HZ = 50.0


class Stretch(NamedTuple):
    time_s: Floats
    profiles: Complexes
    covariance: Complexes


class Window:
    def __init__(self, aperture: Aperture) -> None:
        rate_hz = aperture.info.frame_rate_hz
        self._shape = aperture.range_m.size, aperture.elements
        self._stride = int(np.ceil(rate_hz / _FASTEST_HZ))
        capacity = round((WINDOW_S + 1) * rate_hz / self._stride)
        self._times_s = History(capacity, 1)
        self._profiles = History(capacity, self._shape[0] * self._shape[1], np.complex64)
        self._seconds: deque[Moments] = deque(maxlen=round(WINDOW_S))
        self._frames = 0
        self._clean_from_s = 0.0

    def push(self, time_s: Floats, profiles: Complexes) -> None:
        kept = slice(-self._frames % self._stride, None, self._stride)
        self._frames += len(profiles)
        self._times_s.append(time_s[kept, None])
        self._profiles.append(profiles[kept].reshape(-1, self._shape[0] * self._shape[1]))

    def start_afresh(self, from_s: float) -> None:
        self._clean_from_s = from_s
        self._seconds.clear()

    def close_second(self, t_s: int) -> Stretch | None:
        """None with under two frames."""
        self._seconds.append(moments(self._since(t_s - 1)[1]))
        time_s, profiles = self._since(t_s - WINDOW_S)
        if len(time_s) < 2:
            return None
        return Stretch(time_s, profiles, motion_covariance(self._seconds))

    def _since(self, start_s: float) -> tuple[Floats, Complexes]:
        time_s = self._times_s.since(0)[:, 0]
        first = int(np.searchsorted(time_s, max(self._clean_from_s, start_s)))
        return time_s[first:], self._profiles.since(0)[first:].reshape(-1, *self._shape)
