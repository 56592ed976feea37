"""Chest compressions: centimetres of motion that repeat about twice a second.

Their phase turns too fast to follow at a low frame rate or a short wavelength. So this reads the
echoes' envelope, which nothing else that repeats so quickly moves by a good part of a bin.
"""

import math

import numpy as np

from edge.dsp.jit import Complexes, Floats, kernel
from edge.dsp.peaks import refine
from edge.dsp.smooth import detail, gaussian
from edge.vitals._fitted import COMPRESSIONS
from edge.vitals._logistic import Table, chance, log_within
from edge.vitals.frontend import FrontEnd
from edge.vitals.motion import around
from edge.vitals.reading import Estimate, Reason

_PER_MIN = (68.0, 165.0)  # guidelines ask for 100 to 120, and rescuers stray far from that
_SAMPLES_A_CYCLE = 3  # with fewer at the fastest rate, nothing is looked for
_WINDOW_S = 4.0  # at least four compressions
_REACH_M = 0.25  # the chest, and the rescuer's arms or the piston above it
_TURN_S_PER_WAVELENGTH_M = 1.15  # 50 ms at 7 GHz, in which a compression turns the echo half round
# Under these, nothing is a compression, and no time is spent on it.
_LEAST_MOVING, _LEAST_TURN, _MOST_FLAT, _LEAST_REPEAT = 0.01, 0.2, 0.9, 0.3
_DRIFT_S = 0.35  # slower motion than this Gaussian is the rescuer's sway
_FLICKER_S = 0.05  # quicker changes are echoes passing through each other's phase
_AS_GOOD = 0.7  # of the best correlation: two compressions repeat as well as one
_STILL_GOING = 0.15  # of the mean power, in the last cycle
_STARTS_FROM, _GOES_ON_FROM = 0.85, 0.3  # chances; a false start raises an alarm
_EXPECTED_FROM = 0.5  # in a known arrest, with nothing in view that swings
_SAME_RATE = 0.12  # a rescuer changes pace by less from one second to the next


class CompressionWatch:
    NONE = Estimate.withheld(Reason.NO_COMPRESSIONS)

    def __init__(self, front: FrontEnd) -> None:
        self._front = front
        self._sound_from = 0
        self._before: Estimate | None = None
        self.rate = self.NONE
        """The quality is the chance that these are compressions."""
        self.signs: Table | None = None
        """Of the last second, for `make fit`."""

    def interrupt(self, start: int) -> None:
        self._sound_from, self._before, self.rate, self.signs = start, None, self.NONE, None

    def update(self, chest: int, *, expected: bool = False) -> bool:
        """Whether the chest is compressed: two seconds in a row must agree on the rate."""
        front, now, before = self._front, None, self._before
        sound = front.bins.end - self._sound_from >= front.samples(_WINDOW_S)
        per_min, self.signs = (sound and _examine(front, chest)) or (0.0, None)
        if self.signs:
            now = Estimate(per_min, chance(COMPRESSIONS, self.signs))
        starts_from = _EXPECTED_FROM if expected else _STARTS_FROM
        least = starts_from if self.rate is self.NONE else _GOES_ON_FROM
        self._before, self.rate = now, self.NONE
        if now and before and before.value and min(now.quality, before.quality) >= least:
            self.rate = now if abs(per_min / before.value - 1) < _SAME_RATE else self.NONE
        return self.rate is not self.NONE


def _examine(front: FrontEnd, chest: int) -> tuple[float, Table] | None:
    """The rate at which the envelope repeats, and the signs that compressions are the cause."""
    rate_hz, samples = front.rate_hz, front.bins.since(front.bins.end - front.samples(_WINDOW_S))
    shortest, longest = 60 * rate_hz / _PER_MIN[1], 60 * rate_hz / _PER_MIN[0]
    if shortest < _SAMPLES_A_CYCLE:
        return None
    near = around(front, chest, _REACH_M)
    step = front.samples(_TURN_S_PER_WAVELENGTH_M * front.wavelength_m)
    envelope, moving, turn, flat = _envelope(samples, near.start, near.stop, step)
    if moving < _LEAST_MOVING or turn < _LEAST_TURN or flat > _MOST_FLAT:
        return None
    waves = np.array([_in_band(row, rate_hz) for row in envelope])
    repeat = _repeats(waves, int(longest) + 2)
    lags = [
        lag
        for lag in range(int(shortest / 2), int(longest) + 1)
        if repeat[lag] > max(_LEAST_REPEAT, repeat[lag - 1]) and repeat[lag] >= repeat[lag + 1]
    ]
    if not lags:
        return None
    lag = next(lag for lag in lags if repeat[lag] >= _AS_GOOD * repeat[lags].max())
    period, power = refine(repeat, lag), float(np.mean(waves**2))
    if np.mean(waves[:, -lag:] ** 2) < _STILL_GOING * power or period < shortest:
        return None
    spread = samples.var(axis=0) + 1e-300
    stroke_m = front.spacing_m * _stroke_bins(envelope, waves, rate_hz)
    signs = {
        "moving": log_within(moving, _LEAST_MOVING, 0.3),
        "turn": log_within(turn, _LEAST_TURN, 1),
        "round": -flat,
        "repeat": float(repeat[lag]),
        "stroke": log_within(stroke_m / 0.03, 0.1, 1),
        "steady_echo": -10 * max(0.2, math.sqrt(power / np.mean(envelope**2))),
        "above_noise": log_within(spread[near].max() / spread.min() / 1e3, 1e-3, 1),
    }
    return 60 * rate_hz / period, {"compressions": signs}


def _in_band(wave: Floats, rate_hz: float) -> Floats:
    return gaussian(detail(wave, _DRIFT_S * rate_hz), _FLICKER_S * rate_hz)


def _stroke_bins(envelope: Floats, waves: Floats, rate_hz: float) -> float:
    """The larger of two measures of the envelope's travel. Interference can cancel either."""
    if len(envelope) < 3:
        return 0.0
    power, slope = envelope**2, np.gradient(envelope.mean(axis=1))
    centre = _in_band(np.arange(len(power)) @ power / (power.sum(axis=0) + 1e-300), rate_hz)
    shift = slope @ waves / (slope @ slope + 1e-300)
    return float(2 * np.sqrt(2) * max(centre.std(), shift.std()))


@kernel
def _envelope(
    samples: Complexes, first: int, last: int, lag: int
) -> tuple[Floats, float, float, float]:
    """Each bin's distance from its mean, a row a bin; and how much, fast and flat it turns."""
    count, envelope = len(samples), np.empty((last - first, len(samples)))
    power, stepped, flat, most, moving = 1e-300, 0.0, 0.0, 0.0, 0.0
    for b in range(first, last):
        mean, squares, own = 0j, 0j, 1e-300
        for n in range(count):
            mean += samples[n, b] / count
        for n in range(count):
            echo, step = samples[n, b] - mean, samples[n, b] - samples[max(0, n - lag), b]
            size2 = echo.real**2 + echo.imag**2
            envelope[b - first, n], squares = np.sqrt(size2), squares + echo * echo
            own, stepped = own + size2, stepped + step.real**2 + step.imag**2
        power, flat = power + own, flat + abs(squares)
        if own > most:
            most, moving = own, own / (own + count * abs(mean) ** 2)
    return envelope, moving, stepped / power, flat / power


@kernel
def _repeats(waves: Floats, lags: int) -> Floats:
    """The correlation of the rows with themselves at each lag."""
    out = np.zeros(lags)
    for lag in range(lags):
        both = early = late = 0.0
        for wave in waves:
            for n in range(wave.size - lag):
                both += wave[n] * wave[n + lag]
                early, late = early + wave[n] ** 2, late + wave[n + lag] ** 2
        out[lag] = both / np.sqrt(early * late + 1e-300)
    return out
