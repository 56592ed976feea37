"""The sliding CZT against a prepared scipy ZoomFFT."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import ZoomFFT, get_window

from benchmarks.figure import BenchError, Figure
from benchmarks.timing import least_cpu_s
from edge.dsp.czt import SlidingCZT, Taper

SERIES, WINDOW, POINTS, RATE_HZ = 129, 512, 512, 50
BAND_HZ = (1.0, 3.0)
READS = (("every frame", 1, 30), ("once a second", RATE_HZ, 3))
"""How often, the frames between reads, and how many times faster that must be."""
_SLICES = 10
_REPEATS = (3, 100, 20)  # so that each side's slice lasts about as long
_LARGEST_ERROR = 2e-5  # of the peak


def run(rounds: int = 15) -> list[Figure]:
    real, imag = np.random.default_rng(0).normal(size=(2, WINDOW, SERIES))
    # Once glibc has freed a large block it keeps memory, and ZoomFFT stops paying for page faults.
    np.empty(30_000_000, np.uint8)
    gains = zip(_gains(real, rounds), _gains(real + 1j * imag, rounds), strict=True)
    return [
        Figure(
            f"Sliding CZT read {when}, against a prepared ZoomFFT",
            f"{of_real:.1f} times faster on real series, {of_complex:.1f} on complex",
            f"at least {least}",
            met=min(of_real, of_complex) >= least,
        )
        for (when, _, least), (of_real, of_complex) in zip(READS, gains, strict=True)
    ]


def _gains(samples: NDArray[Any], rounds: int) -> list[float]:
    sliding = SlidingCZT(SERIES, WINDOW, POINTS, *BAND_HZ, RATE_HZ, Taper.HAMMING)
    zoom = ZoomFFT(WINDOW, BAND_HZ, POINTS, fs=RATE_HZ, endpoint=True)
    # Scipy is handed its window ready: buffered, tapered and in the order it likes best.
    tapered = np.ascontiguousarray(samples.T * get_window("hamming", WINDOW))
    sliding.push(samples)

    def slide(frames: int) -> None:
        sliding.push(samples[:frames])
        sliding.spectrum()

    steps = [partial(zoom, tapered), *(partial(slide, frames) for _, frames, _ in READS)]
    sides = [partial(_repeat, *side) for side in zip(steps, _REPEATS, strict=True)]
    zoom_s, *ours_s = np.divide(least_cpu_s(sides, rounds), _REPEATS).tolist()

    # The timing ended on the first second of the samples, so the rest make the same window.
    sliding.push(samples[RATE_HZ:])
    expected = zoom(tapered)
    error = np.abs(sliding.spectrum() - expected).max() / np.abs(expected).max()
    if not error < _LARGEST_ERROR:
        raise BenchError(f"the spectra differ by {error:.1e} of the peak; mend edge/dsp/czt.py")
    return [zoom_s / one_s for one_s in ours_s]


def _repeat(step: Callable[[], object], times: int) -> Iterator[None]:
    for _ in range(_SLICES):
        for _ in range(times):
            step()
        yield
