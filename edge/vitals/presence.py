"""Follows one body: where its chest is, whether it is moving, and whether it has gone."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from edge.dsp.clutter import Arcs, ClutterTracker
from edge.dsp.jit import Floats
from edge.dsp.scalars import median
from edge.vitals._departure import Departure
from edge.vitals._movers import POWER_OVER_S
from edge.vitals._scene import Kind, Scene
from edge.vitals.frontend import FrontEnd
from edge.vitals.motion import Motion, _Chest, around
from edge.vitals.movement import MovementWatch
from edge.vitals.search import slow_power
from edge.vitals.settings import VitalsSettings

WINDOW_S = 46.0  # a faint pulse needs this much to stand out
_SHORTEST_WINDOW_S = 1.5  # less holds no stroke of a breath
_FAULT_TAIL_S = 0.6  # the next second may begin with a gap
_FOLLOW_M = 0.1  # in one second, so that someone who breathes nearby cannot stand in
_STRONGER = 2.0  # times the power, before the chest is moved to another bin
_REFIND_M = 0.3  # a body that turns on the stretcher stays this near
_SETTLED_S = 2.5  # after a movement, before the body can be called gone
_ONSET_S, _TAIL_S = 0.8, 0.3  # a movement begins before it is seen, and ends after
_LONGEST_GAP_S = 10.0  # after a longer one, the beats before it are no help
_NOW_S = 4  # the seconds that show how a newly found body moves at rest
_BURST = 6.0  # times as much change, or as little, means that it had not come to rest


class _Hold(Enum):
    CANDIDATE = auto()
    """It has not been taken for the patient."""
    FOLLOWED = auto()
    MOVED = auto()
    """Until it shows life again, it may lie elsewhere, or have gone."""
    GONE = auto()


@dataclass
class _Gap:
    start: int
    end: int


class Presence:
    def __init__(
        self,
        front: FrontEnd,
        settings: VitalsSettings,
        scene: Scene | None = None,
        chest: int | None = None,
        since: int | None = None,
    ) -> None:
        """It follows the body at `chest`, and uses no samples before `since`.

        Without a `scene` it keeps its own, and follows the first candidate in that.
        """
        self._front = front
        self._own_scene = scene is None
        self._scene = scene or Scene(front, settings)
        self._hold = _Hold.CANDIDATE
        self._clutter = ClutterTracker(front.range_m.size, front.chord_samples)
        self._chest = _Chest(front)
        self._movement = MovementWatch(front, self._chest)
        self._departure: Departure | None = None
        self._gaps: list[_Gap] = []
        self._seconds = 0
        self.chest = chest
        self.clean_from = front.bins.end if chest is None else _at_rest_from(front, chest, since)
        """No movement or fault since this sample."""
        self.window_from = self._learnt_to = self.clean_from
        """The body has lain as it does now since this sample."""
        self.certainty = 0.0
        """The quality of the best sign of life since the body last moved."""
        self.moving = False
        self.stays = False
        """Set in an arrest, when whatever moves near the chest is a rescuer."""
        self.arcs = self._learn_clutter()

    @property
    def confirmed(self) -> bool:
        return self._hold is not _Hold.CANDIDATE

    @property
    def left(self) -> bool:
        return self._hold is _Hold.GONE

    @property
    def heaving(self) -> bool:
        """Whether it moves as slowly and as far as a breath."""
        track = None if self.chest is None else self._scene.at(self.chest)
        return track is not None and track.breath_sized

    def update(
        self, *, breathing: bool, refit: bool = True, window_s: float = WINDOW_S
    ) -> Motion | None:
        """Take in one more second. None while the body moves, or with nothing to look at.

        Without `refit`, the vehicle's part is taken out as it was last fitted.
        """
        front = self._front
        if self._own_scene:
            self._scene.update(self.chest if self.confirmed else None)
            if not self.confirmed and (candidate := self._scene.best_candidate()):
                self.chest = candidate.mover.bin
        if self.chest is None:
            return None
        if self._departure:
            self._departure.follow()
        settled = self.confirmed and front.bins.end > self.window_from
        was_moving = self.moving
        self.moving = self._movement.is_moving(self.arcs, self.chest, settled=settled)
        if self.moving:
            self._note_movement()
            return None
        if was_moving:
            self._end_movement()
        self.arcs = self._learn_clutter()
        if self._hold is _Hold.MOVED:
            self._find_again()
        elif not self.confirmed or (breathing and self._is_calm()):
            # In a pause or just after a movement, the strongest motion is not the chest's.
            self._follow_chest()
        if self.heaving:  # inside the antenna coupling, its motion would be taken for drift
            front.drift.enabled = around(front, self.chest).start >= front.coupling_bins
        if front.bins.end - self.window_from < front.samples(_SHORTEST_WINDOW_S):
            return None
        self._seconds += 1
        if self._seconds % WINDOW_S == 0:
            self._chest.start_new_window()
        start = max(self.window_from, front.bins.end - front.samples(window_s))
        return self._chest.measure(self.arcs, self.chest, start, self._usable(start), refit=refit)

    def slow_power(self) -> Floats:
        """Each bin's, where a patient may be."""
        range_m, zone = self._front.range_m, self._scene.settings
        in_zone = (range_m >= zone.min_range_m) & (range_m <= zone.max_range_m)
        return np.asarray(slow_power(self._front, self.clean_from) * in_zone)

    def interrupt(self) -> None:
        """The samples so far are of no use to what follows."""
        self.clean_from = self._front.bins.end + self._front.samples(_FAULT_TAIL_S)
        self._start_new_window()

    def saw_life(self, quality: float) -> None:
        self._hold, self._departure = _Hold.FOLLOWED, None
        self.certainty = max(self.certainty, quality)

    def _note_movement(self) -> None:
        front, end = self._front, self._front.bins.end
        start = end - front.samples(1 + _ONSET_S)
        if self._gaps and self._gaps[-1].end >= start:
            self._gaps[-1].end = end
        else:
            self._gaps.append(_Gap(start, end))
        self.clean_from = self._learnt_to = end
        self.moving = True
        if self._hold is _Hold.FOLLOWED and self.chest is not None:
            self._hold, self._departure = _Hold.MOVED, Departure(front, self.arcs, self.chest)
            self.certainty = min(self.certainty, 0.5)

    def _end_movement(self) -> None:
        """An arm that came and went leaves the body as it lay, and what is known of it true."""
        gap = self._gaps[-1] if self._gaps else None
        brief = gap is not None and gap.end - gap.start <= self._front.samples(_LONGEST_GAP_S)
        if not (brief and self.confirmed and self._movement.in_place):
            self._clutter.doubt()
            self._movement.forget_echo()
            self._start_new_window()

    def _start_new_window(self) -> None:
        self.window_from, self._gaps, self._seconds = self.clean_from, [], 0
        self._chest.start_new_window()

    def _usable(self, start: int) -> Floats | None:
        oldest = self._front.bins.end - self._front.samples(WINDOW_S)
        self._gaps = [gap for gap in self._gaps if gap.end > max(oldest, self.window_from)]
        if not self._gaps:
            return None
        usable = np.ones(self._front.bins.end - start)
        for gap in (gap for gap in self._gaps if gap.end > start):
            usable[max(0, gap.start - start) : gap.end + self._front.samples(_TAIL_S) - start] = 0
        return usable

    def _learn_clutter(self) -> Arcs:
        start = max(self._learnt_to - self._clutter.chord_samples, self.clean_from)
        self._clutter.update(self._front.bins.since(start))
        self._learnt_to = self._front.bins.end
        return self._clutter.arcs()

    def _is_calm(self) -> bool:
        return self._front.bins.end - self.clean_from >= self._front.samples(POWER_OVER_S)

    def _follow_chest(self) -> None:
        found, front = self._scene.survey, self._front
        if found is None or self.chest is None or not found.bins.size:
            return
        from_m = np.abs(front.range_m[found.bins] - front.range_m[self.chest])
        power = found.power * (from_m <= _FOLLOW_M) * found.moves_with(int(from_m.argmin()))
        best = int(found.bins[power.argmax()])
        track = self._scene.at(best)
        is_object = track is not None and track.kind is Kind.OBJECT
        if power.max() > _STRONGER * power[from_m.argmin()] and not is_object:
            self._move_to(best)

    def _find_again(self) -> None:
        front, departure = self._front, self._departure
        assert departure is not None
        from_m = front.range_m[departure.start_bin]
        if front.bins.end - self.clean_from < front.samples(_SETTLED_S):
            return
        if self.window_from < self.clean_from and not departure.has_left():
            self._hold, self._departure = _Hold.FOLLOWED, None  # it lies as it did
        elif chest := self._scene.breathing_near(from_m, _REFIND_M, self.clean_from):
            if not self.stays and abs(front.range_m[chest[0]] - from_m) > _FOLLOW_M / 2:
                self._move_to(chest[0])
        elif departure.has_left():
            self._hold = _Hold.GONE

    def _move_to(self, chest: int) -> None:
        if self.chest is not None and abs(chest - self.chest) * self._front.spacing_m > _FOLLOW_M:
            self._movement.forget_echo()
        self.chest = chest


def _at_rest_from(front: FrontEnd, chest: int, since: int | None) -> int:
    """The sample from which the body at this bin has been there, and has moved as it does now."""
    second = front.samples(1)
    start = max(since or 0, front.bins.end - front.samples(WINDOW_S))
    samples = front.bins.since(start)[:, around(front, chest)]
    lag, seconds = max(1, front.chord_samples // 2), (len(samples) - second) // second
    if seconds <= _NOW_S:
        return start
    steps = (np.abs(samples[lag:] - samples[:-lag]) ** 2).sum(axis=1)[-seconds * second :]
    change = steps.reshape(seconds, second).mean(axis=1)
    now = float(np.mean(change[-_NOW_S:]))
    for ago in range(_NOW_S, seconds):
        later = max(now, median(change[-ago:]), float(np.quantile(change[-ago:], 0.8)))
        empty = change[: seconds - ago][-2 * _NOW_S :].max() < later / _BURST**2
        if change[-ago - 1] > _BURST * later or (empty and seconds - ago >= _NOW_S):
            return front.bins.end - (ago - 2) * second  # its tail is too gentle to show here
    return start
