"""Echoes to motion: the arctangent about each bin's clutter, or the line where the arc is short.

Results have the shape (samples, bins), with each bin's samples side by side in memory.
"""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import NDArray

from edge.dsp.clutter import Arcs
from edge.dsp.jit import Complexes, Floats, kernel

_CLEAN_MISFIT = 0.06  # cleaner arcs are all trusted about alike
_FADED = 0.3  # of its mean power: below this a bin counts less

# A call of arctan2 would not vectorise. This is arctan(t) / t in powers of t squared, to 1e-10.
_ARCTAN = tuple(
    Chebyshev.interpolate(lambda u: np.arctan(np.sqrt(u)) / np.sqrt(u), 12, (0, 1))
    .convert(kind=Polynomial)
    .coef[::-1]
)


def demodulate(
    samples: Complexes, arcs: Arcs, bins: slice | NDArray[np.intp] = slice(None)
) -> tuple[Floats, Floats]:
    """Each bin's phase step in radians (0 for the first sample), and its echo's amplitude."""
    chosen = np.ascontiguousarray(np.arange(samples.shape[1])[bins])
    steps_rad, amplitude = _demodulate(
        np.ascontiguousarray(samples), chosen, arcs.centre, arcs.middle, arcs.short
    )
    return steps_rad.T, amplitude.T


def common_phase(steps_rad: Floats, amplitude: Floats, arcs: Arcs) -> Floats:
    """The motion that the bins share, in radians. A bin counts less while its echo fades."""
    steps_rad, amplitude = np.ascontiguousarray(steps_rad.T), np.ascontiguousarray(amplitude.T)
    return _common_phase(steps_rad, amplitude, arcs.short, arcs.misfit)


@kernel
def _demodulate(
    samples: Complexes,
    bins: NDArray[np.intp],
    centre: Complexes,
    middle: Complexes,
    short: NDArray[np.bool_],
) -> tuple[Floats, Floats]:
    count = samples.shape[0]
    steps, amplitude = np.empty((bins.size, count)), np.empty((bins.size, count))
    for n in range(count):
        for k in range(bins.size):
            amplitude[k, n], steps[k, n] = samples[n, bins[k]].real, samples[n, bins[k]].imag
    real, imag = np.empty(count), np.empty(count)
    for k in range(bins.size if count else 0):
        clutter, radius = centre[bins[k]], middle[bins[k]] - centre[bins[k]]
        for n in range(count):
            real[n], imag[n] = amplitude[k, n] - clutter.real, steps[k, n] - clutter.imag
        if short[bins[k]] and radius != 0:
            _along_line(real, imag, radius, steps[k], amplitude[k])
        else:
            _along_arc(real, imag, steps[k], amplitude[k])
        steps[k, 0] = 0.0
    return steps, amplitude


@kernel
def _along_line(real: Floats, imag: Floats, radius: complex, steps: Floats, size: Floats) -> None:
    length = abs(radius)
    x, y = radius.real / length, radius.imag / length
    for n in range(real.size):
        size[n] = abs(real[n] * x + imag[n] * y)
    for n in range(real.size - 1):
        steps[n + 1] = ((imag[n + 1] - imag[n]) * x - (real[n + 1] - real[n]) * y) / length


@kernel
def _along_arc(real: Floats, imag: Floats, steps: Floats, size: Floats) -> None:
    for n in range(real.size):
        size[n] = np.sqrt(real[n] * real[n] + imag[n] * imag[n])
    for n in range(real.size - 1):
        x = real[n + 1] * real[n] + imag[n + 1] * imag[n]
        y = imag[n + 1] * real[n] - real[n + 1] * imag[n]
        half = y / (size[n + 1] * size[n] + abs(x) + 1e-300)  # the tangent of half the angle
        series = 0.0
        for power in range(len(_ARCTAN)):
            series = series * half * half + _ARCTAN[power]
        angle = 2 * half * series
        steps[n + 1] = np.copysign(np.pi, y) - angle if x < 0 else angle


@kernel
def _common_phase(
    steps: Floats, amplitude: Floats, short: NDArray[np.bool_], misfit: Floats
) -> Floats:
    bins, count = steps.shape
    sign = _line_signs(steps, amplitude, short, misfit)
    phase, total = np.zeros(count), np.zeros(count)
    for b in range(bins):
        power = 0.0
        for n in range(count):
            power += amplitude[b, n] ** 2 / count
        trust = 1 / (misfit[b] + _CLEAN_MISFIT) ** 2
        for n in range(count - 1):
            # A weight that rose and fell with each breath would make the sum creep one way.
            weight = trust * min(amplitude[b, n + 1] * amplitude[b, n], _FADED * power)
            phase[n + 1] += weight * sign[b] * steps[b, n + 1]
            total[n + 1] += weight
    for n in range(1, count):
        phase[n] = phase[n - 1] + (phase[n] / total[n] if total[n] > 0 else 0.0)
    return phase


@kernel
def _line_signs(
    steps: Floats, amplitude: Floats, short: NDArray[np.bool_], misfit: Floats
) -> Floats:
    """A line does not say which way is nearer, so it follows the bin that moves most."""
    bins, count = steps.shape
    sign, lead, most = np.ones(bins), 0, -1.0
    if not short.any():
        return sign
    for b in range(bins):
        moved = 0.0
        for n in range(count):
            moved += (steps[b, n] * amplitude[b, n]) ** 2
        if moved / (misfit[b] + 0.03) > most:
            lead, most = b, moved / (misfit[b] + 0.03)
    # Summed by parts, the covariance of two phases needs the running sums of only one.
    summed, phase, running = np.empty(count), 0.0, 0.0
    for n in range(count):
        summed[n] = running
        phase += steps[lead, n]
        running += phase
    for b in range(bins):
        covariance = 0.0
        for n in range(count if short[b] else 0):
            covariance += steps[b, n] * (n * running / count - summed[n])
        sign[b] = -1.0 if covariance < 0 else 1.0
    return sign
