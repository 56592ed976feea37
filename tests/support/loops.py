"""Kernels whose vectorisation is known."""

from edge.dsp.jit import kernel


@kernel
def scaled(values):
    for n in range(len(values)):
        values[n] *= 3.0


@kernel
def calls_scaled(values):
    scaled(values)


@kernel
def recursive(values):
    for n in range(1, len(values)):
        values[n] += values[n] * values[n - 1]


@kernel
def recursive_beside_a_sum(values):
    total = 0.0
    for n in range(len(values)):
        total += values[n]
    for n in range(1, len(values)):
        values[n] += total * values[n - 1]


@kernel
def never_called(values):
    values[0] = 0
