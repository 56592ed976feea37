"""Whether the last second held more than breathing: the body moved, or something came near it."""

import math
from collections import deque

import numpy as np

from edge.dsp.clutter import Arcs, ClutterTracker
from edge.dsp.jit import Complexes, kernel
from edge.dsp.scalars import _weighted_median, quantile
from edge.dsp.smooth import gaussian
from edge.vitals.frontend import FrontEnd
from edge.vitals.motion import Motion, _Chest, around

_MOVING_M_PER_S = 0.022  # a deep, quick breath in is slower
_SHIFT_M = 0.009  # in two seconds; less is within a sigh of even a shallow breather
_TIMES_USUAL = 3.2  # a sigh is up to three times a usual breath
_SHIFT_TIMES_USUAL = 2.4  # a shift goes one way, so it shows sooner in distance than in speed
_USUAL_QUANTILE = 0.75  # of the seconds: those in which the chest moves, not those of its rest
_FASTEST_USUAL_M_PER_S = 0.04  # so that lasting struggle or compressions never become usual
_LARGEST_USUAL_M = 0.02  # likewise
_SMOOTHING_S = 0.12  # removes the road's bounce and a shiver
_ECHO_CHANGE = 4.0  # in power; breathing changes an echo by less
_SAME_ECHO = 2.0  # and a body that lies as it did is within this
_STEADY_ECHO = 1.3  # from one second to the next: it has come to rest at its new strength
_REMEMBERED_S = 20  # a few breaths
_LEAST_KNOWN_S = 4  # about one breath

_IN_FRONT_M, _BEHIND_M = 0.22, 0.1  # from the chest: where an arm spoils its bins
_INTRUSION = 10.0  # times the change across the body, each bin measured against its own usual
_QUIET_BIN = 0.01  # of the liveliest bin's variance: the least that any bin is allowed
_LEAST_ECHO = 0.015  # of the chest's power; a hand has more
_STILL = 0.1  # of the change that is allowed: what has come and keeps this still does no harm
_SAME_PLACE = 6.0  # times the usual variance, within which the body lies as it did
_LONGEST_INTRUSION_S = 7  # what stays longer is part of the scene


class MovementWatch:
    def __init__(self, front: FrontEnd, chest: _Chest | None = None) -> None:
        """`chest` knows how the vehicle moves this body."""
        self._front = front
        self._chest = chest or _Chest(front)
        self._speeds_m_per_s: deque[float] = deque(maxlen=_REMEMBERED_S)
        self._shifts_m: deque[float] = deque(maxlen=_REMEMBERED_S)
        self._echo_powers: deque[float] = deque(maxlen=_REMEMBERED_S)
        self._moments: deque[Complexes] = deque(maxlen=_REMEMBERED_S)
        """Of each calm second: every bin's mean and mean square."""
        self._moving_s, self._last_power = 0, 0.0
        self.in_place = False
        """Whether, in the last second, the body lay as it did before any movement."""

    def forget_echo(self) -> None:
        self._echo_powers.clear()
        self._moments.clear()

    def is_moving(self, arcs: Arcs, chest: int, *, settled: bool) -> bool:
        """The echo of a `settled` body is known well enough for a change in it to count."""
        front = self._front
        if (start := front.bins.end - front.samples(2)) < 0:
            return False
        motion = self._chest.measure(arcs, chest, start, refit=False)
        second = front.bins.since(front.bins.end - front.samples(1))
        power = float(motion.echo_power[-len(second) :].sum()) / len(second)
        # Each keeps a history, so none is skipped.
        signs = [
            self._is_fast(motion, chest, settled=settled),
            self._echo_changed(power) and settled,
            self._is_intruded(second, chest, power) and settled,
        ]
        self._moving_s = self._moving_s + 1 if any(signs) else 0
        self.in_place &= self._echo_is_within(power, _SAME_ECHO)
        if self._moving_s > _LONGEST_INTRUSION_S:
            self.forget_echo()
        if not self._moving_s:
            self._echo_powers.append(power)
            self._moments.append(_moments(second))
        return bool(self._moving_s)

    def _is_fast(self, motion: Motion, chest: int, *, settled: bool) -> bool:
        known = len(self._speeds_m_per_s) >= _LEAST_KNOWN_S
        most_m_per_s, most_m = _MOVING_M_PER_S, math.inf
        if self._speeds_m_per_s:
            usual_m_per_s = quantile(self._speeds_m_per_s, _USUAL_QUANTILE)
            most_m_per_s = max(most_m_per_s, _TIMES_USUAL * usual_m_per_s)
        if known and settled:
            most_m = max(_SHIFT_M, _SHIFT_TIMES_USUAL * quantile(self._shifts_m, _USUAL_QUANTILE))
        speed, shift_m = _speed_and_shift(motion)
        # Every second counts towards the usual, so that lasting panting is not lasting movement.
        self._speeds_m_per_s.append(min(speed, _FASTEST_USUAL_M_PER_S))
        self._shifts_m.append(min(shift_m, _LARGEST_USUAL_M))
        if settled and 0.5 < max(speed / most_m_per_s, shift_m / most_m) <= 1:
            # About a misplaced centre the phase hardly turns. A wide sweep shows the true one.
            motion = self._chest.measure(self._fresh_arcs(), chest, motion.start, refit=False)
            speed = _speed_and_shift(motion)[0]
        return speed > most_m_per_s or shift_m > most_m

    def _echo_changed(self, power: float) -> bool:
        """A short wavelength aliases quick motion, and a body can leave sideways."""
        before, self._last_power = self._last_power, power
        steady = before / _STEADY_ECHO <= power <= before * _STEADY_ECHO
        return not (steady or self._echo_is_within(power, _ECHO_CHANGE))

    def _echo_is_within(self, power: float, factor: float) -> bool:
        known = self._echo_powers
        return len(known) < _LEAST_KNOWN_S or min(known) / factor <= power <= max(known) * factor

    def _is_intruded(self, second: Complexes, chest: int, power: float) -> bool:
        """Breathing and the road change the body's bins together. An arm changes only some."""
        front, self.in_place = self._front, False
        if len(self._moments) < _LEAST_KNOWN_S:
            return False
        near = slice(around(front, chest, _IN_FRONT_M).start, around(front, chest, _BEHIND_M).stop)
        mean, square = np.add.reduce(self._moments)[:, near] / len(self._moments)
        variance = np.maximum(square.real - np.abs(mean) ** 2, 1e-300)
        now, now_square = _moments(second)[:, near]
        activity = now_square.real - np.abs(now) ** 2
        change = activity + np.abs(now - mean) ** 2
        body = around(front, chest)
        trunk = slice(body.start - near.start, None)
        usual = _weighted_median((change / variance)[trunk], variance[trunk])
        allowed = _INTRUSION * max(1.0, usual) * (variance + _QUIET_BIN * variance.max())
        allowed = np.maximum(allowed, _LEAST_ECHO * power / (body.stop - body.start))
        changed = change > allowed
        self.in_place = usual < _SAME_PLACE and not changed.any()
        return bool(np.any(changed & (activity > _STILL * allowed)))

    def _fresh_arcs(self) -> Arcs:
        front = self._front
        clutter = ClutterTracker(front.range_m.size, front.samples(0.1))
        clutter.update(front.bins.since(front.bins.end - front.samples(1)))
        return clutter.arcs()


def _speed_and_shift(motion: Motion) -> tuple[float, float]:
    """The root mean square speed of the last second, and the range of the whole window."""
    second = max(1, round(motion.rate_hz))
    smooth_m = gaussian(motion.chest_m, _SMOOTHING_S * motion.rate_hz)
    steps_m = smooth_m[1 - second :] - smooth_m[-second:-1]
    speed = math.sqrt(steps_m @ steps_m / len(steps_m)) * motion.rate_hz
    return speed, float(smooth_m.max() - smooth_m.min())


@kernel
def _moments(samples: Complexes) -> Complexes:
    out = np.zeros((2, samples.shape[1]), np.complex128)
    for n in range(len(samples)):
        for b in range(samples.shape[1]):
            out[0, b] += samples[n, b] / len(samples)
            out[1, b] += (samples[n, b].real ** 2 + samples[n, b].imag ** 2) / len(samples)
    return out
