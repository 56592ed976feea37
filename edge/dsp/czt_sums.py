"""A sliding window's spectrum at chosen *nodes*, which lie four to each DFT line.

This is a modulated sliding DFT: each sample is added to running sums as it enters the window and
subtracted as it leaves. Its twiddles come from a table, so no rounding is ever fed back.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Complexes, Floats, kernel

NODES_PER_LINE = 4
TILE = 16
"""Series are padded to a multiple of this, so that a loop over them has no scalar tail."""

_QUARTER_TURNS = (1 + 0j, 1j, -1 + 0j, -1j)
_BATCH = 10
_CACHE_LINE_BYTES = 64
# Once a series has fallen this far below its past, that past's rounding could show in the sums.
_REBUILD_RATIO = 1e-6
_LARGEST = 1e300

_Integers = NDArray[np.int64]


class _State(NamedTuple):
    """Series run along the last axis, and real and imaginary parts apart, so loops vectorise."""

    ring: Floats
    """(window, 2, series): the samples in the window."""
    sums: Floats
    """(nodes, 2, series)"""
    level: Floats
    """(series,): the sum of the window's magnitudes."""
    peak_level: Floats
    """(series,): the highest level since the sums were last rebuilt."""
    tainted: _Integers
    """(series,): counts down to 1 as the last sample that is not finite leaves the window."""


class SlidingSums:
    def __init__(self, series: int, window: int, nodes: _Integers) -> None:
        period = NODES_PER_LINE * window
        self.nodes = nodes % period
        self.twiddles = np.exp(-2j * np.pi * np.arange(period) / period)
        self.values: Floats = aligned_zeros((len(nodes), 2, series), np.float64)
        """Phase counts from the first sample ever pushed. The last axis is padded with zeros."""
        self.count = 0
        self._state = _State(
            ring=np.zeros((window, 2, series)),
            sums=self.values,
            level=np.zeros(series),
            peak_level=np.zeros(series),
            tainted=np.zeros(series, np.int64),
        )
        self._changes = aligned_zeros((NODES_PER_LINE, _BATCH, 2, series), np.float64)

    def push(self, samples: Complexes) -> None:
        _push(*self._state, self._changes, samples, self.count, self.nodes, self.twiddles)
        self.count += len(samples)

    def reset(self) -> None:
        for array in self._state:
            array.fill(0)
        self.count = 0


def aligned_zeros(shape: tuple[int, ...], dtype: type[np.floating[Any]]) -> NDArray[Any]:
    """Zeros with each row padded to whole tiles from a cache line's start: no vector is split."""
    padded = (*shape[:-1], -(-shape[-1] // TILE) * TILE)
    memory = np.zeros(math.prod(padded) + TILE, dtype)
    skip = -memory.ctypes.data % _CACHE_LINE_BYTES // memory.itemsize
    return memory[skip : skip + math.prod(padded)].reshape(padded)


@kernel
def _push(
    ring: Floats,
    sums: Floats,
    level: Floats,
    peak_level: Floats,
    tainted: _Integers,
    changes: Floats,
    samples: Complexes,
    count: int,
    nodes: _Integers,
    twiddles: Complexes,
) -> None:
    window, _, series = ring.shape
    added = count
    stale = np.zeros(series, np.bool_)
    for n in range(len(samples)):
        slot, waiting = ring[(count + n) % window], count + n - added
        # The sample that leaves has the twiddle of the one that enters, turned by i ** node.
        for quarter in range(NODES_PER_LINE):
            turn, change = _QUARTER_TURNS[quarter], changes[quarter, waiting]
            for s in range(series):
                value = samples[n, s] - turn * complex(slot[0, s], slot[1, s])
                change[0, s], change[1, s] = value.real, value.imag
        any_stale = False
        for s in range(series):
            new = samples[n, s]
            size = abs(new.real) + abs(new.imag)
            level[s] += size - (abs(slot[0, s]) + abs(slot[1, s]))
            slot[0, s], slot[1, s] = new.real, new.imag
            peak_level[s] = max(peak_level[s], level[s])
            tainted[s] = max(tainted[s] - 1, 0) if size < _LARGEST else window + 1
            faded = level[s] < _REBUILD_RATIO * peak_level[s]
            stale[s] = (tainted[s] == 1) | (faded & (tainted[s] == 0))
            any_stale |= stale[s]
        if any_stale or waiting + 1 == _BATCH or n == len(samples) - 1:
            _add(sums, changes, waiting + 1, series, added, nodes, twiddles)
            added += waiting + 1
        if any_stale:
            for s in range(series):
                if stale[s]:
                    level[s] = peak_level[s] = _rebuild(ring, sums, s, count + n, nodes, twiddles)


@kernel
def _add(
    sums: Floats,
    changes: Floats,
    length: int,
    series: int,
    first: int,
    nodes: _Integers,
    twiddles: Complexes,
) -> None:
    """Add a few samples' changes to each node in turn, while its sums are in the nearest cache."""
    period = len(twiddles)
    first %= period
    for quarter in range(NODES_PER_LINE):
        for j in range(len(nodes)):
            if nodes[j] % NODES_PER_LINE != quarter:
                continue
            index = nodes[j] * first % period
            for n in range(length):
                cos, sin = twiddles[index].real, twiddles[index].imag
                for s in range(series):
                    real, imag = changes[quarter, n, 0, s], changes[quarter, n, 1, s]
                    sums[j, 0, s] += cos * real - sin * imag
                    sums[j, 1, s] += sin * real + cos * imag
                index += nodes[j] - period * (index + nodes[j] >= period)


@kernel
def _rebuild(
    ring: Floats, sums: Floats, s: int, newest: int, nodes: _Integers, twiddles: Complexes
) -> float:
    """Sum one series afresh from its window, and return its level."""
    window, period = len(ring), len(twiddles)
    oldest = newest + 1 - window
    values = np.empty(window, np.complex128)
    level = 0.0
    for k in range(window):
        slot = (oldest + k) % window
        values[k] = complex(ring[slot, 0, s], ring[slot, 1, s])
        level += abs(values[k].real) + abs(values[k].imag)
    for j in range(len(nodes)):
        total = 0j
        index = nodes[j] * (oldest % period) % period
        for k in range(window):
            total += values[k] * twiddles[index]
            index += nodes[j] - period * (index + nodes[j] >= period)
        sums[j, 0, s], sums[j, 1, s] = total.real, total.imag
    return level
