"""Whether the body moved in the last second, by more than a breath moves it."""

import math
from collections import deque

from edge.dsp.clutter import Arcs, ClutterTracker
from edge.dsp.scalars import quantile
from edge.dsp.smooth import gaussian
from edge.vitals.frontend import FrontEnd
from edge.vitals.motion import Motion, measure

_MOVING_M_PER_S = 0.022
_MOVING_TIMES_USUAL = 3.2
_ECHO_CHANGE = 4.0
_REMEMBERED_S = 20


class MovementWatch:
    def __init__(self, front: FrontEnd) -> None:
        self._front = front
        self._speeds_m_per_s: deque[float] = deque(maxlen=_REMEMBERED_S)
        self._echo_powers: deque[float] = deque(maxlen=_REMEMBERED_S)

    def forget_echo(self) -> None:
        self._echo_powers.clear()

    def is_moving(self, arcs: Arcs, chest: int, *, settled: bool) -> bool:
        """The echo of a `settled` body is known well enough for a change in it to count."""
        front = self._front
        if (start := front.bins.end - front.samples(2)) < 0:
            return False
        motion = measure(front, arcs, chest, start)
        usual = quantile(self._speeds_m_per_s, 0.75) if self._speeds_m_per_s else 0.01
        most_m_per_s = max(_MOVING_M_PER_S, _MOVING_TIMES_USUAL * usual)
        # Every second counts towards the usual, so that lasting panting is not lasting movement.
        self._speeds_m_per_s.append(min(speed := _speed_m_per_s(motion), 0.04))
        if settled and most_m_per_s / 2.2 < speed <= most_m_per_s:
            # About a misplaced centre the phase hardly turns. A wide sweep shows the true one.
            speed = _speed_m_per_s(measure(front, self._fresh_arcs(), chest, start))
        if speed > most_m_per_s:
            return True
        # A short wavelength aliases quick motion, and a body can leave sideways.
        second, known = front.samples(1), self._echo_powers
        power = float(motion.echo_power[-second:].sum()) / second
        watching = settled and len(known) >= 4
        if watching and not min(known) / _ECHO_CHANGE <= power <= max(known) * _ECHO_CHANGE:
            return True
        known.append(power)
        return False

    def _fresh_arcs(self) -> Arcs:
        front = self._front
        clutter = ClutterTracker(front.range_m.size, front.samples(0.1))
        clutter.update(front.bins.since(front.bins.end - front.samples(1)))
        return clutter.arcs()


def _speed_m_per_s(motion: Motion) -> float:
    """The root mean square over the last second."""
    second = max(1, round(motion.rate_hz))
    smooth_m = gaussian(motion.chest_m, 0.12 * motion.rate_hz)
    steps_m = smooth_m[1 - second :] - smooth_m[-second:-1]
    return math.sqrt(steps_m @ steps_m / len(steps_m)) * motion.rate_hz
