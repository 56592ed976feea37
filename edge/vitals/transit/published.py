"""Transit time as published for two synchronised NVA6201 radars (doi:10.3233/THC-202626)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from drivers.frames import RadarInfo, Waveform
from edge.dsp.history import History
from edge.dsp.jit import Floats
from edge.dsp.resample import Resampler
from edge.vitals.reading import NOT_MEASURED, Estimate, Reason

_FRAME_RATE_HZ = 50.0
_SET_S = 512 / _FRAME_RATE_HZ
_SAMPLERS = 64
_BAND_HZ = (1.0, 3.0)
_ORDER = 4
_LEAST_PAIRS = 5
_MOST_SLIPPED = 2
_LONGEST_S = 1.0


class TwoSite:
    """Find each site's beats, pair them by their intervals, and take the mean delay.

    Where the method leaves a choice:

    - The set of 10.24 s slides, and the filter is a fourth-order Butterworth run both ways.
    - A principal component has no sign. It is turned so that its sharper peaks point up.
    - A beat is a peak, to the nearest frame. The pairing may slip by two beats either way.
    """

    def __init__(self, info: RadarInfo) -> None:
        average = max(1, int(info.frame_rate_hz / _FRAME_RATE_HZ + 1e-6))
        self._rate_hz = info.frame_rate_hz / average
        self._size = round(_SET_S * self._rate_hz)
        self._type = np.complex128 if info.waveform is Waveform.BASEBAND else np.float64
        width = info.bins * np.dtype(self._type).itemsize // 8
        self._grids = [Resampler(width, self._rate_hz, average) for _ in range(2)]
        self._sets = [History(2 * self._size, width) for _ in range(2)]
        self._clean_from = 0
        self._sections = None
        if self._rate_hz > 2 * _BAND_HZ[1]:
            self._sections = signal.butter(
                _ORDER, _BAND_HZ, "bandpass", fs=self._rate_hz, output="sos"
            )

    def push(self, time_s: Floats, frames: NDArray[Any], *, distal: bool) -> None:
        values = np.ascontiguousarray(frames, self._type).view(np.float64)
        self._sets[distal].append(self._grids[distal].push(time_s, values))

    def interrupt(self, t_s: int) -> None:
        """One of the radars has failed in this second, so the next set starts after it."""
        for grid, frames in zip(self._grids, self._sets, strict=True):
            frames.append(grid.hold_until(t_s - 0.5))
        self._clean_from = round(t_s * self._rate_hz)

    def transit_ms(self) -> Estimate:
        if self._sections is None:
            return NOT_MEASURED
        start = min(frames.end for frames in self._sets) - self._size
        if start < self._clean_from:
            return Estimate.withheld(Reason.ACQUIRING)
        chest_s, wrist_s = (self._beats_s(one.since(start)[: self._size]) for one in self._sets)
        return mean_delay_ms(chest_s, wrist_s)

    def _beats_s(self, frames: Floats) -> Floats:
        busiest = int(frames.std(axis=0).argmax())
        low = max(0, min(busiest - _SAMPLERS // 2, frames.shape[1] - _SAMPLERS))
        band = signal.sosfiltfilt(self._sections, frames[:, low : low + _SAMPLERS], axis=0)
        wave = band @ np.linalg.eigh(band.T @ band)[1][:, -1]
        wave *= np.sign(np.sum(wave**3)) / (wave.std() + 1e-300)
        peaks, _ = signal.find_peaks(wave, height=0.5, distance=self._rate_hz / _BAND_HZ[1])
        return np.asarray(peaks / self._rate_hz)


def mean_delay_ms(chest_s: Floats, wrist_s: Floats) -> Estimate:
    """The quality is the correlation of the paired intervals. A poor one withholds nothing."""
    found = []
    for slip in range(-_MOST_SLIPPED, _MOST_SLIPPED + 1):
        near, far = chest_s[max(0, -slip) :], wrist_s[max(0, slip) :]
        count = min(len(near), len(far))
        if count >= _LEAST_PAIRS:
            a, b = (np.diff(one[:count]) - np.diff(one[:count]).mean() for one in (near, far))
            likeness = a @ b / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-12)
            found.append((float(likeness), float(np.mean(far[:count] - near[:count]))))
    if not found:
        return Estimate.withheld(Reason.TOO_FEW_BEATS)
    likeness, delay_s = max(found)
    if not 0 < delay_s < _LONGEST_S:
        return Estimate.withheld(Reason.NOT_SYNCHRONISED)
    return Estimate(1000 * delay_s, max(0.0, likeness))
