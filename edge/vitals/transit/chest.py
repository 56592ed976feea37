"""The chest's echoes as a few channels, some mix of which shows the heart and not the breath."""

import numpy as np

from edge.dsp.algebra import principal
from edge.dsp.clutter import Arcs
from edge.dsp.demodulate import demodulate
from edge.dsp.jit import Complexes
from edge.vitals.transit.band import Bands, Singles, fineness, upsample

_REACH_M = 0.16
_APART_M = 0.036  # closer bins say the same
_CHANNELS = 10


def read_chest(bins: Complexes, arcs: Arcs, chest: int, bands: Bands, spacing_m: float) -> Singles:
    """How fast each echo turns and fades, on the timing grid. Shape (points, channels)."""
    step = max(1, round(_APART_M / spacing_m))
    reach = max(1, round(_REACH_M / spacing_m / step))
    near = chest + step * np.arange(-reach, reach + 1)
    near = near[(near >= 0) & (near < bins.shape[1])]
    steps_rad, amplitude = demodulate(bins[:, near], arcs[near])
    speeds = np.hstack([steps_rad[1:] * amplitude.mean(axis=0), np.diff(amplitude, axis=0)])
    channels = principal(bands.strokes(speeds).astype(np.float64), _CHANNELS)
    return upsample(channels.astype(np.float32), fineness(bands.rate_hz))
