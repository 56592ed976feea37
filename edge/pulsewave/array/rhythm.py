"""The beats of the site that does not breathe, and the part of a wave that keeps time with them."""

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Floats
from edge.dsp.scalars import median, quantile
from edge.pulsewave.array.crests import crests
from edge.pulsewave.array.waves import RATE_HZ

_PERIODS_S = (0.3, 1.7)
_LEAST_REPEAT = 0.4
_LEAST_BEATS = 5
_BEFORE = 0.4  # of a beat: a site nearer the heart has risen by then


def find_beats(wave: Floats) -> NDArray[np.int64] | None:
    """The sample of each beat's steepest rise, or None if the wave does not repeat."""
    repeat = np.correlate(wave, wave, "full")[len(wave) - 1 :][: round(_PERIODS_S[1] * RATE_HZ)]
    lags = crests(repeat, _LEAST_REPEAT * repeat[0])
    lags = lags[lags >= _PERIODS_S[0] * RATE_HZ]
    if not lags.size:
        return None
    # Two beats repeat as well as one.
    period = lags[repeat[lags] >= 0.8 * repeat[lags].max()][0]
    rise = np.gradient(wave)
    beats = crests(rise, 0.4 * quantile(rise, 0.98), 0.7 * period)
    return beats if len(beats) >= _LEAST_BEATS else None


def beat_average(wave: Floats, beats: NDArray[np.int64]) -> Floats:
    """Each beat replaced by the mean of all: what is left of breathing does not keep their time."""
    index = np.arange(len(wave))
    period = median(np.diff(beats).tolist())
    beats = np.concatenate([[beats[0] - round(period)], beats, [beats[-1] + round(period)]])
    owner = np.searchsorted(beats - _BEFORE * period, index, "right") - 1
    since = np.clip(index - beats[np.maximum(owner, 0)], -_BEFORE * period, (1 - _BEFORE) * period)
    slot = (since - since.min()).astype(np.int64)
    return np.asarray((np.bincount(slot, wave) / np.maximum(np.bincount(slot), 1))[slot])
