"""What a screen draws each second: the two waves, and where in range something moves."""

from dataclasses import dataclass
from math import ceil, exp
from typing import Any

import numpy as np

from edge.dsp.jit import Floats, kernel
from edge.dsp.smooth import detail, gaussian
from edge.vitals.frontend import FrontEnd
from edge.vitals.motion import Motion
from edge.vitals.reading import Reading

RATE_HZ = 50  # smooth on a screen
DELAY_S = 0.8  # the filters are unsure of the newest samples
MAX_PROFILE_POINTS = 128  # bounds a message's size
_CONTEXT_S = 8.0  # the filters settle in this time
_BREATH_SMOOTHING_S = 0.12  # removes the road's bounce
_KEEP = exp(-1 / (10.0 * RATE_HZ))  # the breath's baseline returns to zero over 10 s


@dataclass(frozen=True)
class RangeProfile:
    start_m: float
    step_m: float
    motion: Floats
    """The size of the slow motion at each range, as a share of the largest; all 0 with none."""


@dataclass(frozen=True, kw_only=True)
class Traces:
    """Each wave is one second long, and ends `DELAY_S` before the reading of the same `t_s`."""

    t_s: int
    breath_m: Floats | None = None
    pulse_m: Floats | None = None
    profile: RangeProfile | None = None

    def to_dict(self) -> dict[str, Any]:
        profile = self.profile
        return {
            "t_s": self.t_s,
            "start_s": round(self.t_s - 1 - DELAY_S, 2),
            "rate_hz": RATE_HZ,
            "breath_mm": _millimetres(self.breath_m, 2),
            "pulse_mm": _millimetres(self.pulse_m, 4),
            "profile": profile
            and {
                "start_m": round(profile.start_m, 4),
                "step_m": round(profile.step_m, 5),
                "motion": profile.motion.round(2).tolist(),
            },
        }


class Tracer:
    """Joins one second's waves to the next, though each comes from a window of its own."""

    def __init__(self, front: FrontEnd) -> None:
        self._front = front
        self._level_m = 0.0

    def trace(self, reading: Reading, motion: Motion | None, power: Floats) -> Traces:
        """`power` is that of each bin's slow motion."""
        profile = None if reading.fault else self._profile(power)
        # Until there is a patient, the motion may be that of a rattling fitting.
        if motion is None or reading.range_m.value is None:
            self._level_m = 0.0
            return Traces(t_s=reading.t_s, profile=profile)
        motion = motion.since(reading.t_s - _CONTEXT_S)
        known_s = np.arange(motion.start, motion.end) / motion.rate_hz
        wanted_s = reading.t_s - 1 - DELAY_S + np.arange(-1, RATE_HZ) / RATE_HZ
        smooth_m = gaussian(motion.chest_m, _BREATH_SMOOTHING_S * motion.rate_hz)
        breath_m = _joined(np.interp(wanted_s, known_s, smooth_m), self._level_m)
        self._level_m = float(breath_m[-1])
        pulse_m = None
        # Where no pulse is trusted, the road's shaking would be taken for one.
        if per_min := reading.pulse_per_min.value:
            beats_m = _about_the_pulse(motion.chest_m, 60 / per_min * motion.rate_hz)
            pulse_m = np.interp(wanted_s[1:], known_s, beats_m)
        return Traces(t_s=reading.t_s, breath_m=breath_m, pulse_m=pulse_m, profile=profile)

    def _profile(self, power: Floats) -> RangeProfile:
        front = self._front
        size = np.sqrt(power)
        group = ceil(size.size / MAX_PROFILE_POINTS)
        if group > 1:
            size = np.maximum.reduceat(size, np.arange(0, size.size, group))
        start_m = float(front.range_m[0]) + (group - 1) / 2 * front.spacing_m
        return RangeProfile(start_m, group * front.spacing_m, size / (size.max() or 1.0))


@kernel
def _joined(wave_m: Floats, level_m: float) -> Floats:
    """The wave's steps, carried on from `level_m`."""
    out_m = np.empty(wave_m.size - 1)
    for n in range(out_m.size):
        out_m[n] = level_m = _KEEP * level_m + wave_m[n + 1] - wave_m[n]
    return out_m


def _about_the_pulse(chest_m: Floats, period: float) -> Floats:
    """One hump a beat. A fixed band lets in so much breath and road that it looks like chaos."""
    # Carrying the slope on past the ends keeps the breath from leaking in there.
    pad = min(round(2 * period), len(chest_m) - 1)
    ends_m = 2 * chest_m[0] - chest_m[pad:0:-1], 2 * chest_m[-1] - chest_m[-2::-1][:pad]
    wave_m = np.concatenate([ends_m[0], chest_m, ends_m[1]])
    for _ in range(4):
        wave_m = detail(wave_m, 0.3 * period)
    return gaussian(wave_m, 0.14 * period)[pad:-pad]


def _millimetres(wave_m: Floats | None, digits: int) -> list[float] | None:
    return None if wave_m is None else [round(1000 * value, digits) for value in wave_m.tolist()]
