"""Whether the chest shows the sharp spectral line of a racing heart."""

from functools import cache

import numpy as np

from edge.dsp.jit import Floats
from edge.vitals.motion import Motion

RACING_PER_MIN = 165.0
"""Above this a beat is nearly a sine."""
_WINDOW_S = 5.0  # short, so that a sudden tachycardia alarms in time
_BAND_HZ = (1.2, 7.0)  # above breathing, and to beyond the fastest pulse
_LINE_HZ = 0.35  # half the width of a line in that window
_LINE_SHARE = 0.5  # of the band's power; the road's bounce and a shiver are broader


def has_racing_line(motion: Motion, fastest_per_min: float) -> bool:
    speed = np.diff(motion.chest_m[-round(_WINDOW_S * motion.rate_hz) :])
    hz, taper = _grid(len(speed), motion.rate_hz)
    power = np.abs(np.fft.rfft(speed * taper, 2 * len(speed))) ** 2
    power *= (hz > _BAND_HZ[0]) & (hz < _BAND_HZ[1])
    peak_hz = hz[power.argmax()]
    sharp = power @ (np.abs(hz - peak_hz) < _LINE_HZ) > _LINE_SHARE * power.sum()
    return bool(sharp and RACING_PER_MIN <= 60 * peak_hz <= fastest_per_min)


@cache
def _grid(count: int, rate_hz: float) -> tuple[Floats, Floats]:
    return np.linspace(0, rate_hz / 2, count + 1), np.hanning(count)
