"""Holds a live sensor's time stamps against the monotonic clock. Alarms are timed by them."""

import numpy as np

from drivers.bus import SensorError
from edge.dsp.jit import Floats

JUMP_S = 1.0


class StampWatch:
    """For one opening of the sensor, whose time 0 is no earlier than `began_s` on the clock."""

    def __init__(self, began_s: float) -> None:
        self._newest_s: float | None = None
        self._zero_s = began_s
        """Time 0 on the clock, going by the frames that came soonest."""

    def moves_on(self, time_s: Floats, now_s: float) -> bool:
        """Whether these stamps hold something new. Raises SensorError if they have jumped."""
        if not len(time_s) or time_s[-1] == self._newest_s:
            return False
        if not np.isfinite(time_s).all():
            raise SensorError("its time stamps jumped out of range; check its link and power")
        steps_s = np.diff(time_s, prepend=self._newest_s or 0.0)
        zero_s = now_s - float(time_s[-1])
        # A gap is lost frames if the clock has moved as far, and a jump if it has not.
        ahead = steps_s.max() > JUMP_S and zero_s < self._zero_s - JUMP_S
        if ahead or steps_s.min() < -JUMP_S:
            jump_s = steps_s.max() if ahead else steps_s.min()
            raise SensorError(f"its time stamps jumped by {jump_s:.1f} s; check its link and power")
        if self._newest_s is not None and time_s[-1] < self._newest_s:
            return False
        self._zero_s = zero_s if self._newest_s is None else min(self._zero_s, zero_s)
        self._newest_s = float(time_s[-1])
        return True
