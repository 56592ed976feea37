"""The motion of the body around one range bin."""

from dataclasses import dataclass, replace

import numpy as np

from edge.dsp._vehicle_fit import fit_vehicle
from edge.dsp.clutter import Arcs
from edge.dsp.demodulate import common_phase, demodulate
from edge.dsp.jit import Complexes, Floats, kernel
from edge.dsp.scalars import median
from edge.vitals.frontend import FrontEnd

_REACH_M = 0.07  # about one range cell either way; farther bins add other parts of the body
_SLOW_S = 0.15  # a mean this long loses the shaking, and keeps a breath
_SLOWEST = 3  # the first of the three columns of the slowest resonator's position
_HARD_BRAKING_MPS2 = 4.0  # from about here the straps hold the trunk
_CARRIED_SHARE = 0.2  # of what was learnt before a movement, which changes the response a little


@dataclass(frozen=True)
class Motion:
    """A window that ends with the newest sample. Towards the radar is positive."""

    start: int
    rate_hz: float
    chest_m: Floats
    """What the bins share, with what the accelerometer explains taken out."""
    echo_power: Floats
    vehicle_m: Floats | None = None
    """What was taken out."""
    usable: Floats | None = None
    """0 where something passed in front of the body, else 1. The chest is held still there."""

    @property
    def end(self) -> int:
        return self.start + len(self.chest_m)

    def since(self, time_s: float) -> "Motion":
        skip = max(0, round(time_s * self.rate_hz) - self.start)
        return replace(
            self,
            start=self.start + skip,
            chest_m=self.chest_m[skip:],
            echo_power=self.echo_power[skip:],
            vehicle_m=None if self.vehicle_m is None else self.vehicle_m[skip:],
            usable=None if self.usable is None else self.usable[skip:],
        )


def around(front: FrontEnd, chest: int, reach_m: float = _REACH_M) -> slice:
    reach = max(1, round(reach_m / front.spacing_m))
    return slice(max(0, chest - reach), min(front.range_m.size, chest + reach + 1))


def measure(front: FrontEnd, arcs: Arcs, chest: int, start: int) -> Motion:
    """With the vehicle's part fitted on this window alone."""
    return _Chest(front).measure(arcs, chest, start)


class _Chest:
    """Measures one body, and remembers how the vehicle moves it."""

    def __init__(self, front: FrontEnd) -> None:
        self._front = front
        self._weights: Floats | None = None
        self._level_mps2: Floats | None = None
        self._latest: Floats | None = None
        self._earlier: Floats | None = None

    def start_new_window(self) -> None:
        """A short window cannot separate the lean from a breath, so it starts from the last."""
        if self._latest is not None and self._earlier is not None:
            self._earlier = self._earlier / 2 + _CARRIED_SHARE * self._latest
            self._latest = None

    def measure(
        self,
        arcs: Arcs,
        chest: int,
        start: int,
        usable: Floats | None = None,
        *,
        refit: bool = True,
    ) -> Motion:
        front = self._front
        bins, samples = around(front, chest), front.bins.since(start)
        steps_rad, amplitude = demodulate(samples, arcs, bins)
        # A fixture's echo can be stronger than the chest's, but only shakes.
        slow = _slow_size(samples, bins.start, bins.stop, front.samples(_SLOW_S))
        powers = np.einsum("ij,ij->j", amplitude, amplitude)
        phase_rad = common_phase(steps_rad, amplitude * slow / np.sqrt(powers + 1e-300), arcs[bins])
        chest_m = phase_rad * (front.wavelength_m / (4 * np.pi))
        shake, vehicle_m = front.shake_since(start), None
        if shake is not None:
            shake = _with_saturation(shake, self._level(shake, refit))
        if usable is not None:
            chest_m = _held_still(chest_m[:, None], usable)[:, 0]
            shake = None if shake is None else _held_still(shake, usable)
        if shake is not None and refit:
            self._fit(chest_m, shake)
        if shake is not None and self._weights is not None:
            vehicle_m = shake @ self._weights
            chest_m = chest_m - vehicle_m
        power = np.einsum("ij,ij->i", amplitude, amplitude)
        first = front.bins.end - len(samples)
        return Motion(first, front.rate_hz, chest_m, power, vehicle_m, usable)

    def _level(self, shake: Floats, refit: bool) -> Floats:
        """What the slowest resonator reads while the vehicle is level and steady."""
        if refit or self._level_mps2 is None:
            rows = shake[:: self._front.samples(0.5)]
            self._level_mps2 = np.array([median(rows[:, _SLOWEST + c]) for c in range(3)])
        return self._level_mps2

    def _fit(self, chest_m: Floats, shake: Floats) -> None:
        if self._earlier is None:
            self._earlier = np.zeros((shake.shape[1], shake.shape[1] + 1))
        column_m = np.ascontiguousarray(chest_m).reshape(-1, 1)
        weights, self._latest = fit_vehicle(column_m, shake, self._front.rate_hz, self._earlier)
        self._weights = weights[:, 0]


@kernel
def _slow_size(samples: Complexes, first: int, last: int, size: int) -> Floats:
    """The scatter of each bin's means of `size` samples."""
    count, out = max(1, len(samples) // size), np.empty(last - first)
    for b in range(first, last):
        total, squares = 0j, 0.0
        for block in range(count):
            mean = 0j
            for n in range(block * size, min(len(samples), block * size + size)):
                mean += (samples[n, b] - samples[0, b]) / size
            total, squares = total + mean, squares + mean.real**2 + mean.imag**2
        out[b - first] = np.sqrt(max(0.0, squares / count - abs(total / count) ** 2))
    return out


@kernel
def _with_saturation(shake: Floats, level_mps2: Floats) -> Floats:
    """Three more columns, for a trunk that the straps stop from leaning any farther."""
    count, width = shake.shape
    out = np.empty((count, width + 3))
    for n in range(count):
        for c in range(width):
            out[n, c] = shake[n, c]
        size2 = 0.0
        for c in range(3):
            size2 += (shake[n, _SLOWEST + c] - level_mps2[c]) ** 2
        held = 1 - 1 / np.sqrt(1 + size2 / _HARD_BRAKING_MPS2**2)
        for c in range(3):
            out[n, width + c] = held * (shake[n, _SLOWEST + c] - level_mps2[c])
    return out


def _held_still(values: Floats, usable: Floats) -> Floats:
    steps = np.diff(values, axis=0, prepend=values[:1])
    return np.asarray(np.cumsum(steps * usable[:, None], axis=0))
