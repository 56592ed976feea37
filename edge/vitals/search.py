"""Where in range something moves, and whether it moves like a chest."""

from dataclasses import dataclass

import numpy as np

from edge.dsp.clutter import Arcs
from edge.dsp.jit import Floats, kernel
from edge.dsp.scalars import quantile
from edge.dsp.smooth import detail, gaussian
from edge.vitals.frontend import FrontEnd
from edge.vitals.motion import around, measure

_WINDOW_S = 12.0
_BLOCK_S = 0.25
_ABOVE_NOISE = 5.0
_LEAKAGE = 3e-6  # of the strongest still echo nearby: what drift correction leaves behind
_APART_M = 0.15
_TRIED = 3


@dataclass(frozen=True)
class Candidate:
    bin: int
    heaving: bool
    """It moves as slowly and as far as a breath. A rattling fitting is quick and small."""


def slow_power(front: FrontEnd, start: int) -> Floats:
    """Each bin's power of slow motion; 0 where noise or drift could explain it."""
    samples = front.bins.since(max(start, front.bins.end - front.samples(_WINDOW_S)))
    size = front.samples(_BLOCK_S)
    if len(samples) < max(3 * size, 4):
        return np.zeros(front.range_m.size)
    powers, still = _block_powers(samples.view(np.float64), size)
    # Not the variance: someone who walked by a moment ago would outweigh a breathing chest.
    powers.sort()
    kept = round(0.8 * powers.shape[1])
    power = powers[:, :kept].sum(axis=1) * (1.7 / kept)
    noise = quantile(_bend_power(samples[-front.samples(2) :].view(np.float64)), 0.25) / 6 / size
    return np.where(power > _ABOVE_NOISE * noise + _LEAKAGE * still, power, 0.0)


@kernel
def _block_powers(parts: Floats, size: int) -> tuple[Floats, Floats]:
    """Each bin's blocks about the later half's mean, and the strongest still echo near each bin."""
    count, bins = len(parts) // size, parts.shape[1] // 2
    blocks, whole, later = np.zeros((count, 2 * bins)), np.zeros(2 * bins), np.zeros(2 * bins)
    for k in range(count):
        for n in range(len(parts) - (count - k) * size, len(parts) - (count - k - 1) * size):
            for c in range(2 * bins):
                blocks[k, c] += parts[n, c] / size
        share = (k >= count // 2) / (count - count // 2)
        for c in range(2 * bins):
            whole[c] += blocks[k, c] / count
            later[c] += blocks[k, c] * share
    powers, still = np.empty((bins, count)), np.zeros(bins)
    for b in range(bins):
        for k in range(count):
            real, imag = blocks[k, 2 * b] - later[2 * b], blocks[k, 2 * b + 1] - later[2 * b + 1]
            powers[b, k] = real * real + imag * imag
        for near in range(max(0, b - 2), min(bins, b + 3)):
            still[near] = max(still[near], whole[2 * b] ** 2 + whole[2 * b + 1] ** 2)
    return powers, still


@kernel
def _bend_power(parts: Floats) -> Floats:
    """The mean power of each bin's second difference."""
    total = np.zeros(parts.shape[1])
    for n in range(len(parts) - 2):
        for c in range(total.size):
            total[c] += (parts[n, c] - 2 * parts[n + 1, c] + parts[n + 2, c]) ** 2
    return (total[::2] + total[1::2]) / (len(parts) - 2)


def find_chest(
    front: FrontEnd, arcs: Arcs, start: int, power: Floats, least_breath_m: float
) -> Candidate | None:
    """The strongest place that heaves, or else the strongest that moves at all."""
    power = power.copy()
    start = max(start, front.bins.end - front.samples(_WINDOW_S))
    fallback = None
    for _ in range(_TRIED):
        peak = int(power.argmax())
        if power[peak] == 0:
            break
        chest_m = measure(front, arcs, peak, start).chest_m
        slow_m = gaussian(chest_m, 0.3 * front.rate_hz)
        quick_m = detail(chest_m, 0.12 * front.rate_hz)
        if np.ptp(slow_m) > least_breath_m and chest_m.std() > 2.2 * quick_m.std():
            return Candidate(peak, heaving=True)
        fallback = fallback or Candidate(peak, heaving=False)
        power[around(front, peak, _APART_M)] = 0
    return fallback
