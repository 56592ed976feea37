"""Zero-phase smoothing of a finished window, good up to its newest sample."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Floats, kernel


@kernel
def gaussian(values: Floats, sigma: float) -> Floats:
    """A Gaussian mean, `sigma` samples wide. At the ends it uses the samples that exist."""
    reach = int(3 * sigma) + 1
    taps = np.empty(2 * reach + 1)
    for k in range(reach + 1):
        taps[reach - k] = taps[reach + k] = np.exp(-0.5 * (k / sigma) ** 2)
    return weighted_mean(values, taps)


@kernel
def weighted_mean(values: Floats, taps: Floats) -> Floats:
    """The moving mean under an odd number of taps."""
    reach = taps.size // 2
    padded, before = np.zeros(values.size + 2 * reach), np.zeros(taps.size + 1)
    for n in range(values.size):
        padded[reach + n] = values[n]
    for k in range(taps.size):
        before[k + 1] = before[k] + taps[k]
    out = np.zeros(values.size)
    correlate_into(out, padded, taps)
    for n in range(values.size):
        out[n] /= before[min(taps.size, values.size + reach - n)] - before[max(0, reach - n)]
    return out


@kernel
def correlate_into(out: Floats, values: Floats, taps: Floats) -> None:
    """Add `taps @ values[n:]` to each `out[n]`. Four taps a pass halve the trips to memory."""
    whole = taps.size - taps.size % 4
    for k in range(0, whole, 4):
        later, a, b, c, d = values[k:], taps[k], taps[k + 1], taps[k + 2], taps[k + 3]
        for n in range(out.size):
            out[n] += a * later[n] + b * later[n + 1] + c * later[n + 2] + d * later[n + 3]
    for k in range(whole, taps.size):
        later, a = values[k:], taps[k]
        for n in range(out.size):
            out[n] += a * later[n]


def block_mean(values: NDArray[Any], size: int) -> NDArray[Any]:
    """Means of `size` rows at a time, counted back from the newest."""
    if values.ndim == 1 and values.dtype == np.float64:
        return _block_mean(np.ascontiguousarray(values), size)
    if values.ndim == 2 and values.dtype == np.complex128:
        pairs = np.ascontiguousarray(values).view(np.float64)
        return _block_means(pairs, size).view(np.complex128)
    blocks = len(values) // size
    whole = values[len(values) - blocks * size :]
    return np.asarray(whole.reshape(blocks, size, *values.shape[1:]).mean(axis=1))


@kernel
def _block_means(values: Floats, size: int) -> Floats:
    out = np.zeros((len(values) // size, values.shape[1]))
    for n in range(len(out) * size):
        for c in range(values.shape[1]):
            out[n // size, c] += values[len(values) % size + n, c] / size
    return out


@kernel
def _block_mean(values: Floats, size: int) -> Floats:
    out = np.empty(values.size // size)
    for block in range(out.size):
        total = 0.0
        for n in range(size):
            total += values[values.size % size + block * size + n]
        out[block] = total / size
    return out


@kernel
def detail(values: Floats, sigma: float) -> Floats:
    """What a Gaussian mean takes away."""
    out = gaussian(values, sigma)
    for n in range(out.size):
        out[n] = values[n] - out[n]
    return out


@kernel
def local_power(squares: Floats, sigma: float) -> Floats:
    """A bell-shaped moving mean whose cost does not grow with `sigma`: two passes each way."""
    keep = np.exp(-2 / sigma)
    out, norm = squares.copy(), np.ones(squares.size)
    for _ in range(2):
        total = count = 0.0
        for n in range(out.size):
            out[n] = total = out[n] + keep * total
            norm[n] = count = norm[n] + keep * count
        total = count = 0.0
        for n in range(out.size - 1, -1, -1):
            out[n] = total = out[n] + keep * total
            norm[n] = count = norm[n] + keep * count
    for n in range(out.size):
        out[n] = out[n] / norm[n] + 1e-300
    return out
