"""Smooth starts and ends."""

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation.common import ramp
from edge.simulation.cycles import Moment


def window(time_s: Floats, start_s: float, end_s: float, edge_s: float) -> Floats:
    """0 outside the span, and 1 from `edge_s` inside it."""
    return ramp((time_s - start_s) / edge_s) * ramp((end_s - time_s) / edge_s)


def plateau(cycle: Moment) -> Floats:
    """The cycle's size, reached in the share `turn` of its length and left as quickly."""
    phase = cycle.elapsed_s / cycle.seconds
    return np.asarray(cycle.size * ramp(phase / cycle.turn) * ramp((1 - phase) / cycle.turn))
