"""One number from a few finite ones, without the tens of microseconds that NumPy spends first."""

import numpy as np
from numpy.typing import ArrayLike

from edge.dsp.jit import Floats, kernel


def quantile(values: ArrayLike, share: float) -> float:
    return _select(np.array(values, np.float64), share)


def median(values: ArrayLike) -> float:
    return middle(np.array(values, np.float64))


@kernel
def middle(values: Floats) -> float:
    """The median, for a kernel's own array: it is left in another order."""
    return _select(values, 0.5)


@kernel
def _select(values: Floats, share: float) -> float:
    """Hoare's selection. Numba's own median adds seconds to the first start."""
    if not values.size:
        return np.nan
    place = share * (values.size - 1)
    rank, low, high = int(place), 0, values.size - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low, high = left if right < rank else low, right if rank < left else high
    if place == rank:
        return float(values[rank])
    above = np.inf
    for n in range(rank + 1, values.size):
        above = min(above, values[n])
    return float(values[rank] + (place - rank) * (above - values[rank]))


@kernel
def _weighted_median(values: Floats, weights: Floats) -> float:
    """For a few values only."""
    best, total = np.inf, 0.0
    for k in range(values.size):
        total += weights[k]
    for k in range(values.size):
        below = 0.0
        for other in range(values.size):
            below += weights[other] * (values[other] <= values[k])
        if below >= total / 2:
            best = min(best, values[k])
    return best


def ramp(value: float, between: tuple[float, float], ends: tuple[float, float]) -> float:
    """A straight line between two points, and level beyond them."""
    part = (value - between[0]) / (between[1] - between[0])
    return ends[0] + min(max(part, 0.0), 1.0) * (ends[1] - ends[0])
