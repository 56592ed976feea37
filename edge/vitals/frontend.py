"""Raw frames to an even, drift-free history of complex range bins, and the accelerometer's."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import InputError, RadarInfo, Samples, Waveform
from edge.dsp import baseband
from edge.dsp.drift import DriftCorrector
from edge.dsp.history import History
from edge.dsp.jit import Floats
from edge.dsp.resample import Resampler
from edge.dsp.vibration import ResonatorBank
from edge.vitals.faults import FaultWatch
from edge.vitals.reading import Fault
from edge.vitals.settings import VitalsSettings

HISTORY_S = 48  # the longest window, and the second that is open
MILLIMETRE_WAVE_M = 0.025
"""Below this wavelength a breath turns its echo right round, so no line can stand for the arc."""
_CHORD_S = 0.5  # a breath turns a centimetre wave's echo by about a radian in this time
_SHORT_CHORD_S = 0.1  # and a millimetre wave's
_FASTEST_GRID_HZ = 100.0  # a chest has nothing faster to show
_COUPLING_M = 0.12  # the antennas' own echo lies within this
_RINGING_M = 0.3  # how far the coupling's tail may clip


class FrontEnd:
    def __init__(self, info: RadarInfo, settings: VitalsSettings, beyond_m: float = 0.0) -> None:
        """Bins are kept to `beyond_m` past the zone, to tell who is outside it."""
        self._complex = info.waveform is Waveform.BASEBAND
        self._bank = _bank(info)
        self.wavelength_m = info.wavelength_m
        self.spacing_m = info.bin_spacing_m * self._bank.step
        range_m = info.range_start_m + self.spacing_m * np.arange(len(self._bank.first))
        self.range_m = range_m[range_m <= settings.max_range_m + beyond_m]
        if not np.any((range_m >= settings.min_range_m) & (range_m <= settings.max_range_m)):
            raise InputError(
                f"the radar covers {range_m[0]:.2f} to {range_m[-1]:.2f} m, but the patient is "
                f"looked for from {settings.min_range_m:g} to {settings.max_range_m:g} m; "
                "widen that range"
            )
        self.coupling_bins = min(self.range_m.size, max(2, round(_COUPLING_M / self.spacing_m)))

        parts = 2 if self._complex else 1
        ringing = parts * int(_RINGING_M / info.bin_spacing_m)
        self._faults = FaultWatch(
            parts * info.bins,
            ringing,
            info.frame_rate_hz,
            pairs=self._complex,
            coupled=info.range_start_m < _COUPLING_M / 2,
        )
        # Vendors differ in the sign of their baseband, so there only the phase can be put right.
        bins_per_rad = 0.0 if self._complex else self.wavelength_m / (4 * np.pi * self.spacing_m)
        self.drift = DriftCorrector(self.coupling_bins, info.frame_rate_hz, bins_per_rad)
        # Elsewhere the first bins may be the patient's, whose motion would be taken for drift.
        self._has_coupling = info.range_start_m < _COUPLING_M and len(range_m) > self.coupling_bins

        average = int(np.ceil(info.frame_rate_hz / _FASTEST_GRID_HZ))
        self.rate_hz = info.frame_rate_hz / average
        short = self.wavelength_m < MILLIMETRE_WAVE_M
        self.chord_samples = self.samples(_SHORT_CHORD_S if short else _CHORD_S)
        capacity = round(HISTORY_S * self.rate_hz)
        self._grid = Resampler(2 * self.range_m.size, self.rate_hz, average)
        self.bins = History(capacity, self.range_m.size, np.complex128)
        self._accel_grid = None
        if info.accel_rate_hz is not None:
            accel_average = max(1, round(info.accel_rate_hz / self.rate_hz))
            self._accel_grid = Resampler(3, self.rate_hz, accel_average)
        self._resonators = ResonatorBank(self.rate_hz)
        self._shake = History(capacity + round(2 * self.rate_hz), self._resonators.width)

    def push(self, time_s: Floats, frames: NDArray[Any]) -> NDArray[np.bool_]:
        """Take frames in, and say which were usable."""
        frames = np.ascontiguousarray(frames, np.complex128 if self._complex else np.float64)
        good = self._faults.screen(time_s, frames.view(np.float64))
        if np.count_nonzero(good) < len(good):
            time_s, frames = time_s[good], frames[good]
        bins = np.ascontiguousarray(self._bank.apply(frames)[:, : self.range_m.size])
        if self._has_coupling:
            bins = self.drift.correct(bins)
        self._keep(self._grid.push(time_s, bins.view(np.float64)))
        return good

    def push_accel(self, samples: Samples) -> None:
        if self._accel_grid is not None:
            time_s, values = samples.time_s, np.asarray(samples.values, np.float64)
            if np.count_nonzero(sound := np.abs(values) < 1e4) < values.size:
                time_s, values = time_s[sound.all(axis=1)], values[sound.all(axis=1)]
            self._keep_accel(self._accel_grid.push(time_s, values))

    def close_second(self, time_s: float) -> Fault | None:
        fault = self._faults.close_second(time_s)
        if fault:
            self._keep(self._grid.hold_until(time_s - 0.5))
        if self._accel_grid is not None:
            self._keep_accel(self._accel_grid.hold_until(time_s - 0.5))
        return fault

    def shake_since(self, start: int) -> Floats | None:
        """The resonators' output beside `bins.since(start)`, its last row repeated if it lags."""
        rows = self._shake.between(max(start, self.bins.start), self.bins.end)
        return rows if len(rows) and len(rows) == len(self.bins.since(start)) else None

    def samples(self, seconds: float) -> int:
        return max(1, round(seconds * self.rate_hz))

    def _keep(self, rows: Floats) -> None:
        self.bins.append(rows.view(np.complex128))

    def _keep_accel(self, accel_mps2: Floats) -> None:
        if len(accel_mps2):
            self._shake.append(self._resonators.push(accel_mps2))


def _bank(info: RadarInfo) -> baseband.FilterBank:
    if info.waveform is Waveform.BASEBAND:
        return baseband.baseband_bank(info.bins, info.bin_spacing_m)
    design = baseband.prbs_bank if info.waveform is Waveform.PRBS7 else baseband.pulse_bank
    return design(info.bins, info.bin_spacing_m, info.wavelength_m)
