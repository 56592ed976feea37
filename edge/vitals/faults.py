"""Frames that cannot be believed: not finite, frozen, clipped, garbled or absent."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Floats, kernel
from edge.vitals.likeness import is_garbled, new_likeness
from edge.vitals.reading import Fault

_GOOD, _NOT_FINITE, _FROZEN, _CLIPPED, _GARBLED = range(5)
_FAULTS = (Fault.NOT_FINITE, Fault.FROZEN, Fault.CLIPPED, Fault.GARBLED)
_BAD_SHARE = 0.2  # of a second's frames; fewer are bridged like missing ones
_LONGEST_GAP_S = 0.6  # a longer one can hide a beat
_CLIPPED_SHARE = 0.05  # of a frame; a real X4 clips up to 2 % in its antenna coupling alone
_RAIL_FRAMES = 8  # noise never repeats a peak exactly this often
_RAIL_TIES = 3  # nor in this many samples of one frame
_LARGEST = 1e60  # fourth powers of anything larger overflow


class FaultWatch:
    def __init__(
        self,
        values_per_frame: int,
        coupling_values: int,
        rate_hz: float,
        *,
        pairs: bool = False,
        coupled: bool = False,
    ) -> None:
        self._coupling_values = coupling_values
        self._rate_hz = rate_hz
        self._previous = np.zeros(values_per_frame)
        self._rail = np.zeros(4)  # last peak, its place, frames it has lasted, proven level
        self._likeness = new_likeness(pairs=pairs, coupled=coupled)
        self._counts = np.zeros(len(_FAULTS) + 1, np.int64)
        self._last_good_s = 0.0
        self._gap_s = 0.0

    def screen(self, time_s: Floats, values: NDArray[Any]) -> NDArray[np.bool_]:
        """Which frames are usable. Complex frames come as alternating I and Q."""
        verdicts = _judge(values, self._previous, self._rail, self._coupling_values, self._likeness)
        time_s = np.ascontiguousarray(time_s, np.float64)
        self._last_good_s, self._gap_s = _tally(
            verdicts, time_s, self._counts, self._last_good_s, self._gap_s
        )
        return np.equal(verdicts, _GOOD)

    def close_second(self, time_s: float) -> Fault | None:
        counts, gap_s = self._counts.tolist(), max(self._gap_s, time_s - self._last_good_s)
        self._counts[:], self._gap_s = 0, 0.0
        if sum(counts[1:]) > _BAD_SHARE * sum(counts):
            fault = _FAULTS[int(np.argmax(counts[1:]))]
        elif gap_s > _LONGEST_GAP_S or counts[_GOOD] < 0.4 * self._rate_hz:
            fault = Fault.NO_FRAMES
        else:
            return None
        self._last_good_s = float(time_s)  # or a sound second after this one would inherit its gap
        return fault


@kernel
def _judge(
    frames: Floats, previous: Floats, rail: Floats, coupling: int, likeness: Floats
) -> NDArray[np.int64]:
    verdicts = np.full(frames.shape[0], _GOOD)
    for n in range(frames.shape[0]):
        size, changed = 0.0, 0
        for i in range(previous.size):
            size += abs(frames[n, i])
            changed += frames[n, i] != previous[i]
        if not size < _LARGEST:
            verdicts[n] = _NOT_FINITE
            continue
        top = bottom = frames[n, 0]
        for i in range(previous.size):
            top, bottom = max(top, frames[n, i]), min(bottom, frames[n, i])
        if top == bottom or not changed:
            verdicts[n] = _FROZEN
        elif _is_clipped(frames[n], top, bottom, rail, coupling):
            verdicts[n] = _CLIPPED
        elif is_garbled(frames[n], previous, likeness):
            verdicts[n] = _GARBLED
        for i in range(previous.size):
            previous[i] = frames[n, i]
    return verdicts


@kernel
def _tally(
    verdicts: NDArray[np.int64],
    time_s: Floats,
    counts: NDArray[np.int64],
    last_s: float,
    gap_s: float,
) -> tuple[float, float]:
    """Count the verdicts, and move on the last good frame's time and the longest gap."""
    for n in range(len(verdicts)):
        counts[verdicts[n]] += 1
        if verdicts[n] == _GOOD:
            last_s, gap_s = time_s[n], max(gap_s, time_s[n] - last_s)
    return last_s, gap_s


@kernel
def _is_clipped(frame: Floats, top: float, bottom: float, rail: Floats, coupling: int) -> bool:
    peak = max(top, -bottom)
    hits = place = ties = 0
    for i in range(frame.size):
        # Zeros are padding or empty bins, not a rail.
        hits += (frame[i] != 0) & ((frame[i] == top) | (frame[i] == bottom))
        ties += abs(frame[i]) == peak
        place = max(place, i * (abs(frame[i]) == peak))
    # A peak that keeps its exact height is against a rail, if it moves or several samples share it.
    rail[2] = rail[2] + 1 if peak == rail[0] else 0
    if rail[2] >= _RAIL_FRAMES and (place != rail[1] or ties >= _RAIL_TIES):
        rail[3] = peak
    elif peak > rail[3]:
        rail[3] = 0
    rail[0], rail[1] = peak, place
    railed = peak == rail[3] and place >= coupling
    return bool(railed or hits > max(4, _CLIPPED_SHARE * frame.size))
