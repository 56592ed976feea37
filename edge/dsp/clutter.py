"""Online clutter removal that a still patient cannot fool.

A running mean absorbs whatever stops moving. Here the clutter of a bin is the centre of the arc
that the moving echo draws. The perpendicular bisector of every chord passes through that centre,
and a chord counts by its length: no motion, no update.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Complexes, Floats, kernel

_MEMORY_UPDATES = 20.0
_SUMS = 9
_ROUND = 0.5  # 0 where chords point every way, 1 where they all lie along one line
_CIRCLE_MISFIT = 0.2  # noise is round too, but has 0.5
_OUTSIDE = 2.5  # times the radius
_NO_CENTRE = 0.35  # with this misfit the origin is no centre at all, whatever the alternatives


@dataclass(frozen=True)
class Arcs:
    """The path of each bin's echo in the I/Q plane."""

    centre: Complexes
    """The clutter."""
    middle: Complexes
    """Where the echo has mostly been."""
    short: NDArray[np.bool_]
    """Too straight to place its centre: demodulate along the line."""
    misfit: Floats
    """Share of the motion that is across the arc: 0 on a circle, 0.5 for noise."""

    def __getitem__(self, bins: slice | NDArray[np.intp]) -> "Arcs":
        return Arcs(self.centre[bins], self.middle[bins], self.short[bins], self.misfit[bins])


class ClutterTracker:
    def __init__(self, bins: int, chord_samples: int) -> None:
        self.chord_samples = chord_samples
        self._sums = np.zeros((bins, _SUMS))

    def update(self, samples: Complexes) -> None:
        """Learn from about a second of samples, led by the `chord_samples` that came before."""
        _accumulate(np.ascontiguousarray(samples), self.chord_samples, self._sums)

    def doubt(self) -> None:
        """The scene has changed: let the next few seconds outweigh all that is known."""
        self._sums *= 0.03

    def arcs(self) -> Arcs:
        return Arcs(*_solve(self._sums))


@kernel
def _accumulate(samples: Complexes, lag: int, sums: Floats) -> None:
    new = np.zeros_like(sums)
    middle, reach2 = _known_circles(sums)
    for n in range(lag, samples.shape[0]):
        for b in range(samples.shape[1]):
            now, before = samples[n, b] - middle[b], samples[n - lag, b] - middle[b]
            if max(now.real**2 + now.imag**2, before.real**2 + before.imag**2) > reach2[b]:
                continue
            chord = samples[n, b] - samples[n - lag, b]
            mid = (samples[n, b] + samples[n - lag, b]) * 0.5
            dot = chord.real * mid.real + chord.imag * mid.imag
            length2 = chord.real**2 + chord.imag**2
            new[b, 0] += chord.real**2
            new[b, 1] += chord.imag**2
            new[b, 2] += chord.real * chord.imag
            new[b, 3] += chord.real * dot
            new[b, 4] += chord.imag * dot
            new[b, 5] += dot * dot
            new[b, 6] += length2 * mid.real
            new[b, 7] += length2 * mid.imag
            new[b, 8] += length2 * (mid.real**2 + mid.imag**2)
    for b in range(sums.shape[0]):
        known = sums[b, 0] + sums[b, 1]
        # Forget no more than has just been learnt.
        forget = min((new[b, 0] + new[b, 1]) / known, 1 / _MEMORY_UPDATES) if known > 0 else 0.0
        for k in range(_SUMS):
            sums[b, k] = sums[b, k] * (1 - forget) + new[b, k]


@kernel
def _known_circles(sums: Floats) -> tuple[Complexes, Floats]:
    """Where an echo has gone right round, what lies far outside is a glitch or something else."""
    middle, reach2 = np.zeros(len(sums), np.complex128), np.full(len(sums), np.inf)
    for b in range(len(sums)):
        total = sums[b, 0] + sums[b, 1]
        flat = np.hypot(sums[b, 0] - sums[b, 1], 2 * sums[b, 2]) / total if total > 0 else 1.0
        if flat < _ROUND:
            s = sums[b] / total
            if _fit_centre(s, (1 - flat) / 2)[1] < _CIRCLE_MISFIT:
                middle[b] = complex(s[6], s[7])
                reach2[b] = _OUTSIDE**2 * (s[8] - s[6] ** 2 - s[7] ** 2)
    return middle, reach2


@kernel
def _solve(sums: Floats) -> tuple[Complexes, Complexes, NDArray[np.bool_], Floats]:
    bins = sums.shape[0]
    centre, middle = np.zeros(bins, np.complex128), np.zeros(bins, np.complex128)
    short, misfit = np.zeros(bins, np.bool_), np.full(bins, 0.5)
    for b in range(bins):
        total = sums[b, 0] + sums[b, 1]
        if total <= 0 or sums[b, 8] <= 0:
            continue
        s = sums[b] / total
        middle[b] = complex(s[6], s[7])
        line_misfit = 0.5 - np.hypot((s[0] - s[1]) / 2, s[2])
        fitted, fitted_misfit = _fit_centre(s, line_misfit)
        misfit[b] = s[5] / s[8]
        # A real chest draws a smudged arc. Assume no clutter unless a centre is clearly better.
        if misfit[b] < 2 * fitted_misfit and not misfit[b] > _NO_CENTRE > fitted_misfit:
            continue
        if fitted_misfit < 0.7 * line_misfit:
            centre[b], misfit[b] = fitted, fitted_misfit
            continue
        normal = 1j * np.exp(0.5j * np.arctan2(2 * s[2], s[0] - s[1]))
        if (np.conj(normal) * (middle[b] - fitted)).real < 0:
            normal = -normal
        centre[b] = middle[b] - normal * min(abs(middle[b]), abs(middle[b] - fitted))
        short[b], misfit[b] = True, line_misfit
    return centre, middle, short, misfit


@kernel
def _fit_centre(s: Floats, ceiling: float) -> tuple[complex, float]:
    """The centre with the least misfit, by bisection on the misfit.

    Plain least squares shrinks the circle of a short, noisy arc; the ratio does not.
    """
    low, high, x, y = 0.0, ceiling, 0.0, 0.0
    for _ in range(24):
        misfit = (low + high) / 2
        xx, yy = s[0] - misfit, s[1] - misfit
        bx, by = s[3] - misfit * s[6], s[4] - misfit * s[7]
        determinant = xx * yy - s[2] ** 2
        if determinant <= 0:
            high = misfit
            continue
        x, y = (yy * bx - s[2] * by) / determinant, (xx * by - s[2] * bx) / determinant
        if s[5] - misfit * s[8] - x * bx - y * by > 0:
            low = misfit
        else:
            high = misfit
    return complex(x, y), high
