"""What is new in each sample of several channels, once their past and the vehicle are known.

Breathing and its harmonics are smooth, so the recent past predicts them. Vibration is predicted by
the accelerometer, or by the other channels. A heartbeat's onset is predicted by neither.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge.dsp.algebra import inverse_root, principal, principal_axes
from edge.dsp.jit import Floats, kernel
from edge.dsp.scalars import median
from edge.dsp.smooth import local_power

_BRIEF_S = 0.1
_LASTING_S = 0.4


@dataclass(frozen=True)
class Whitened:
    rate_hz: float
    weight: Floats
    """Low where a bump or a twitch made the noise high. Everything below is weighted by it."""
    known: Floats
    """Shape (samples, predictors)."""
    root: Floats
    """`known @ root.T` has orthonormal columns."""
    explained: Floats
    """Shape (predictors, channels): how much of each of those columns each channel holds."""
    channels: Floats
    news: Floats
    """Shape (samples, channels): the innovations, uncorrelated and of unit variance."""

    def news_given(self, predictors: int) -> Floats:
        """The innovations had only the first few predictors been known."""
        fit = self.root[:predictors, :predictors].T @ self.explained[:predictors]
        return principal(self.channels - self.known[:, :predictors] @ fit)


def whiten(
    channels: Floats,
    lags: int,
    extra: Sequence[Floats],
    rate_hz: float,
    usable: Floats | None = None,
) -> Whitened:
    """A vector autoregression. The predictors are a constant, `lags` samples, and then `extra`.

    Samples whose `usable` is 0 get no weight.
    """
    channels = np.ascontiguousarray(channels)
    weight = _burst_weight(channels, rate_hz, usable)
    weight[:lags] = 0
    column = 1 + lags * channels.shape[1]
    known = np.empty((len(channels), column + sum(part.shape[1] for part in extra)))
    known[:, 0] = weight
    _lay_past(known, 1, channels, lags, weight)
    for part in extra:
        _lay(known, column, np.ascontiguousarray(part), weight)
        column += part.shape[1]
    return Whitened(rate_hz, weight, known, *_regress(known, known.T @ known, channels, weight))


@kernel
def _regress(
    known: Floats, gram: Floats, channels: Floats, weight: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    for c in range(len(gram)):
        gram[c, c] = gram[c, c] * (1 + 1e-7) + 1e-30
    root, weighted = inverse_root(gram), np.empty_like(channels)
    _lay(weighted, 0, channels, weight)
    explained = root @ (known.T @ weighted)
    left = known @ (root.T @ explained)
    for n in range(len(left)):
        for c in range(left.shape[1]):
            left[n, c] = weighted[n, c] - left[n, c]
    return root, explained, weighted, left @ principal_axes(left.T @ left, len(left)).T


@kernel
def older_means(channels: Floats, skip: int, size: int, count: int) -> Floats:
    """A coarse memory beyond `skip` samples back: `count` means of `size` samples each."""
    samples, width = channels.shape
    total, means = np.zeros(skip + size * count + 1 + samples), np.empty((samples, count * width))
    for c in range(width):
        for n in range(samples):
            total[total.size - samples + n] = total[total.size - samples + n - 1] + channels[n, c]
        for k in range(count):
            for n in range(samples):
                means[n, k * width + c] = (total[n + size * (k + 1)] - total[n + size * k]) / size
    return means


def _burst_weight(channels: Floats, rate_hz: float, usable: Floats | None) -> Floats:
    """Noise comes in bursts, long on a rough road and short in a twitch."""
    rough = _roughness(channels)
    if usable is not None and usable.any():
        rough = np.where(usable > 0, rough, median(rough[usable > 0]))
    brief = local_power(rough + 1e-300, max(1.0, _BRIEF_S * rate_hz))
    power = np.maximum(brief, np.exp(local_power(np.log(brief), _LASTING_S * rate_hz)))
    weight = 1 / np.sqrt(power / median(power) + 0.3)
    return np.asarray(weight if usable is None else weight * usable)


@kernel
def _roughness(channels: Floats) -> Floats:
    """The power of what the two samples before each do not predict of it."""
    count, width = channels.shape
    rows = np.zeros((count + 1, 3 * width))
    _lay_past(rows, 0, channels, 3, np.ones(count + 1))
    rows = rows[3:]
    gram = rows.T @ rows
    for c in range(len(gram)):
        gram[c, c] += 1e-9
    # The last columns, made orthonormal to those before them, are what is new.
    rough, power = inverse_root(gram)[2 * width :] @ rows.T, np.zeros(count)
    for c in range(width):
        for n in range(len(rows)):
            power[n + 2] += len(rows) * rough[c, n] ** 2
    power[0], power[1] = power[2], power[3]
    return power


@kernel
def _lay_past(known: Floats, column: int, channels: Floats, lags: int, weight: Floats) -> None:
    """Each row's `lags` rows before it, which lie in one run of memory."""
    flat, width = channels.reshape(channels.size), channels.shape[1]
    first = np.uint64(column)  # unsigned indices need no test for counting from the end
    for n in range(len(known)):
        start, gain = np.uint64(max(0, n - lags) * width), weight[n]
        for c in range(np.uint64(lags * width)):
            known[n, first + c] = gain * flat[start + c]


@kernel
def _lay(known: Floats, column: int, values: Floats, weight: Floats) -> None:
    first = np.uint64(column)
    for n in range(len(known)):
        gain = weight[n]
        for c in range(np.uint64(values.shape[1])):
            known[n, first + c] = gain * values[n, c]
