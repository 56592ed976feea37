"""Complex bins to one real wave each, in the band of the pulse."""

from enum import StrEnum
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter

from edge.dsp.jit import Complexes, Floats, kernel
from edge.pulsewave.zero_phase import both_ways

BAND_HZ = (0.6, 8.0)

_AT_ONCE = 2**17  # samples; filtering holds several copies, so a long capture goes in parts


class Demodulation(StrEnum):
    LINEAR = "linear"
    AMPLITUDE = "amplitude"
    PHASE = "phase"
    """The arctangent about the origin."""
    ELLIPSE = "ellipse"
    """The arctangent about a fitted ellipse, for an arc as long as a chest's."""


def demodulate(bins: Complexes, rate_hz: float, how: Demodulation = Demodulation.LINEAR) -> Floats:
    """Shape (times, bins), in the frames' units. Neighbours agree in sign; which is up is open."""
    waves, step = np.empty(bins.shape), max(1, _AT_ONCE // len(bins))
    for first in range(0, bins.shape[1], step):
        waves[:, first : first + step] = _unsigned(bins[:, first : first + step], rate_hz, how)
    opposed = np.einsum("nb,nb->b", waves[:, 1:], waves[:, :-1]) < 0
    waves *= np.cumprod(np.append(1, np.where(opposed, -1, 1)))
    return waves


def _unsigned(bins: Complexes, rate_hz: float, how: Demodulation) -> Floats:
    if how is Demodulation.LINEAR:
        moving = band_pass(bins, rate_hz)
        # The mean square of a complex series points at twice the angle of its first component.
        waves = (moving * np.exp(-0.5j * np.angle(np.einsum("nb,nb->b", moving, moving)))).real
    elif how is Demodulation.AMPLITUDE:
        waves = band_pass(np.abs(bins), rate_hz)
    elif how is Demodulation.PHASE:
        waves = band_pass(np.unwrap(np.angle(bins), axis=0) * np.abs(bins).mean(axis=0), rate_hz)
    else:
        angles = np.column_stack([ellipse_angle(series) for series in bins.T])
        waves = band_pass(angles * bins.std(axis=0), rate_hz)
    return np.asarray(waves)


def band_pass(series: NDArray[Any], rate_hz: float) -> NDArray[Any]:
    """Of zero phase, along the first axis."""
    padding = min(len(series) - 1, round(rate_hz / BAND_HZ[0]))
    kind = np.complex128 if np.iscomplexobj(series) else np.float64
    parts = np.ascontiguousarray(series, kind).reshape(len(series), -1).view(np.float64)
    filtered = both_ways(_sections(rate_hz), _detrended(parts), padding, odd=False)
    return filtered.view(kind).reshape(series.shape)


def ellipse_angle(series: Complexes) -> Floats:
    """The unwrapped angle on the ellipse through these points, or zeros if they lie on none."""
    centred = (series - series.mean()) / (series.std() or 1.0)
    x, y = centred.real, centred.imag
    # The conic (1 + p) x^2 + 2 q x y + (1 - p) y^2 + d x + e y + f = 0, in least squares.
    terms = np.column_stack([x * x - y * y, 2 * x * y, x, y, np.ones_like(x)])
    p, q, d, e, _ = np.linalg.lstsq(terms, -(x * x + y * y))[0]
    if np.hypot(p, q) > 0.999:
        return np.zeros(len(series))
    shape = np.array([[1 + p, q], [q, 1 - p]])
    centre = np.linalg.solve(shape, [-d / 2, -e / 2])
    circle = (np.column_stack([x, y]) - centre) @ np.linalg.cholesky(shape)
    return np.asarray(np.unwrap(np.arctan2(circle[:, 1], circle[:, 0])))


@kernel
def _detrended(columns: Floats) -> Floats:
    """Less each column's best straight line. A constant column becomes exactly 0."""
    length, width = columns.shape
    out = np.empty((length, width))
    mean, slope = np.zeros(width), np.zeros(width)
    middle, spread = (length - 1) / 2, max(length * (length**2 - 1.0) / 12, 0.5)
    for n in range(length):
        for c in range(width):
            out[n, c] = columns[n, c] - columns[0, c]
        for c in range(width):
            mean[c] += out[n, c] / length
            slope[c] += out[n, c] * (n - middle) / spread
    for n in range(length):
        for c in range(width):
            out[n, c] -= mean[c] + slope[c] * (n - middle)
    return out


@lru_cache(maxsize=8)
def _sections(rate_hz: float) -> Floats:
    low = butter(4, BAND_HZ[1], fs=rate_hz, output="sos")
    return np.vstack([butter(2, BAND_HZ[0], "highpass", fs=rate_hz, output="sos"), low])
