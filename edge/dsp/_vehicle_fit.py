"""How much of a motion the accelerometer explains, from a bump down to the lean of braking.

Breathing shares the slow bands with braking and cornering, and is far larger than the error
that can be tolerated there. So the fit is weighted least squares over octave bands: each instant
of each band counts by how little else is in it. Quick bands decide while the patient breathes,
and slow ones take over in a pause, which is when the lean matters.
"""

import numpy as np
from numpy.typing import NDArray

from edge.dsp.algebra import inverse_root
from edge.dsp.jit import Floats, kernel
from edge.dsp.smooth import local_power

_COMPLIANCE_M_PER_MPS2 = 1.5e-3  # a weight's size before any data: that of a 4 Hz spring
_MOST_ROWS = 256  # of one band; more cost time and change the weights little
_FEWEST_SAMPLES = 6  # a slower band has too few to say how noisy it is
_NOISE_OVER_S = 1.5  # short enough to follow the start of a pause
_NOISE_OVER_ROWS = 3.0  # in the slowest bands, so that one chance zero gets no great weight
_LEAST_NOISE_M = 3e-6  # no bin is known better; it bounds the weights
_PASSES = 3  # the noise is judged on what the pass before left


@kernel
def fit_vehicle(
    motion_m: Floats, shake: Floats, rate_hz: float, earlier: Floats
) -> tuple[Floats, Floats]:
    """The weights of `shake` for each column of `motion_m`, and the normal equations.

    Those are the Gram matrix with the right-hand sides beside it. `earlier` has the same shape,
    and is added to them.
    """
    x, edges, steps = _octave_bands(shake)
    y = _octave_bands(motion_m)[0]
    width, left = shake.shape[1], y.copy()
    weights, equations = np.zeros((width, y.shape[1])), np.zeros(earlier.shape)
    both = np.empty((len(x), earlier.shape[1]))
    for _ in range(_PASSES if len(x) else 0):
        gain = _inverse_noise(left, edges, steps, rate_hz)
        for n in range(len(x)):
            for c in range(width):
                both[n, c] = gain[n] * x[n, c]
            for c in range(y.shape[1]):
                both[n, width + c] = gain[n] * y[n, c]
        equations = (both.T @ both)[:width]
        weights = _solve(equations, earlier)
        left = x @ weights
        for n in range(len(x)):
            for c in range(y.shape[1]):
                left[n, c] = y[n, c] - left[n, c]
    return weights, equations


@kernel
def _solve(equations: Floats, earlier: Floats) -> Floats:
    width = len(equations)
    gram, sides = np.empty((width, width)), np.empty((width, equations.shape[1] - width))
    for r in range(width):
        for c in range(width):
            gram[r, c] = equations[r, c] + earlier[r, c]
        gram[r, r] += 1 / _COMPLIANCE_M_PER_MPS2**2
        for c in range(sides.shape[1]):
            sides[r, c] = equations[r, width + c] + earlier[r, width + c]
    root = inverse_root(gram)
    return root.T @ (root @ sides)


@kernel
def _octave_bands(values: Floats) -> tuple[Floats, NDArray[np.int64], NDArray[np.int64]]:
    """Second differences at ever halved rates; where each band starts; its rows' spacing."""
    width, most_bands = values.shape[1], 32
    rows = np.empty((min(2 * len(values), most_bands * _MOST_ROWS), width))
    edges, steps = np.zeros(most_bands + 1, np.int64), np.zeros(most_bands, np.int64)
    band = count = 0
    while len(values) >= _FEWEST_SAMPLES:
        stride = 1 + len(values) // _MOST_ROWS
        for n in range(len(values) - 2, 0, -stride):
            for c in range(width):
                rows[count, c] = values[n - 1, c] - 2 * values[n, c] + values[n + 1, c]
            count += 1
        edges[band + 1], steps[band] = count, stride << band
        band += 1
        halved = np.empty(((len(values) - 1) // 2, width))
        for k in range(len(halved)):
            n = len(values) - 2 * (len(halved) - k)
            for c in range(width):
                halved[k, c] = (values[n - 1, c] + 2 * values[n, c] + values[n + 1, c]) / 4
        values = halved
    return rows[:count], edges[: band + 1], steps[:band]


@kernel
def _inverse_noise(
    left_m: Floats, edges: NDArray[np.int64], steps: NDArray[np.int64], rate_hz: float
) -> Floats:
    """One over the local size of what is unexplained, in each band."""
    gain = np.empty(len(left_m))
    for band in range(len(steps)):
        first, power = edges[band], np.zeros(edges[band + 1] - edges[band])
        for n in range(power.size):
            for c in range(left_m.shape[1]):
                power[n] += left_m[first + n, c] ** 2 / left_m.shape[1]
        power = local_power(power, max(_NOISE_OVER_ROWS, _NOISE_OVER_S * rate_hz / steps[band]))
        for n in range(power.size):
            gain[first + n] = 1 / np.sqrt(power[n] + _LEAST_NOISE_M**2)
    return gain
