"""Random streams for the optional parts of a scene, keyed by name."""

import math

import numpy as np


def stream(seed: int, name: str, number: int = 0) -> np.random.Generator:
    """Adding a part to a scene changes no other part. `number` tells parts of one name apart."""
    return np.random.default_rng([seed, number, *name.encode()])


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    """For sizes that span a wide range, so that small ones are as likely as large ones."""
    return math.exp(random.uniform(math.log(low), math.log(high)))


def sign(random: np.random.Generator) -> int:
    return 1 if random.uniform() < 0.5 else -1
