"""Filtering both ways, so that no beat moves.

The results are those of `scipy.signal.butter` and `sosfiltfilt`. On a window of some seconds those
spend far longer preparing than filtering, and take one column at a time.
"""

import numpy as np

from edge.dsp.jit import Floats, kernel


def high_pass_sections(order: int, cut_hz: float, rate_hz: float) -> Floats:
    """A Butterworth filter, as scipy's second-order sections."""
    warp = np.tan(np.pi * cut_hz / rate_hz)
    rows = [[1, -1, 0, 1 + warp, warp - 1, 0]] * (order % 2)
    for damping in 2 * warp * np.sin(np.pi * (np.arange(order // 2) + 0.5) / order):
        rows.append([1, -2, 1, 1 + damping + warp**2, 2 * warp**2 - 2, 1 - damping + warp**2])
    sections = np.array(rows)
    return np.asarray(sections / sections[:, 3:4])


def both_ways(sections: Floats, columns: Floats, padding: int, *, odd: bool) -> Floats:
    """Each end is padded with its mirror image, which is also turned over if `odd`."""
    before, after = columns[padding:0:-1], columns[-2 : -padding - 2 : -1]
    if odd:
        before, after = 2 * columns[0] - before, 2 * columns[-1] - after
    padded = np.ascontiguousarray(np.concatenate([before, columns, after]))
    for backwards in (False, True):
        _filter(sections, padded, backwards)
    return padded[padding : padding + len(columns)]


@kernel
def _filter(sections: Floats, columns: Floats, backwards: bool) -> None:
    """In place, as if the first row had always been the input."""
    length, width = columns.shape
    first = length - 1 if backwards else 0
    near, far = np.empty(width), np.empty(width)
    for k in range(len(sections)):
        b0, b1, b2, _, a1, a2 = sections[k]
        gain = (b0 + b1 + b2) / (1 + a1 + a2)
        near[:] = (gain - b0) * columns[first]
        far[:] = (b2 - a2 * gain) * columns[first]
        for step in range(length):
            n = np.uintp(first - step if backwards else step)
            for c in range(width):
                x = columns[n, c]
                y = b0 * x + near[c]
                near[c] = b1 * x - a1 * y + far[c]
                far[c] = b2 * x - a2 * y
                columns[n, c] = y
