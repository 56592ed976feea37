"""Small symmetric matrices, in a form that kernels can call."""

import numpy as np

from edge.dsp.jit import Floats, kernel


@kernel
def inverse_root(gram: Floats) -> Floats:
    """A lower triangle whose `root.T @ root` is the inverse. So is any leading block's.

    A column that the earlier ones explain is left out, where LAPACK's Cholesky would fail.
    """
    size = len(gram)
    root, along = np.zeros((size, size)), np.empty(size)
    for i in range(size):
        left = gram[i, i]
        for j in range(i):
            total = 0.0
            for k in range(j + 1):
                total += root[j, k] * gram[i, k]
            along[j] = total
            left -= total * total
        if left > 1e-14 * gram[i, i] > 0:
            root[i, i] = 1 / np.sqrt(left)
            for j in range(i):
                gain = along[j] * root[i, i]
                for k in range(j + 1):
                    root[i, k] -= gain * root[j, k]
    return root


@kernel
def eigen(matrix: Floats) -> tuple[Floats, Floats]:
    """The values, largest first, and their vectors as rows."""
    ascending, columns = np.linalg.eigh(matrix)
    values, vectors = np.empty(len(matrix)), np.empty(matrix.shape)
    for k in range(len(matrix)):
        values[k], largest = ascending[-1 - k], 0.0
        for c in range(len(matrix)):
            vectors[k, c] = columns[c, -1 - k]
            largest = vectors[k, c] if abs(vectors[k, c]) > abs(largest) else largest
        # A fixed sign, so that no result depends on the units.
        for c in range(len(matrix) if largest < 0 else 0):
            vectors[k, c] = -vectors[k, c]
    return values, vectors


@kernel
def principal_axes(gram: Floats, samples: int) -> Floats:
    """A row for each uncorrelated mix of some channels, of unit mean square, strongest first."""
    powers, axes = eigen(gram)
    for k in range(len(axes)):
        gain = 1 / np.sqrt(max(powers[k], 1e-10 * powers[0]) / samples + 1e-300)
        for c in range(len(axes)):
            axes[k, c] *= gain
    return axes


def principal(channels: Floats, most: int | None = None) -> Floats:
    """Those mixes of (samples, channels)."""
    return np.asarray(channels @ principal_axes(channels.T @ channels, len(channels))[:most].T)
