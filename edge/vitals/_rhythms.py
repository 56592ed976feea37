"""What a mover's rhythm says about it: breathing, a pendulum, or two people at one range."""

from functools import cache

import numpy as np

from edge.dsp.algebra import inverse_root
from edge.dsp.jit import Floats, kernel
from edge.dsp.smooth import detail, gaussian
from edge.vitals._logistic import Table, log_within
from edge.vitals._movers import Mover, Survey

_SPECTRUM_POINTS = 512  # about one a minute apart
_DRIFT_S = 2.0  # as in the survey
_BREATHING_HZ = (0.11, 1.7)  # from under three breaths in the window, to an infant's fastest
_LEAST_CYCLES = 2.5  # fewer show no rhythm
_LINE_HZ = 0.06  # half the width of a line in the survey's window
_LINE_SHARE = 0.15  # and more in proportion to the rate, as breaths vary
_RHYTHMIC_SHARE = 0.55  # of the power, in that line; drift and fidgeting spread theirs wider

SLOWEST_SWING_HZ = 0.36
"""A pendulum as long as a cabin is high."""
_SHORTEST_SWING_S = 8.0  # in less, the fit has nearly as many weights as it has data

_DRIVING_MPS2 = 0.05  # below 4 Hz; a parked vehicle has a third of this, engine and all

_OVERLAP_M = 0.1  # the bins that the chest's motion is read from, and their neighbours
_CHEST_M = 0.05  # the second rate must be strong this near to the chest, not just beside it
_OVERLAP_WINDOW_S = 20.0  # resolves rates that are 5 a minute apart
_SECOND_LINE = 0.12  # of the first's power: enough to add or hide breaths
_TWO_LINES_SHARE = 0.8  # of all the power
_SLOWEST_LINE_HZ = 0.14  # slower lines are as often the sway of one body
_SAME_PATTERN = 0.6  # squared cosine across the bins; one body has one pattern at any rate


class Rhythm:
    """The spectrum of one mover."""

    def __init__(self, mover: Mover) -> None:
        self._mover = mover
        wave_m = detail(mover.motion_m, _DRIFT_S * mover.rate_hz)
        self.seconds = len(wave_m) / mover.rate_hz
        self._hz = np.arange(_SPECTRUM_POINTS // 2 + 1) * (mover.rate_hz / _SPECTRUM_POINTS)
        self._power = np.abs(np.fft.rfft(wave_m * _taper(len(wave_m)), _SPECTRUM_POINTS)) ** 2
        self.hz = float(self._hz[(self._power * self._hz).argmax()])

    @property
    def is_regular(self) -> bool:
        """At a rate of breathing."""
        in_band = _BREATHING_HZ[0] <= self.hz <= _BREATHING_HZ[1]
        if not in_band or self.hz * self.seconds < _LEAST_CYCLES:
            return False
        return self._line(self.hz) > _RHYTHMIC_SHARE * float(self._power.sum())

    @property
    def may_swing(self) -> bool:
        return SLOWEST_SWING_HZ <= self.hz <= _BREATHING_HZ[1]

    def swing_signs(self, found: Survey, spacing_m: float) -> Table | None:
        """That it moves as one mass on one spring does. None while it is too early to say."""
        if self.seconds < _SHORTEST_SWING_S:
            return None
        mover, driving = self._mover, is_driving(found.accel_mps2)
        drive = np.empty((0, len(mover.whole_m)))
        if driving and found.accel_mps2 is not None:
            drive = np.ascontiguousarray(found.accel_mps2.T)
        free, driven = _spring_residues(mover.whole_m, drive, mover.rate_hz / self.hz)
        near = np.abs(found.bins - mover.bin) * spacing_m <= _OVERLAP_M
        paths = found.paths[near & (found.power > 0)]
        own = found.paths[found.bins.searchsorted(mover.bin)]
        shared = np.sum((paths @ own) ** 2) / (own @ own) / np.sum(paths**2)
        line = self._line(self.hz) + 1e-300
        overtone = log_within(self._line(2 * self.hz) / line, 1e-3, 0.1)
        signs = {
            "one_spring": -log_within(driven, 1e-3, 0.3),
            "driven": log_within(free / driven, 1, 30),
            "sine": -overtone,
            "rigid": -log_within(1 - shared if len(paths) > 2 else 1, 1e-3, 0.1),
            "rate": log_within(self.hz, SLOWEST_SWING_HZ, 0.7),
            "window": log_within(self.seconds / 16, 0.5, 1),
        }
        return {"pendulum": signs}

    def _line(self, hz: float) -> float:
        return float(self._power @ (np.abs(self._hz - hz) < _LINE_HZ + _LINE_SHARE * self.hz))


def is_driving(accel_mps2: Floats | None) -> bool:
    return accel_mps2 is not None and accel_mps2.std(axis=0).max() > _DRIVING_MPS2


def two_people_at(found: Survey, from_chest_m: Floats) -> bool:
    """Two breathing rates in the chest's bins, each with its own pattern across them."""
    near = np.abs(from_chest_m) <= _OVERLAP_M
    paths, weight = found.paths[near], np.exp(-((from_chest_m[near] / _CHEST_M) ** 2))
    if len(paths) < 2 or paths.shape[1] < _OVERLAP_WINDOW_S * found.rate_hz:
        return False
    spectra = np.fft.rfft(paths * np.hanning(paths.shape[1]), _SPECTRUM_POINTS)
    power = weight @ (spectra.real**2 + spectra.imag**2)
    hz = np.arange(power.size) * (found.rate_hz / _SPECTRUM_POINTS)
    first = int(power.argmax())
    in_first = np.abs(hz - hz[first]) < _LINE_HZ
    second = int((power * ~in_first).argmax())
    low_hz, high_hz = sorted(hz[[first, second]])
    if low_hz < _SLOWEST_LINE_HZ or power[second] < _SECOND_LINE * power[first]:
        return False
    if power[second] < power[second - 1 : second + 2].max():
        return False  # the skirt of the first
    harmonic = abs(high_hz - round(high_hz / low_hz) * low_hz) < _LINE_HZ / 2
    in_either = in_first | (np.abs(hz - hz[second]) < _LINE_HZ)
    if harmonic or power @ in_either < _TWO_LINES_SHARE * power.sum():
        return False
    one, other = (spectra[:, k] / np.linalg.norm(spectra[:, k]) for k in (first, second))
    return bool(abs(np.vdot(one, other)) ** 2 < _SAME_PATTERN)


@cache
def _taper(size: int) -> Floats:
    """Flat in its middle half."""
    edge = np.minimum(np.arange(size), np.arange(size)[::-1]) + 0.5
    return np.asarray(np.sin(np.pi / 2 * np.minimum(4 * edge / size, 1)) ** 2)


@kernel
def _spring_residues(motion_m: Floats, drive: Floats, period: float) -> tuple[float, float]:
    """The share of the speed that a spring's equation leaves: free, and driven by `drive`.

    The equation ties three speeds, a sixth of a `period` apart, to the drive at those times.
    """
    lag, sigma = max(1, round(period / 6)), period / 10
    edge, width = int(2 * sigma) + 2, 3 * len(drive) + 3
    count = len(motion_m) - 2 * lag - 2 * edge
    if count <= 2 * width:
        return 1.0, 1.0
    rows = np.empty((count, width))
    for c in range(len(drive) + 1):
        smooth = gaussian(motion_m.copy() if c == 0 else drive[c - 1].copy(), sigma)
        for k in range(3):
            column = 3 * c + k - 1 if c else (width - 1 if k == 2 else k)
            for n in range(count):
                at = edge + n + k * lag
                rows[n, column] = smooth[at] - smooth[at - 1]
    gram = rows.T @ rows
    explained = inverse_root(gram[:-1, :-1].copy()) @ gram[-1, :-1].copy()
    total = gram[-1, -1] + 1e-300
    free = 1 - (explained[0] ** 2 + explained[1] ** 2) / total
    return free, max(1e-9, 1 - (explained @ explained) / total)
