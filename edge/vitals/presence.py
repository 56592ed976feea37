"""Whether there is a patient, where the chest is, and whether the body is moving.

A patient is confirmed by breaths or beats, and then stays until the body is seen to go.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from edge.dsp.clutter import Arcs, ClutterTracker
from edge.dsp.jit import Floats
from edge.dsp.smooth import block_mean
from edge.vitals.frontend import FrontEnd
from edge.vitals.motion import Motion, around, measure
from edge.vitals.movement import MovementWatch
from edge.vitals.search import find_chest, slow_power
from edge.vitals.settings import BANDS, VitalsSettings

WINDOW_S = 46.0
_FOLLOW_M = 0.1
_REFIND_M = 0.3
_BODY_M = 0.2
_LONG_STILL_S = 10.0
_ARRIVAL_GAIN = 10.0


@dataclass
class _Absence:
    """The body as it was before it moved, until it shows life again or is found gone."""

    bins: slice
    arcs: Arcs
    power: Floats
    """Of its echo in each of those bins."""
    followed_bin: int
    start_bin: int


class Presence:
    def __init__(self, front: FrontEnd, settings: VitalsSettings) -> None:
        self._front = front
        self._least_breath_m = BANDS[settings.patient_type].least_breath_m
        self._allowed = front.range_m >= settings.min_range_m
        self._clutter = ClutterTracker(front.range_m.size, front.samples(0.5))
        self._movement = MovementWatch(front)
        self._searched: deque[Floats] = deque(maxlen=6)
        self._absence: _Absence | None = None
        self._learnt_to = front.bins.end
        self._power, self._power_window = np.zeros(front.range_m.size), (0, 0)
        self.arcs = self._clutter.arcs()
        self.chest: int | None = None
        self.clean_from = front.bins.end
        """No movement or fault since this sample."""
        self.confirmed = False
        self.certainty = 0.0
        """The quality of the best sign of life since the body last moved."""
        self.heaving = False
        self.moving = False
        self.left = False

    def update(self, *, breathing: bool) -> Motion | None:
        """Take in one more second. None while the body moves, or with nothing to look at."""
        front = self._front
        if self._absence:
            self._follow_departure(self._absence)
        was_moving, self.moving = self.moving, self._is_moving()
        if self.moving:
            self._note_movement()
            return None
        if was_moving:
            self._clutter.doubt()
        start = max(self._learnt_to - self._clutter.chord_samples, self.clean_from)
        self._clutter.update(front.bins.since(start))
        self._learnt_to, self.arcs = front.bins.end, self._clutter.arcs()
        if self._absence or not self.confirmed:
            self._search()
        elif breathing:  # in a pause the strongest motion nearby is the road's
            self._follow_chest()
        if self.chest is None or front.bins.end - self.clean_from < front.samples(1.5):
            return None
        start = max(self.clean_from, front.bins.end - front.samples(WINDOW_S))
        return measure(front, self.arcs, self.chest, start)

    def slow_power(self) -> Floats:
        """Each bin's, where a patient may be. It is worked out once a second at most."""
        window = self.clean_from, self._front.bins.end
        if window != self._power_window:
            self._power = slow_power(self._front, self.clean_from) * self._allowed
            self._power_window = window
        return self._power

    def interrupt(self) -> None:
        """The samples so far are of no use to what follows."""
        self.clean_from = self._front.bins.end + self._front.samples(0.6)

    def saw_life(self, quality: float) -> None:
        self.confirmed, self._absence = True, None
        self.certainty = max(self.certainty, quality)

    def _follow_chest(self) -> None:
        """Only a little way: someone who breathes nearby must not stand in for the patient."""
        assert self.chest is not None
        near = around(self._front, self.chest, _FOLLOW_M)
        power = self.slow_power()
        best = near.start + int(power[near].argmax())
        if power[best] > 2 * power[self.chest]:
            self._move_to(best)

    def _search(self) -> None:
        front = self._front
        self._searched.append(power := self.slow_power())
        if self._absence:
            from_m = np.abs(front.range_m - front.range_m[self._absence.start_bin])
            power = power * (from_m <= _REFIND_M)
        found = find_chest(front, self.arcs, self.clean_from, power, self._least_breath_m)
        was_heaving, self.heaving = self.heaving, found is not None and found.heaving
        new = self.heaving and not was_heaving and not self.confirmed
        if found and new and self._has_arrived(found.bin):
            self._note_movement()
            self._clutter.doubt()
        if not self._absence or self.heaving:
            self._move_to(found.bin if found else None)
        elif front.bins.end - self.clean_from >= front.samples(2.5):
            self.left = self._has_left(self._absence)

    def _has_arrived(self, chest: int) -> bool:
        """Nobody watched this place for movement, so a body may only now have been laid there."""
        front, near = self._front, around(self._front, chest)
        long_still = front.bins.end - self.clean_from >= front.samples(_LONG_STILL_S)
        before, now = self._searched[0][near].max(), self._searched[-1][near].max()
        return bool(long_still and now > _ARRIVAL_GAIN * before)

    def _move_to(self, chest: int | None) -> None:
        front = self._front
        if chest is None or self.chest is None or abs(chest - self.chest) > 1:
            self._movement.forget_echo()
        self.chest = chest
        if chest is not None and self.heaving:
            front.drift.enabled = around(front, chest).start >= front.coupling_bins

    def _is_moving(self) -> bool:
        settled = self.confirmed and not self._absence
        return self.chest is not None and self._movement.is_moving(
            self.arcs, self.chest, settled=settled
        )

    def _note_movement(self) -> None:
        front = self._front
        self.clean_from = self._learnt_to = front.bins.end
        if self.confirmed and self.chest is not None and not self._absence:
            bins = around(front, self.chest)
            before = front.bins.since(front.bins.end - front.samples(9))[: front.samples(7), bins]
            power = np.mean(np.abs(before - self.arcs.centre[bins]) ** 2, axis=0)
            self._absence = _Absence(bins, self.arcs[bins], power, self.chest, self.chest)
            self.certainty = min(self.certainty, 0.5)
        self._movement.forget_echo()

    def _follow_departure(self, absence: _Absence) -> None:
        """Follow the moving echo from the chest outwards, a fifth of a second at a time."""
        front = self._front
        samples = front.bins.since(front.bins.end - front.samples(1) - 1)
        changes = np.abs(np.diff(samples, axis=0)) ** 2
        least = 0.02 * absence.power.mean()
        for change in block_mean(changes, front.samples(0.2)):
            near = around(front, absence.followed_bin, _BODY_M)
            if change[near].max() > least:
                absence.followed_bin = near.start + int(change[near].argmax())

    def _has_left(self, absence: _Absence) -> bool:
        front = self._front
        now = front.bins.since(front.bins.end - front.samples(1))[:, absence.bins].mean(axis=0)
        echo = np.abs(now - absence.arcs.centre) ** 2
        # Only a clean arc has a true centre, but one bin alone can fade by chance: use both views.
        trust = 1 / (absence.arcs.misfit + 0.003) ** 2
        remaining = np.sqrt(
            trust @ echo / (trust @ absence.power) * echo.sum() / absence.power.sum()
        )
        travelled_m = abs(absence.followed_bin - absence.start_bin) * front.spacing_m
        # A body that only shifted leaves an echo as strong as before, at another phase.
        return bool(remaining < np.interp(travelled_m, [0.1, 0.4], [0.07, 0.35]))
