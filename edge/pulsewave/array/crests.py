"""The peaks that `scipy.signal.find_peaks` gives, without the 40 MB that it takes to load."""

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Floats


def crests(wave: Floats, least: float, apart_samples: float = 1.0) -> NDArray[np.int64]:
    """Maxima of `least` or more. A flat top counts at its middle; of two too near, the higher."""
    steps = np.diff(wave)
    moves = np.flatnonzero(steps)
    turns = (steps[moves[:-1]] > 0) & (steps[moves[1:]] < 0)
    peaks = (moves[:-1][turns] + 1 + moves[1:][turns]) // 2
    peaks = peaks[wave[peaks] >= least]
    kept = np.ones(len(peaks), bool)
    for n in np.argsort(wave[peaks])[::-1]:
        if kept[n]:
            kept[np.abs(peaks - peaks[n]) < apart_samples] = False
            kept[n] = True
    return np.asarray(peaks[kept], np.int64)
