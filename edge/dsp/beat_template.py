"""The patient's own beat, learnt from likely beat times, and how well each instant matches it.

The beat's shape and the mix of channels that shows it best are found together, by reduced-rank
regression. The predictors are refitted alongside, so that whitening does not eat the beat.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from edge.dsp.algebra import eigen, inverse_root
from edge.dsp.jit import Floats, kernel
from edge.dsp.smooth import correlate_into, local_power
from edge.dsp.whiten import Whitened

LIKELY = 0.02  # a beat with less chance than this teaches nothing
_RANK = 2
_LOCAL_S = 0.7
_KNEE_HZ = 5.0  # a beat has less above this; the prior on its shape says so
_PRIOR = 1.0  # worth this many beats of no signal


@dataclass(frozen=True)
class Match:
    score: Floats
    """Log-likelihood ratio for a beat that starts at each point of the fine grid."""
    strength: Floats
    """The squared signal-to-noise ratio that such a beat would have."""
    offset: float
    """Add this to the evidence of `score` to compare it with that of another template."""
    energy: Floats
    """Along the template."""


def match(white: Whitened, train: Floats, length: int, fine: int) -> Match:
    """`train` is the chance that a beat starts, on a grid `fine` times finer than the samples."""
    prior, sigma = _shape_prior(length, white.rate_hz * fine), _LOCAL_S * white.rate_hz
    return Match(
        *_match(train, fine, white.weight, white.news, white.known, white.root, prior, sigma)
    )


@kernel
def _match(
    train: Floats,
    fine: int,
    weight: Floats,
    news: Floats,
    known: Floats,
    root: Floats,
    prior: Floats,
    sigma: float,
) -> tuple[Floats, Floats, float, Floats]:
    with_news = _gather(train, len(prior), fine, weight, news)
    shared = _gather(train, len(prior), fine, weight, known) @ root.T
    gram = _overlaps(train, len(prior), fine, weight)
    gain = float(weight @ weight) / len(train)
    inverse, freedom = _shrunk(gram - shared @ shared.T, prior, gain)
    shapes = inverse @ with_news
    explained, mixes = eigen(with_news.T @ shapes)
    # Noise alone would explain this much, by chance.
    by_chance = (np.sqrt(freedom) + 0.7 * np.sqrt(len(mixes) - 1)) ** 2
    score, strength, energy = np.zeros(train.size), np.zeros(train.size), np.zeros(len(prior))
    offset = 0.0
    for k in range(min(_RANK, len(mixes))):
        keep = np.sqrt(max(0.0 if k else 0.25, 1 - by_chance / max(explained[k], 1e-9)))
        if keep > 0:
            shape, plain = shapes @ mixes[k] * keep, news @ mixes[k]
            refitted = plain + known @ (shape @ shared @ root)
            offset += _score(plain, refitted, shape, train, fine, weight, sigma, score, strength)
            offset -= 0.5 * by_chance * keep
            for lag in range(len(shape)):
                energy[lag] += shape[lag] ** 2
    for n in range(train.size):
        score[n] -= strength[n] / 2
    return score, strength, offset, energy


@kernel
def _shrunk(gram: Floats, prior: Floats, gain: float) -> tuple[Floats, float]:
    """The inverse of `gram` under the prior, and the degrees of freedom that it leaves."""
    root = inverse_root(gram + gain * prior)
    inverse = root.T @ root
    return inverse, max(0.0, float(inverse.ravel() @ gram.ravel()))


@cache
def _shape_prior(length: int, rate_hz: float) -> Floats:
    slope = np.diff(np.eye(length + 2), axis=0)[:, 1:-1] * rate_hz / (2 * np.pi * _KNEE_HZ)
    return np.asarray(_PRIOR * (np.eye(length) + slope.T @ slope))


@kernel
def _gather(train: Floats, length: int, fine: int, weight: Floats, columns: Floats) -> Floats:
    """The product of the beat design with these columns."""
    product = np.zeros((length, columns.shape[1]))
    for start in range(train.size):
        if train[start] <= LIKELY:
            continue
        last = min(weight.size, (start + length - 1) // fine + 1)
        for n in range((start + fine - 1) // fine, last):
            lag, gain = n * fine - start, train[start] * weight[n]
            for c in range(columns.shape[1]):
                product[lag, c] += gain * columns[n, c]
    return product


@kernel
def _overlaps(train: Floats, length: int, fine: int, weight: Floats) -> Floats:
    """Its product with itself."""
    gram = np.zeros((length, length))
    for start in range(train.size):
        if train[start] <= LIKELY:
            continue
        last = min(weight.size, (start + length - 1) // fine + 1)
        for n in range((start + fine - 1) // fine, last):
            gram[n * fine - start, n * fine - start] += train[start] * weight[n] ** 2
        # Nearer starts are rivals for one beat.
        for later in range(start + length // 3 + 1, min(train.size, start + length)):
            for n in range((later + fine - 1) // fine, last if train[later] > LIKELY else 0):
                both = train[start] * train[later] * weight[n] ** 2
                gram[n * fine - start, n * fine - later] += both
                gram[n * fine - later, n * fine - start] += both
    return gram


@kernel
def _score(
    plain: Floats,
    refitted: Floats,
    shape: Floats,
    train: Floats,
    fine: int,
    weight: Floats,
    sigma: float,
    fit: Floats,
    strength: Floats,
) -> float:
    """Add one mix of channels to `fit` and `strength`, and return its part of the offset."""
    expected = np.zeros(train.size + shape.size)
    for start in range(train.size):
        for lag in range(shape.size if train[start] > LIKELY else 0):
            expected[start + lag] += train[start] * shape[lag]
    residual2, plain2 = np.empty(plain.size), np.empty(plain.size)
    for n in range(plain.size):
        residual2[n], plain2[n] = (refitted[n] - weight[n] * expected[n * fine]) ** 2, plain[n] ** 2
        if weight[n] == 0:  # nothing was seen, which must not pass for a quiet stretch
            residual2[n] = plain2[n] = 1.0
    noise, plain_noise = local_power(residual2, sigma), local_power(plain2, sigma)
    data, precision = np.zeros(expected.size), np.zeros(expected.size)
    offset, ratio = 0.0, 1.0
    for n in range(plain.size):
        gain = 1 / noise[n]
        data[n * fine], precision[n * fine] = refitted[n] * weight[n] * gain, weight[n] ** 2 * gain
        if weight[n] > 0:
            offset += plain2[n] / plain_noise[n] - refitted[n] ** 2 * gain
            ratio *= plain_noise[n] * gain
        if not 1e-30 < ratio < 1e30:  # one logarithm serves many samples
            offset, ratio = offset + np.log(ratio), 1.0
    correlate_into(fit, data, shape)
    correlate_into(strength, precision, shape * shape)
    return float(0.5 * (offset + np.log(ratio)))
