"""The chest's echoes as a few channels, some mix of which shows the heart and not the breath."""

import numpy as np

from edge.dsp.algebra import principal_axes
from edge.dsp.clutter import Arcs
from edge.dsp.demodulate import demodulate
from edge.dsp.jit import Complexes, Floats
from edge.vitals.transit.band import Bands, Singles, fineness, upsample

_REACH_M = 0.16
_APART_M = 0.036  # closer bins say the same
_CHANNELS = 10


def chest_speeds(bins: Complexes, arcs: Arcs, chest: int, spacing_m: float) -> Floats:
    """How fast each echo turns and fades."""
    step = max(1, round(_APART_M / spacing_m))
    reach = max(1, round(_REACH_M / spacing_m / step))
    near = chest + step * np.arange(-reach, reach + 1)
    near = near[(near >= 0) & (near < bins.shape[1])]
    steps_rad, amplitude = demodulate(bins[:, near], arcs[near])
    return np.hstack([steps_rad[1:] * amplitude.mean(axis=0), np.diff(amplitude, axis=0)])


def chest_channels(speeds: Floats, bands: Bands) -> tuple[Singles, Floats]:
    """Their main mixes on the timing grid, shape (points, channels); and each one's weights."""
    strokes = bands.strokes(speeds).astype(np.float64)
    axes = principal_axes(strokes.T @ strokes, len(strokes))[:_CHANNELS]
    return upsample((strokes @ axes.T).astype(np.float32), fineness(bands.rate_hz)), axes


def chest_mix(speeds: Floats, bands: Bands, weights: Floats) -> Floats:
    """One mix, on the timing grid."""
    strokes = bands.strokes(speeds @ weights[:, None]).astype(np.float64)
    return np.asarray(upsample(strokes, fineness(bands.rate_hz))[:, 0])
