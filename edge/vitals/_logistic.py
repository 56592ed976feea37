"""A chance from some signs, by weights that `make fit` finds.

A model is a few tests that must all be passed, each a logistic function of its own signs. So a
strong signal cannot make up for being a machine's. Every sign is larger where it speaks for the
answer yes, and no weight is negative: a fit cannot learn a rule that runs against the physics.
"""

import math
from collections.abc import Mapping

Table = Mapping[str, Mapping[str, float]]
"""For each test, its signs or their weights by name."""

_SUREST = 100.0  # log-odds; keeps exp in range


def chance(weights: Table, signs: Table) -> float:
    product = 1.0
    for test, own in weights.items():
        log_odds = own["bias"] + sum(own.get(k, 0.0) * sign for k, sign in signs[test].items())
        product /= 1 + math.exp(min(-log_odds, _SUREST))
    return product


def within(value: float, low: float, high: float) -> float:
    """Beyond its limits a sign says nothing more, so one odd value cannot outweigh the others."""
    return min(max(value, low), high)


def log_within(value: float, low: float, high: float) -> float:
    return math.log(within(value, low, high))
