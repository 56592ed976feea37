"""Whether a body that moved has gone, or only lies still in another way."""

import numpy as np

from edge.dsp.clutter import Arcs
from edge.dsp.smooth import block_mean
from edge.vitals.frontend import FrontEnd
from edge.vitals.motion import around

_BEFORE_S = (9, 2)  # the seconds ago in which the body lay still
_STEP_S = 0.2  # short enough to follow a body that is carried
_STEP_M = 0.2  # a body is carried less far in one step
_LEAST_CHANGE = 0.02  # of its echo's power, for a step to be the body's
_BEST_MISFIT = 0.003  # no arc is trusted more than one this clean
# The share of the echo that may remain. It is more if the body was seen to travel far.
_TRAVELLED_M, _REMAINING = (0.1, 0.4), (0.07, 0.35)


class Departure:
    """Made as a movement starts."""

    def __init__(self, front: FrontEnd, arcs: Arcs, chest: int) -> None:
        self._front = front
        self._bins = bins = around(front, chest)
        self._arcs = arcs[bins]
        before = front.bins.since(front.bins.end - front.samples(_BEFORE_S[0]))
        before = before[: front.samples(_BEFORE_S[0] - _BEFORE_S[1]), bins]
        self._power = np.mean(np.abs(before - self._arcs.centre) ** 2, axis=0)
        self._followed_bin = self.start_bin = chest

    def follow(self) -> None:
        """Follow the moving echo from the chest outwards, through the last second."""
        front = self._front
        samples = front.bins.since(front.bins.end - front.samples(1) - 1)
        changes = np.abs(np.diff(samples, axis=0)) ** 2
        least = _LEAST_CHANGE * self._power.mean()
        for change in block_mean(changes, front.samples(_STEP_S)):
            near = around(front, self._followed_bin, _STEP_M)
            if change[near].max() > least:
                self._followed_bin = near.start + int(change[near].argmax())

    def has_left(self) -> bool:
        front = self._front
        now = front.bins.since(front.bins.end - front.samples(1))[:, self._bins]
        echo = np.mean(np.abs(now - self._arcs.centre) ** 2, axis=0)
        # Only a clean arc has a true centre, but one bin alone can fade by chance: use both views.
        trust = 1 / (self._arcs.misfit + _BEST_MISFIT) ** 2
        remaining = np.sqrt(trust @ echo / (trust @ self._power) * echo.sum() / self._power.sum())
        travelled_m = abs(self._followed_bin - self.start_bin) * front.spacing_m
        # A body that only shifted leaves an echo as strong as before, at another phase.
        return bool(remaining < np.interp(travelled_m, _TRAVELLED_M, _REMAINING))
