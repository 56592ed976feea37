"""The pulse wave at the limb: the right way up, and the upstrokes of its good beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Complexes, Floats
from edge.dsp.scalars import median, quantile
from edge.dsp.smooth import gaussian, local_power
from edge.vitals.transit.band import EDGE_S, Bands, denoised, fineness, upsample

_REACH_M = 0.045
_RESTLESS = 3.0  # times the usual power
_APART_S = 0.2
_BEFORE_S, _AFTER_S = 0.12, 0.2
_ALIKE = 0.6
_ABOVE_NOISE = 2.0  # in power


@dataclass(frozen=True)
class WristWave:
    rate_hz: float
    speed: Floats
    """Of the skin, outwards, in no units. It fades to 0 while the limb moves."""
    upstrokes: NDArray[np.intp]
    """The steepest point of each good beat."""


@dataclass(frozen=True)
class Artery:
    """It draws too short an arc to fit a circle to, so it is read along its line."""

    bins: slice
    axes: Floats
    """From those bins' I and Q to the motion outwards along the line, and to that across it."""

    def speeds(self, bins: Complexes) -> Floats:
        return np.asarray(np.diff(bins[:, self.bins], axis=0).view(np.float64) @ self.axes)


def find_artery(bins: Complexes, bands: Bands, spacing_m: float) -> Artery:
    rate_hz, steps = bands.rate_hz, np.diff(bins, axis=0).view(np.float64)
    quick = bands.swells(steps)
    second = round(rate_hz)
    seconds = quick[: len(quick) // second * second].reshape(-1, second, quick.shape[1])
    squares = np.einsum("snc,snc->sc", seconds, seconds)
    best = int(np.median(squares[:, ::2] + squares[:, 1::2], axis=0).argmax())
    reach = max(1, round(_REACH_M / spacing_m))
    low, high = max(0, best - reach), best + reach + 1
    steps, near = steps[:, 2 * low : 2 * high], quick[:, 2 * low : 2 * high].astype(np.float64)

    calm = _calm(near, rate_hz)
    near *= calm[:, None]
    line = np.linalg.eigh(near.T @ near)[1][:, -1].copy()
    echo = bins[:, low:high].mean(axis=0)
    nearing = np.vdot(echo, line.view(np.complex128)).imag / (np.linalg.norm(echo) + 1e-300)
    line *= _outwards((steps @ line) * calm, float(nearing), rate_hz)
    across = (1j * line.view(np.complex128)).view(np.float64)
    return Artery(slice(low, high), np.column_stack([line, across]))


def read_wrist(bins: Complexes, bands: Bands, artery: Artery) -> WristWave:
    rate_hz = bands.rate_hz
    steps = artery.speeds(bins)
    swells = bands.swells(steps).astype(np.float64)
    calm = _calm(swells, rate_hz)
    along, across = swells.T * calm  # noise is as large across the line as along it
    fine = fineness(rate_hz)
    noisy, noise = bands.strokes(steps).T * calm
    sharp = denoised(noisy, noise, rate_hz)
    speed, swell = upsample(np.column_stack([sharp, along]), fine).T
    upstrokes = _good_upstrokes(swell, rate_hz * fine)
    good = (calm[upstrokes // fine] > 0.5) & (along.var() > _ABOVE_NOISE * across.var())
    return WristWave(rate_hz * fine, speed / (speed.std() + 1e-300), upstrokes[good])


def _calm(swells: Floats, rate_hz: float) -> Floats:
    """1, but falling to 0 while the limb moves."""
    local = local_power(np.einsum("nc,nc->n", swells, swells), 0.5 * rate_hz)
    return np.asarray(np.minimum(1, _RESTLESS * median(local) / local) ** 2)


def _outwards(speed: Floats, nearing: float, rate_hz: float) -> float:
    """An artery fills faster than it drains, is full only briefly, and swells towards the radar.

    Clutter in the same bin can turn the last sign round, so it counts least.
    """
    smooth = gaussian(speed, 0.02 * rate_hz)
    wave = np.cumsum(smooth)
    for _ in range(2):
        wave = wave - gaussian(wave, 0.25 * rate_hz)
    votes = _skew(smooth - gaussian(smooth, 0.3 * rate_hz)) + _skew(wave) + 0.3 * nearing
    return 1.0 if votes >= 0 else -1.0


def _skew(values: Floats) -> float:
    scaled = values - values.mean()
    scaled /= np.sqrt(scaled @ scaled / len(scaled)) + 1e-300
    return float(scaled * scaled @ scaled / len(scaled))


def _good_upstrokes(speed: Floats, rate_hz: float) -> NDArray[np.intp]:
    """The tall peaks whose surroundings look like each other's."""
    apart, edge = round(_APART_S * rate_hz), round(EDGE_S * rate_hz)
    inner = speed[1:-1]
    at = 1 + np.flatnonzero((inner > speed[:-2]) & (inner >= speed[2:]) & (inner > 0))
    at = at[(at >= edge) & (at < len(speed) - edge)]
    at = at[speed[at] >= speed[at[:, None] + np.arange(-apart, apart + 1)].max(axis=1)]
    if not len(at):
        return np.empty(0, np.intp)
    at = at[speed[at] > 0.6 * quantile(speed[at], 0.8)]
    beats = speed[at[:, None] + np.arange(-round(_BEFORE_S * rate_hz), round(_AFTER_S * rate_hz))]
    beats /= np.linalg.norm(beats, axis=1, keepdims=True)
    usual = np.median(beats, axis=0)
    alike = beats @ usual / np.linalg.norm(usual)
    return np.asarray(at[alike > _ALIKE])
