"""A chirp z-transform over a sliding window, updated with every sample.

The transform is that of Rabiner, Schafer and Rader (1969), on the unit circle. Running sums are
kept at nodes, four to each DFT line, around the points asked for. A window's spectrum is so smooth
on that grid that eight nodes give any point between them to 1e-5. So a fine zoom needs far fewer
sums than it has points, and a taper, which mixes frequencies one DFT line apart, needs no more.
"""

from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.dsp.czt_sums import NODES_PER_LINE, TILE, SlidingSums, aligned_zeros
from edge.dsp.jit import Complexes, Floats, kernel

_TAPS = 8

_Singles = NDArray[np.float32]
_Integers = NDArray[np.int64]


class Taper(StrEnum):
    """Periodic windows, as `scipy.signal.get_window` gives them."""

    NONE = "boxcar"
    HAMMING = "hamming"
    HANN = "hann"


_PEDESTAL = {Taper.NONE: 1.0, Taper.HAMMING: 0.54, Taper.HANN: 0.5}


class SlidingCZT:
    """The spectrum of the last `window` samples of each series, from `low_hz` to `high_hz`.

    It equals `scipy.signal.zoom_fft(x * taper, [low_hz, high_hz], points, fs=rate_hz,
    endpoint=True)`, with zeros before the first sample. A sample costs O(series x points) at most.
    """

    def __init__(
        self,
        series: int,
        window: int,
        points: int,
        low_hz: float,
        high_hz: float,
        rate_hz: float,
        taper: Taper = Taper.NONE,
    ) -> None:
        if min(series, window, points) < 1:
            raise ValueError(f"series, window and points are {series}, {window}, {points}; min 1")
        if not (0 < rate_hz < np.inf and -rate_hz <= low_hz <= high_hz <= rate_hz):
            raise ValueError(f"{low_hz} to {high_hz} Hz is not a band at a rate of {rate_hz} Hz")
        self.window = window
        self.hz: Floats = np.linspace(low_hz, high_hz, points)
        self._pedestal = _PEDESTAL[Taper(taper)]

        period = NODES_PER_LINE * window
        place = self.hz / rate_hz * period
        first = np.floor(place).astype(np.int64) - (_TAPS // 2 - 1)
        nodes = np.unique(first[:, None] + np.arange(-NODES_PER_LINE, _TAPS + NODES_PER_LINE))
        self._first = np.searchsorted(nodes, first)
        self._weights = _interpolation_weights(place - first)
        # Seen from the window's middle the spectrum is smoothest, and real weights interpolate it.
        to_middle = np.pi * (window - 1) / period
        self._node_turn = np.exp(1j * to_middle * nodes)
        self._point_turn = np.exp(-1j * to_middle * place).astype(np.complex64)

        self._series = series
        self._sums = SlidingSums(series, window, nodes)
        self._tapered = aligned_zeros((-(-series // TILE), len(nodes) * 2 * TILE), np.float32)

    @property
    def full(self) -> bool:
        """Whether a whole window of samples has been pushed."""
        return self._sums.count >= self.window

    def push(self, samples: NDArray[Any]) -> None:
        """Slide over real or complex samples of shape (samples, series)."""
        if samples.ndim != 2 or samples.shape[1] != self._series:
            raise ValueError(f"samples have shape {samples.shape}; expected (n, {self._series})")
        self._sums.push(np.array(samples, np.complex128, order="C"))

    def spectrum(self) -> NDArray[np.complex64]:
        """A new array of shape (series, points). A series with NaN in its window is NaN."""
        sums = self._sums
        _taper(
            sums.values,
            sums.count - self.window,
            sums.nodes,
            sums.twiddles,
            self._node_turn,
            self._pedestal,
            self._tapered,
        )
        out = _interpolate(self._tapered, self._first, self._weights, self._point_turn)
        return out.view(np.complex64).T[: self._series]

    def reset(self) -> None:
        self._sums.reset()


def _interpolation_weights(place: Floats) -> _Singles:
    """For each place among nodes 0 to 7, the weights that serve every sample of the window."""
    # Least squares on Chebyshev points comes close to the smallest worst error.
    angle = np.pi / NODES_PER_LINE * np.cos(np.pi * (np.arange(32) + 0.5) / 32)
    have = np.exp(1j * np.outer(angle, np.arange(_TAPS)))
    want = np.exp(1j * np.outer(angle, place))
    return np.ascontiguousarray((np.linalg.pinv(have) @ want).real.T, np.float32)


@kernel
def _taper(
    sums: Floats,
    start: int,
    nodes: _Integers,
    twiddles: Complexes,
    node_turn: Complexes,
    pedestal: float,
    out: _Singles,
) -> None:
    """Refer the sums to the window's middle, each mixed with its neighbours a DFT line away."""
    period = len(twiddles)
    back = -start % period
    side = (pedestal - 1) / 2
    turns = twiddles[nodes * back % period]
    for j in range(NODES_PER_LINE, len(nodes) - NODES_PER_LINE):
        # Unsigned indices spare the test for negative ones, which would keep a loop scalar.
        below, at, above = np.uintp(j - NODES_PER_LINE), np.uintp(j), np.uintp(j + NODES_PER_LINE)
        a = side * node_turn[j] * turns[below]
        b = pedestal * node_turn[j] * turns[at]
        c = side * node_turn[j] * turns[above]
        for tile in range(len(out)):
            for lane in range(TILE):
                s = np.uintp(tile * TILE + lane)
                value = (
                    a * complex(sums[below, 0, s], sums[below, 1, s])
                    + b * complex(sums[at, 0, s], sums[at, 1, s])
                    + c * complex(sums[above, 0, s], sums[above, 1, s])
                )
                out[tile, np.uintp(2 * j * TILE + lane)] = value.real
                out[tile, np.uintp((2 * j + 1) * TILE + lane)] = value.imag


@kernel
def _interpolate(
    tapered: _Singles, first: _Integers, weights: _Singles, point_turn: NDArray[np.complex64]
) -> _Singles:
    """From (tile, node x part x lane) to (point, series x part).

    In tiles, every tap lies at an offset that the compiler knows. So it has no addresses to work
    out, and one test for overlap in place of sixteen.
    """
    out = np.empty((len(first), 2 * TILE * len(tapered)), np.float32)
    for p in range(len(first)):
        row = weights[p]
        w = (row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7])  # stays in registers
        cos, sin, node = point_turn[p].real, point_turn[p].imag, first[p]
        for tile in range(len(tapered)):
            for lane in range(TILE):
                real = imag = np.float32(0)
                for tap in range(_TAPS):
                    at = 2 * (node + tap) * TILE + lane
                    real += w[tap] * tapered[tile, np.uintp(at)]
                    imag += w[tap] * tapered[tile, np.uintp(at + TILE)]
                to = 2 * (tile * TILE + lane)
                out[p, np.uintp(to)] = real * cos - imag * sin
                out[p, np.uintp(to + 1)] = real * sin + imag * cos
    return out
