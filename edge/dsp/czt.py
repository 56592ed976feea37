"""A chirp z-transform over a sliding window, updated with every sample.

The transform is that of Rabiner, Schafer and Rader (1969), on the unit circle. Running sums are
kept at nodes, four to each DFT line, around the points asked for. A window's spectrum is so smooth
on that grid that five nodes, once sharpened, give any point between them to 1e-5. So a fine zoom
needs far fewer sums than it has points, and a taper, which mixes frequencies one DFT line apart,
needs no more.
"""

from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.dsp.czt_sums import NODES_PER_LINE, TILE, SlidingSums, aligned_zeros
from edge.dsp.jit import Complexes, Floats, kernel

_TAPS = 5
# A symmetric filter along the nodes, from its middle outwards. As in a non-uniform FFT, it undoes
# ahead of time the blur of a short interpolator, which then does nearly as well as one of eight
# taps. These figures minimise the worst error, to 3e-6.
_SHARPEN = (1.0, -0.3146143, 0.0647127, -0.006756)
_REACH = len(_SHARPEN) - 1
_NODE = 2 * TILE  # values in a tile's node: the real parts, then the imaginary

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
        pedestal = _PEDESTAL[Taper(taper)]
        self._side = (pedestal - 1) / (2 * pedestal)

        period = NODES_PER_LINE * window
        place = self.hz / rate_hz * period
        first = np.round(place).astype(np.int64) - _TAPS // 2
        margin = NODES_PER_LINE + _REACH
        nodes = np.unique(first[:, None] + np.arange(-margin, _TAPS + margin))
        self._first = np.searchsorted(nodes, first)
        self._weights = _interpolation_weights(place - first)
        # Seen from the window's middle the spectrum is smoothest, and real weights interpolate it.
        to_middle = np.pi * (window - 1) / period
        self._node_turn = np.asarray(pedestal * np.exp(1j * to_middle * nodes), np.complex128)
        self._point_turn = np.exp(-1j * to_middle * place).astype(np.complex64)

        self._series = series
        self._sums = SlidingSums(series, window, nodes)
        self._tapered = aligned_zeros((len(nodes) * _NODE,), np.float32)
        self._tiles = aligned_zeros((-(-series // TILE), len(nodes) * _NODE), np.float32)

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
        return _read(
            sums.values,
            sums.count - self.window,
            sums.nodes,
            sums.twiddles,
            self._node_turn,
            self._side,
            self._tapered,
            self._tiles,
            self._first,
            self._weights,
            self._point_turn,
        )[: self._series]

    def reset(self) -> None:
        self._sums.reset()


def _interpolation_weights(place: Floats) -> _Singles:
    """For each place among the taps, the weights that serve every sample of the window."""
    # Least squares on Chebyshev points comes close to the smallest worst error.
    angle = np.pi / NODES_PER_LINE * np.cos(np.pi * (np.arange(32) + 0.5) / 32)
    gain = 2 * np.cos(np.outer(angle, np.arange(_REACH + 1))) @ _SHARPEN - _SHARPEN[0]
    have = gain[:, None] * np.exp(1j * np.outer(angle, np.arange(_TAPS)))
    want = np.exp(1j * np.outer(angle, place))
    return np.ascontiguousarray((np.linalg.pinv(have) @ want).real.T, np.float32)


@kernel
def _read(
    sums: Floats,
    start: int,
    nodes: _Integers,
    twiddles: Complexes,
    node_turn: Complexes,
    side: float,
    tapered: _Singles,
    tiles: _Singles,
    first: _Integers,
    weights: _Singles,
    point_turn: NDArray[np.complex64],
) -> NDArray[np.complex64]:
    """Series go in tiles, so that every tap lies at an offset that the compiler knows.

    It then has no addresses to work out, and one test for overlap in place of ten. Unsigned
    indices spare it the test for negative ones.
    """
    period = len(twiddles)
    back = -start % period
    turns = (node_turn * twiddles[nodes * back % period]).astype(np.complex64)
    above = side * twiddles[NODES_PER_LINE * back % period]
    for tile in range(len(tiles)):
        _taper(sums, tile, above, turns, tapered)
        _sharpen(tapered, tiles[tile])
    return _interpolate(tiles, first, weights, point_turn).view(np.complex64).T


@kernel
def _taper(
    sums: Floats, tile: int, above: complex, turns: NDArray[np.complex64], out: _Singles
) -> None:
    """Mix each sum with its neighbours a DFT line away, and refer it to the window's middle."""
    for j in range(NODES_PER_LINE, len(turns) - NODES_PER_LINE):
        low, mid, high = np.uintp(j - NODES_PER_LINE), np.uintp(j), np.uintp(j + NODES_PER_LINE)
        cos, sin = turns[j].real, turns[j].imag
        for lane in range(TILE):
            s = np.uintp(tile * TILE + lane)
            upper = complex(sums[high, 0, s], sums[high, 1, s])
            lower = complex(sums[low, 0, s], sums[low, 1, s])
            # The lower neighbour's weight is the conjugate of the upper's.
            even, odd = upper + lower, upper - lower
            real = np.float32(sums[mid, 0, s] + above.real * even.real - above.imag * odd.imag)
            imag = np.float32(sums[mid, 1, s] + above.real * even.imag + above.imag * odd.real)
            out[np.uintp(j * _NODE + lane)] = real * cos - imag * sin
            out[np.uintp(j * _NODE + TILE + lane)] = real * sin + imag * cos


@kernel
def _sharpen(tapered: _Singles, out: _Singles) -> None:
    for n in range(len(out) - 2 * _REACH * _NODE):
        at = n + _REACH * _NODE
        value = tapered[np.uintp(at)]
        for k in range(1, _REACH + 1):
            pair = tapered[np.uintp(at - k * _NODE)] + tapered[np.uintp(at + k * _NODE)]
            value += np.float32(_SHARPEN[k]) * pair
        out[np.uintp(at)] = value


@kernel
def _interpolate(
    tiles: _Singles, first: _Integers, weights: _Singles, point_turn: NDArray[np.complex64]
) -> _Singles:
    """A row for each point, of each series' real and imaginary part in turn."""
    out = np.empty((len(first), _NODE * len(tiles)), np.float32)
    for p in range(len(first)):
        row = weights[p]
        w = (row[0], row[1], row[2], row[3], row[4])  # a tuple stays in registers
        cos, sin, node = point_turn[p].real, point_turn[p].imag, first[p]
        for tile in range(len(tiles)):
            for lane in range(TILE):
                real = imag = np.float32(0)
                for tap in range(_TAPS):
                    at = (node + tap) * _NODE + lane
                    real += w[tap] * tiles[tile, np.uintp(at)]
                    imag += w[tap] * tiles[tile, np.uintp(at + TILE)]
                to = tile * _NODE + 2 * lane
                out[p, np.uintp(to)] = real * cos - imag * sin
                out[p, np.uintp(to + 1)] = real * sin + imag * cos
    return out
