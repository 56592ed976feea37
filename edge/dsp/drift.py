"""Timing drift, measured on the antenna coupling and taken out of every bin.

The coupling is the one echo whose path never changes, so whatever moves it is the sampler's clock.
"""

import numpy as np

from edge.dsp.jit import Complexes, Floats, kernel

_MEMORY_S = 2.0
_UNSTEADY = 2e-3  # share of the coupling's power that a turn and a gain cannot explain
_WEAK = 0.1  # of the strongest bin's power


class DriftCorrector:
    def __init__(self, coupling_bins: int, rate_hz: float, bins_per_rad: float) -> None:
        """`bins_per_rad` is how far a delay moves the envelope; 0 corrects the phase alone."""
        self._template = np.zeros(coupling_bins, np.complex128)
        self._state = np.zeros(3)  # frames seen, unsteadiness, correction in radians
        self._memory = _MEMORY_S * rate_hz
        self._bins_per_rad = bins_per_rad
        self.enabled = True
        """Cleared while a body is inside the coupling: its motion would be taken for drift."""

    def correct(self, bins: Complexes) -> Complexes:
        return _correct(
            bins, self._template, self._state, self._memory, self._bins_per_rad, self.enabled
        )


@kernel
def _correct(
    bins: Complexes,
    template: Complexes,
    state: Floats,
    memory: float,
    bins_per_rad: float,
    enabled: bool,
) -> Complexes:
    out = np.empty_like(bins)
    width = template.size
    for n in range(bins.shape[0]):
        frame = bins[n]
        _undo_delay(frame, state[2], bins_per_rad, out[n])
        match, near, known, nearest, strongest = 0j, 0.0, 0.0, 0.0, 0.0
        for b in range(bins.shape[1]):
            power = out[n, b].real ** 2 + out[n, b].imag ** 2
            strongest = max(strongest, power)
            if b < width:
                template[b] = template[b] if state[0] else out[n, b]
                match += out[n, b] * np.conj(template[b])
                near, nearest = near + power, max(nearest, power)
                known += template[b].real ** 2 + template[b].imag ** 2
        state[0] = min(state[0] + 1, memory)
        misfit = 1 - abs(match) ** 2 / (near * known) if near * known > 0 else 1.0
        state[1] += (misfit - state[1]) / state[0]
        steady = max(state[1], misfit / 4) < _UNSTEADY
        if enabled and steady and nearest > _WEAK * strongest:
            state[2] -= np.arctan2(match.imag, match.real)
            _undo_delay(frame, state[2], bins_per_rad, out[n])
        for b in range(width):
            template[b] += (out[n, b] - template[b]) * (1 / state[0])
    return out


@kernel
def _undo_delay(frame: Complexes, angle_rad: float, bins_per_rad: float, out: Complexes) -> None:
    turn = np.exp(1j * angle_rad)
    shift = min(max(angle_rad * bins_per_rad, -1.0), 1.0)
    last = frame.size - 1
    for b in range(frame.size):
        if 2 <= b <= last - 2:
            slope = (8 * (frame[b + 1] - frame[b - 1]) - frame[b + 2] + frame[b - 2]) * (1 / 12)
        else:
            above, below = min(b + 1, last), max(b - 1, 0)
            slope = (frame[above] - frame[below]) / max(above - below, 1)
        out[b] = turn * (frame[b] + shift * slope)
