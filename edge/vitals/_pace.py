"""Roughly how fast the patient breathes. It sets how much the chest's motion is smoothed."""

import numpy as np

from edge.dsp.czt import SlidingCZT
from edge.dsp.jit import Floats
from edge.dsp.scalars import ramp
from edge.vitals.motion import Motion

FIRST_HZ = 0.3
"""Before any is measured. It smooths a heartbeat away."""
_WINDOW_S = 14.0  # one of the slowest breaths
_SHORTEST_S = 3.0  # less shows no rate
_BAND_HZ, _POINTS = (0.05, 2.2), 128  # 3 to 130 a minute, in steps of one
_HIGHEST_SHARE = 0.4  # of the frame rate, to stay under half of it
# Speed favours a breath's harmonics, and position favours drift. This weighting lies between.
_TILT, _TILT_FROM_HZ = -0.8, 0.2
_QUICK_HZ, _QUICKER = 0.4, 1.2  # a pace above both this and so many times the last may be the road
_LINE_HZ, _LINE_SHARE = 0.04, 0.06  # half the width of a line: the window's, and the breaths' own
# The share of the power that such a line must hold. It rises towards the road's bounce.
_LINE_AT_HZ, _LINE_NEEDS = (0.55, 0.85), (0.12, 0.5)


class Pace:
    def __init__(self, rate_hz: float) -> None:
        top_hz, window = min(_BAND_HZ[1], _HIGHEST_SHARE * rate_hz), round(_WINDOW_S * rate_hz)
        self._spectrum = SlidingCZT(1, window, _POINTS, _BAND_HZ[0], top_hz, rate_hz)
        self._tilt = np.maximum(self._spectrum.hz, _TILT_FROM_HZ) ** _TILT
        self._seen_to = 0

    def interrupt(self) -> None:
        self._spectrum.reset()

    def strongest(
        self, motion: Motion, before_hz: float, quicker: float = 1.0
    ) -> tuple[float, float] | None:
        """The strongest rhythm in the chest's speed, and its depth in metres.

        This type of patient breathes so many times `quicker` than an adult.
        """
        fresh_m = motion.chest_m[max(0, self._seen_to - motion.start - 1) :]
        self._seen_to = motion.end
        self._spectrum.push(fresh_m[1:, None] - fresh_m[:-1, None])
        lines = np.abs(self._spectrum.spectrum()[0])
        best = (lines * self._tilt).argmax()
        hz = float(self._spectrum.hz[best])
        seconds = min(_WINDOW_S, len(motion.chest_m) / motion.rate_hz)
        quick = hz > max(quicker * _QUICK_HZ, _QUICKER * before_hz)
        if seconds < _SHORTEST_S or (quick and not self._is_sharp(lines, hz, quicker)):
            return None
        return hz, float(2 * lines[best] / (np.pi * hz * seconds))

    def _is_sharp(self, lines: Floats, hz: float, quicker: float) -> bool:
        """Panting draws one sharp line. The road draws a broad hump."""
        line = np.abs(self._spectrum.hz - hz) < _LINE_HZ + _LINE_SHARE * hz
        needed = ramp(hz / quicker, _LINE_AT_HZ, _LINE_NEEDS)
        return bool(np.sum(lines[line] ** 2) >= needed * np.sum(lines**2))
