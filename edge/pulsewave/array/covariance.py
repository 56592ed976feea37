"""How the elements' echoes move together at each range."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge.dsp.jit import Complexes


@dataclass(frozen=True)
class Moments:
    """Of some frames. Those of a window's seconds pool, so that no frame is summed twice."""

    count: int
    mean: Complexes
    scatter: Complexes


def moments(profiles: Complexes) -> Moments:
    """Profiles have the shape (frames, ranges, elements)."""
    mean = profiles.sum(axis=0, dtype=np.complex128) / max(len(profiles), 1)
    return Moments(len(profiles), mean, _scatter(profiles - mean))


def motion_covariance(parts: Sequence[Moments]) -> Complexes:
    """Shape (ranges, elements, elements), with all that is still taken out."""
    counts = np.array([part.count for part in parts])[:, None, None]
    means = np.array([part.mean for part in parts])
    total = _scatter(np.sqrt(counts) * (means - (counts * means).sum(axis=0) / counts.sum()))
    for part in parts:
        total += part.scatter
    total *= 1 / counts.sum()
    return total


def _scatter(moving: Complexes) -> Complexes:
    return np.asarray(moving.transpose(1, 2, 0) @ moving.conj().transpose(1, 0, 2))
