"""Stretches of time, as sorted pairs of start and end that do not overlap."""

import math
from collections.abc import Iterable

from edge.simulation.cycles import Cycle
from edge.simulation.events import Arrive, Transfer
from edge.simulation.patient import Patient

Spans = tuple[tuple[float, float], ...]

_TOUCHING_S = 1e-6  # rounding, when one cycle starts as another ends


def union(spans: Iterable[tuple[float, float]]) -> Spans:
    merged: list[tuple[float, float]] = []
    for start_s, end_s in sorted(spans):
        if merged and start_s <= merged[-1][1] + _TOUCHING_S:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end_s))
        else:
            merged.append((start_s, end_s))
    return tuple(merged)


def overlap(first: Spans, second: Spans) -> Spans:
    pairs = ((max(a[0], b[0]), min(a[1], b[1])) for a in first for b in second)
    return tuple((float(start_s), float(end_s)) for start_s, end_s in pairs if start_s < end_s)


def complement(spans: Spans) -> Spans:
    edges = [-math.inf, *(edge for span in spans for edge in span), math.inf]
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def covered_by(cycles: Iterable[Cycle]) -> Spans:
    return union((cycle.start_s, cycle.start_s + cycle.seconds) for cycle in cycles)


def in_beam(patient: Patient) -> Spans:
    """From halfway through an arrival to halfway through leaving."""
    moves = sorted((e for e in patient.events if isinstance(e, Transfer)), key=lambda e: e.at_s)
    edges = [-math.inf, *(move.at_s + move.seconds / 2 for move in moves), math.inf]
    there = [not (moves and isinstance(moves[0], Arrive)), *(isinstance(m, Arrive) for m in moves)]
    return union((edges[n], edges[n + 1]) for n, present in enumerate(there) if present)
