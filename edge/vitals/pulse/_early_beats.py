"""Early beats that come in every cycle of the fit, as in bigeminy and trigeminy."""

from collections import deque

from edge.vitals.pulse._mean_beat import MeanBeat

_LONGEST_SYSTOLE_S = 0.44  # at the slowest pulse
# A second swing of this share of the first is a beat. Within a systole it must be larger.
_EARLY_SIZE, _EARLIEST_SIZE = 0.22, 0.4
_MIDWAY_CYCLES = 0.08  # a lone swing this near the middle is not early, and may be a ripple
_REMEMBERED_S = 15  # such a rhythm lasts; a ripple passes for a beat only now and then
_OFTEN = 0.4  # of that time. Only beats found so often are believed, and then at
_KNOWN_SIZE = 0.5  # this share of the sizes above


class EarlyBeats:
    def __init__(self) -> None:
        self._plain: deque[int] = deque(maxlen=_REMEMBERED_S)
        self._believed: deque[int] = deque(maxlen=_REMEMBERED_S)

    def forget(self) -> None:
        self._plain.clear()
        self._believed.clear()

    def update(self, beat: MeanBeat, cycle_s: float) -> tuple[tuple[float, ...], float]:
        """Their times after the main beat, and the share of the last seconds that had as many."""
        after_s = _swings_s(beat, cycle_s, 1.0)
        self._plain.append(len(after_s))
        often = sorted(self._plain, reverse=True)[int(_OFTEN * len(self._plain))]
        if len(after_s) != often:
            after_s = _swings_s(beat, cycle_s, _KNOWN_SIZE, often)
        self._believed.append(len(after_s))
        return after_s, self._believed.count(len(after_s)) / len(self._believed)


def _swings_s(
    beat: MeanBeat, cycle_s: float, share: float, most: int | None = None
) -> tuple[float, ...]:
    """The largest of the swings that are too large to be part of the beat before them."""
    early_s = []
    for after_s, size in sorted(beat.other_swings, key=lambda swing: -swing[1])[:most]:
        in_systole = min(after_s, cycle_s - after_s) <= _LONGEST_SYSTOLE_S
        if size > share * (_EARLIEST_SIZE if in_systole else _EARLY_SIZE):
            early_s.append(after_s)
    midway = len(early_s) == 1 and abs(early_s[0] / cycle_s - 0.5) < _MIDWAY_CYCLES
    return () if midway else tuple(sorted(early_s))
