"""Chirps to range bins, and elements to beams."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import InputError, RadarInfo, Waveform
from edge.dsp.jit import Complexes, Floats

FARTHEST_M = 4.0
ANGLES_DEG = np.linspace(-60.0, 60.0, 241)


class Aperture:
    def __init__(self, info: RadarInfo, min_range_m: float = 0.0, max_range_m: float = 10) -> None:
        self.info = info
        self._at = np.array(info.elements_wavelengths) - np.mean(info.elements_wavelengths)
        range_m = info.range_start_m + info.bin_spacing_m * np.arange(info.bins)
        self.range_m: Floats = range_m[range_m <= min(max_range_m, FARTHEST_M)]
        self.allowed = self.range_m >= min_range_m
        if not self.allowed.any():
            raise InputError(
                f"the array is read from {range_m[0]:.2f} to {min(range_m[-1], FARTHEST_M):.2f} m, "
                f"but the patient is looked for from {min_range_m:g} to {max_range_m:g} m; "
                "widen that range"
            )
        self.elements = len(self._at)
        self.beam_info = replace(
            info, waveform=Waveform.BASEBAND, bins=self.range_m.size, elements_wavelengths=()
        )
        """Of one beam's, or one element's, range profiles."""
        self._window = np.hanning(info.bins) / np.hanning(info.bins).sum()
        # Phase is counted from the middle of the chirp, which is where the carrier is stated.
        self._centring = np.exp(1j * np.pi * np.arange(self.range_m.size) * (1 - 1 / info.bins))
        apart = np.subtract.outer(self._at, self._at).ravel().round(12)
        self._by_spacing = np.argsort(apart, kind="stable")
        spacings, self._spacing_starts = np.unique(apart[self._by_spacing], return_index=True)
        turns = np.exp(2j * np.pi * np.outer(np.sin(np.radians(ANGLES_DEG)), spacings))
        self._spacing_turns = turns.view(np.float64).T

    def profiles(self, frames: NDArray[Any]) -> Complexes:
        """Shape (frames, ranges, elements). Phase falls as range grows, as for every radar."""
        chirps = frames.reshape(len(frames), self.elements, self.info.bins)
        spectra = np.fft.fft(chirps * self._window)[..., : self.range_m.size] * self._centring
        return np.ascontiguousarray(spectra.conj().transpose(0, 2, 1))

    def steering(self, angle_deg: float | Floats) -> Complexes:
        """What an echo gives at each element. Positive angles are towards the later elements."""
        sine = np.sin(np.radians(angle_deg))
        return np.asarray(np.exp(2j * np.pi * np.multiply.outer(sine, self._at)))

    def scan(self, covariance: Complexes) -> Floats:
        """The conventional beamformer's power at each of `ANGLES_DEG`."""
        return self._quadratic(covariance) / self.elements**2

    def capon(self, covariance: Complexes, floor: float) -> Floats:
        """As `scan`, but each beam nulls whatever else moves, so no sidelobe makes a peak."""
        return 1 / self._quadratic(np.linalg.inv(covariance + floor * np.eye(self.elements)))

    def _quadratic(self, matrix: NDArray[Any]) -> Floats:
        """Each steering vector's quadratic form. Pairs of elements equally far apart turn alike."""
        pairs = matrix.reshape(*matrix.shape[:-2], -1).take(self._by_spacing, axis=-1)
        sums = np.add.reduceat(pairs, self._spacing_starts, axis=-1)
        return np.asarray(sums.view(np.float64) @ self._spacing_turns)
