"""A wave between its samples.

The result is that of `scipy.interpolate.CubicSpline`, which spends most of its time preparing.
"""

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Floats, kernel


def spline(time_s: Floats, values: Floats, at_s: Floats) -> Floats:
    """The not-a-knot cubic through values at rising times, in the shape of `at_s`."""
    time_s, values = np.array(time_s, np.float64), np.array(values, np.float64)
    piece = np.searchsorted(time_s[1:-1], at_s.ravel(), "right")
    wave = _evaluate(time_s, values, _slopes(time_s, values), piece, at_s.flatten())
    return wave.reshape(at_s.shape)


@kernel
def _slopes(time_s: Floats, values: Floats) -> Floats:
    """At each sample."""
    count = len(time_s)
    h = time_s[1:] - time_s[:-1]
    chord = (values[1:] - values[:-1]) / h
    if count < 4:  # a line or a parabola
        bend = (chord[-1] - chord[0]) / (time_s[-1] - time_s[0])
        return np.asarray(chord[0] + bend * (2 * time_s - time_s[0] - time_s[1]))
    # Elimination leaves each slope as slopes[n] - onward[n] times the next.
    slopes, onward = np.empty(count), np.empty(count)
    span = h[0] + h[1]
    onward[0] = span / h[1]
    slopes[0] = ((h[0] + 2 * span) * h[1] * chord[0] + h[0] ** 2 * chord[1]) / (span * h[1])
    for n in range(1, count - 1):
        pivot = 2 * (h[n - 1] + h[n]) - h[n] * onward[n - 1]
        onward[n] = h[n - 1] / pivot
        slopes[n] = (3 * (h[n] * chord[n - 1] + h[n - 1] * chord[n]) - h[n] * slopes[n - 1]) / pivot
    span = h[-1] + h[-2]
    end = ((h[-1] + 2 * span) * h[-2] * chord[-1] + h[-1] ** 2 * chord[-2]) / span
    slopes[-1] = (end - span * slopes[-2]) / (h[-2] - span * onward[-2])
    for n in range(count - 2, -1, -1):
        slopes[n] -= onward[n] * slopes[n + 1]
    return slopes


@kernel
def _evaluate(
    time_s: Floats, values: Floats, slopes: Floats, piece: NDArray[np.intp], at_s: Floats
) -> Floats:
    out = np.empty(len(at_s))
    for k, n in enumerate(piece):
        h, since_s = time_s[n + 1] - time_s[n], at_s[k] - time_s[n]
        chord, share = (values[n + 1] - values[n]) / h, since_s / h
        cubic = slopes[n] + slopes[n + 1] - 2 * chord
        out[k] = values[n] + since_s * (
            slopes[n] + share * (chord - slopes[n] + cubic * (share - 1))
        )
    return out
