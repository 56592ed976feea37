"""Where in range something moves, and whether it moves like a chest."""

from dataclasses import dataclass

import numpy as np

from edge.dsp.clutter import Arcs
from edge.dsp.jit import Floats, kernel
from edge.dsp.scalars import quantile
from edge.vitals._movers import survey
from edge.vitals.frontend import FrontEnd

_WINDOW_S = 12.0  # one breath at 5 a minute
_BLOCK_S = 0.25  # a mean this long keeps breathing, and loses most noise
_KEPT_SHARE, _KEPT_GAIN = 0.8, 1.7  # the quietest blocks, and what restores a sine's power to them
_ABOVE_NOISE = 5.0  # noise alone does not reach this in any bin
_LEAKAGE = 3e-6  # of the strongest still echo nearby: what drift correction leaves behind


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
    kept = round(_KEPT_SHARE * powers.shape[1])
    power = powers[:, :kept].sum(axis=1) * (_KEPT_GAIN / kept)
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
    """The nearest place that moves like a chest, or else the strongest that moves at all.

    Only bins with some `power` are looked at.
    """
    movers = [mover for mover in survey(front, start, arcs).movers if power[mover.bin] > 0]
    chests = [mover.bin for mover in movers if mover.is_breath_sized(least_breath_m)]
    if chests:
        return Candidate(min(chests), heaving=True)
    return Candidate(movers[0].bin, heaving=False) if movers else None
