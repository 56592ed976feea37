"""The delay of some upstrokes behind the chest, to a fraction of a frame, and how sure it is."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from edge.dsp.peaks import refine
from edge.vitals.transit.pairing import Pairing
from edge.vitals.transit.wrist import WristWave

_UPSTROKE_S = 0.1  # later parts of the wave hold reflections, which move with vascular tone
_SPAN_S = 0.25
_SHIFT_S = 0.06


@dataclass(frozen=True)
class Delay:
    mean_s: float
    error_s: float
    """The standard error, from leaving out one beat at a time."""
    likeness: float
    """The correlation of the two sites around these upstrokes."""


def time_upstrokes(pairing: Pairing, wrist: WristWave, upstrokes: NDArray[np.intp]) -> Delay | None:
    """None if they fit best far from where the whole window does."""
    rate_hz = wrist.rate_hz
    span, shift = round(_SPAN_S * rate_hz), round(_SHIFT_S * rate_hz)
    offsets, lags = np.arange(-span, span + 1), pairing.lag + np.arange(-shift, shift + 1)
    at = upstrokes[:, None] + offsets
    taper = np.exp(-0.5 * (offsets / (_UPSTROKE_S * rate_hz)) ** 2)
    weight = taper * pairing.weight.take(at - pairing.lag, mode="clip")
    limb = wrist.speed[at]
    reached = np.arange(-span - lags[-1], span - lags[0] + 1)
    heart = pairing.heart.take(upstrokes[:, None] + reached, mode="clip")
    chest = sliding_window_view(heart, len(offsets), axis=1)[:, ::-1]
    cross = np.einsum("blj,bj->bl", chest, weight * limb)
    power = np.einsum("blj,blj,bj->bl", chest, chest, weight)

    fit = cross.sum(axis=0) / np.sqrt(power.sum(axis=0) + 1e-300)
    best = int(fit.argmax())
    if best in (0, len(lags) - 1):
        return None
    but_one = (cross.sum(axis=0) - cross) / np.sqrt(power.sum(axis=0) - power + 1e-300)
    peaks = np.array([refine(row, int(row.argmax())) for row in map(np.copy, but_one)])
    return Delay(
        mean_s=float(lags[0] + refine(fit, best)) / rate_hz,
        error_s=float(peaks.std() * np.sqrt(len(peaks) - 1)) / rate_hz,
        likeness=float(fit[best] / np.sqrt(np.sum(weight * limb**2) + 1e-300)),
    )
