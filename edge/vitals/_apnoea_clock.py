"""The time since the patient's last breath. Movement postpones it, but only briefly."""

from collections import deque

from edge.vitals._observation import Observation

_MOST_POSTPONED_S = 5.0  # however often the body is moved
_LEAST_SEEN = 0.45  # of the time: with less in view, the breaths may all have been hidden
_SHORTEST_VIEW_S = 3.5  # in less, a breath in and out need not show
_LONGEST_BLIND_S = 12  # after this much unbroken movement, the time is no longer known
_RECOGNISED_S = 7  # compressions pass for movement for up to this long
_REMEMBERED_S = 120  # longer than any alarm's delay


class ApnoeaClock:
    def __init__(self) -> None:
        self.last_breath_s = 0.0
        self.paused_s = 0.0
        """The time that counts, whether or not the chest is in view now."""
        self._blind: deque[int] = deque(maxlen=_REMEMBERED_S)
        """The seconds in which a breath could have been missed."""
        self._blind_for_s = 0
        self._known = False

    @property
    def no_breath_s(self) -> float | None:
        return self.paused_s if self._known else None

    def update(self, seen: Observation, *, compressed: bool) -> None:
        """A chest under compressions is not breathing, though it cannot be seen."""
        t_s = seen.t_s
        if seen.readable_s >= _SHORTEST_VIEW_S:
            while self._blind and self._blind[-1] > t_s - seen.readable_s + 0.5:
                self._blind.pop()
        elif not compressed:
            self._blind.append(t_s)
        while compressed and self._blind and self._blind[-1] > t_s - _RECOGNISED_S:
            self._blind.pop()
        self._blind_for_s = 0 if compressed or seen.readable_s else self._blind_for_s + 1
        self._known = seen.breaths is not None and self._blind_for_s <= _LONGEST_BLIND_S
        if seen.breaths is None:
            return
        self.last_breath_s = seen.breaths.last_s
        until_s = seen.breaths.under_way_s or t_s
        elapsed_s = max(0.0, until_s - self.last_breath_s)
        blind_s = min(elapsed_s, sum(self.last_breath_s < s <= until_s for s in self._blind))
        in_view_s = elapsed_s - blind_s
        self.paused_s = min(elapsed_s - min(blind_s, _MOST_POSTPONED_S), in_view_s / _LEAST_SEEN)
