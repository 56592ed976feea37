"""Weighted least squares of the limb's wave on the chest's channels, at many lags at once."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from edge.dsp.jit import Floats
from edge.vitals.transit.band import Singles

_WEAKEST = 1e-6  # of the strongest mix's power: below it lies single precision's rounding


class Target:
    """The limb's wave, and the lags by which it may follow the chest."""

    def __init__(self, speed: Floats, lags: NDArray[np.intp]) -> None:
        self.speed = speed
        self.lags = lags
        self.size = fft.next_fast_len(len(speed) + int(lags[-1]), real=True)
        self.spectra = fft.rfft(np.array([speed, speed**2], np.float32), self.size)


class Mixes:
    def __init__(self, rows: Singles, weight: Floats, target: Target) -> None:
        """Each row is a channel."""
        self._rows, self._target = rows, target
        # The weight rides along as a last row, to be correlated with the wave's square.
        self._padded = np.zeros((len(rows) + 1, target.size), np.float32)
        self._padded[-1, : len(weight)] = weight
        self._weighted = self._padded[:-1, : len(weight)]
        np.multiply(rows, self._padded[-1, : len(weight)], out=self._weighted)
        powers, axes = np.linalg.eigh((self._weighted @ rows.T).astype(np.float64))
        self._whiten = axes.T / np.sqrt(np.maximum(powers, _WEAKEST * powers[-1]) + 1e-30)[:, None]

    def shares(self) -> Floats:
        """At each lag, the share of the limb's wave that the best mix explains."""
        target = self._target
        products = fft.rfft(self._padded)
        np.conjugate(products, out=products)
        products[:-1] *= target.spectra[0]
        products[-1] *= target.spectra[1]
        lagged = fft.irfft(products, target.size)[:, target.lags].astype(np.float64)
        explained = ((self._whiten @ lagged[:-1]) ** 2).sum(axis=0)
        return np.asarray(explained / np.maximum(lagged[-1], 1e-9))

    def weights(self, lag: int) -> Floats:
        """Of the channels in the best mix."""
        cross = self._weighted @ np.roll(self._target.speed, -lag).astype(np.float32)
        return np.asarray(self._whiten.T @ (self._whiten @ cross))

    def best(self, lag: int) -> Floats:
        return np.asarray(self.weights(lag).astype(np.float32) @ self._rows, np.float64)


def misfit(heart: Floats, limb: Floats, weight: Floats, lag: int) -> Floats:
    """What in a mix is not the pulse."""
    wave = np.roll(limb, -lag)
    gain = (weight * heart) @ wave / (weight @ wave**2 + 1e-300)
    return np.asarray(heart - gain * wave)
