"""A second opinion on breathing, from every bin on the body.

When someone fidgets, the strongest echo is often an arm. Weaker echoes further along the trunk
still carry the breath, so here each bin gets an equal say.
"""

import numpy as np

from edge.dsp.jit import Floats
from edge.dsp.peaks import refine, turning_points
from edge.dsp.smooth import block_mean, gaussian
from edge.vitals.frontend import MILLIMETRE_WAVE_M, FrontEnd
from edge.vitals.motion import around
from edge.vitals.search import slow_power

_BODY_M = 0.45  # either side of the chest: a seated body, arms and all
_FEWEST_BINS, _MOST_BINS = 6, 24  # fewer are no second opinion, and more only cost time
_WORKING_HZ = 6.0  # ample for an adult's breathing
_BAND_S = (0.2, 1.2)  # Gaussians that keep from about 8 to 50 a minute
_LIMIT = 1.5  # times a bin's median motion
_SWING = 0.8  # standard deviations, for a turn
_LEAST_COVERED = 0.7  # of the window; less is mostly a pause
_ROAD_S = 1.5  # every bin shares the vehicle's bounce too, which is quicker than this
_SHORTEST_S = 12.0  # three breaths


def breath_intervals_s(front: FrontEnd, chest: int, start: int) -> Floats:
    """Intervals between the peaks of the slow motion that most bins share."""
    body = around(front, chest, _BODY_M)
    samples = front.bins.since(start)[:, body][:, slow_power(front, start)[body] > 0]
    if (
        len(samples) < front.samples(_SHORTEST_S)
        or samples.shape[1] < _FEWEST_BINS
        or front.wavelength_m < MILLIMETRE_WAVE_M
    ):
        return np.empty(0)
    size = max(1, int(front.rate_hz / _WORKING_HZ))
    rate_hz = front.rate_hz / size
    slow = block_mean(samples[:, :: 1 + samples.shape[1] // _MOST_BINS], size)
    parts = np.ascontiguousarray(np.concatenate([slow.real, slow.imag], axis=1).T)
    band = np.array(
        [gaussian(p, _BAND_S[0] * rate_hz) - gaussian(p, _BAND_S[1] * rate_hz) for p in parts]
    )
    size_of = np.tile(np.hypot(*np.split(band, 2)), (2, 1))
    # Limiting keeps one lurch from outweighing ten breaths.
    band /= np.maximum(np.median(size_of, axis=1, keepdims=True), size_of / _LIMIT) + 1e-300
    wave = np.linalg.eigh(band @ band.T)[1][:, -1] @ band
    points = turning_points(wave, np.full(len(wave), _SWING * wave.std()))[1:-1]
    times_s = np.array([refine(wave, int(point)) for point in points]) / rate_hz
    if len(times_s) < 2 or times_s[-1] - times_s[0] < _LEAST_COVERED * len(wave) / rate_hz:
        return np.empty(0)
    # Either sign may be inhalation, so peaks and troughs both count.
    intervals_s = times_s[2:] - times_s[:-2]
    return intervals_s if intervals_s.size and intervals_s.mean() > _ROAD_S else np.empty(0)
