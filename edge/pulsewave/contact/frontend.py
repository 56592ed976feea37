"""Frames from antennas on the skin to an even history of complex bins."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import InputError, RadarInfo, Waveform
from edge.dsp import baseband
from edge.dsp.history import History
from edge.dsp.jit import Complexes, Floats
from edge.dsp.resample import Resampler
from edge.pulsewave.contact.tissue import BANDWIDTH_HZ, CARRIER_HZ
from edge.vitals.faults import FaultWatch
from edge.vitals.reading import Fault
from edge.vitals.settings import VitalsSettings

MIN_FRAME_RATE_HZ = 20.0
PULSE_SIGMA_WAVELENGTHS = math.sqrt(math.log(10)) / (2 * math.pi) * CARRIER_HZ / BANDWIDTH_HZ
"""The standard deviation in range of a Gaussian pulse of that relative bandwidth."""

_DECIMATION = 4
_FASTEST_GRID_HZ = 100.0
_FARTHEST_M = 1.2  # 17 cm of muscle, from which nothing comes back
_MAX_BINS = 128


class ContactFrontEnd:
    def __init__(self, info: RadarInfo, settings: VitalsSettings, history_s: float) -> None:
        if info.frame_rate_hz < MIN_FRAME_RATE_HZ:
            raise InputError(
                f"the contact method needs {MIN_FRAME_RATE_HZ:g} frames a second, not "
                f"{info.frame_rate_hz:g}; record faster, or use another method"
            )
        self._type = np.complex128 if info.waveform is Waveform.BASEBAND else np.float64
        bank = _bank(info)
        range_m = info.range_start_m + info.bin_spacing_m * bank.step * np.arange(len(bank.first))
        farthest_m = min(settings.max_range_m, _FARTHEST_M)
        kept = np.flatnonzero((range_m >= settings.min_range_m) & (range_m <= farthest_m))
        if not kept.size:
            raise InputError(
                f"the radar covers {range_m[0]:.2f} to {range_m[-1]:.2f} m, but the contact method "
                f"looks from {settings.min_range_m:g} to {farthest_m:g} m; count range from the "
                "skin, and check the range limits"
            )
        kept = kept[:_MAX_BINS]
        self._bank = baseband.FilterBank(bank.taps[kept], bank.first[kept], bank.step)
        self.range_m: Floats = range_m[kept]
        pairs = info.waveform is Waveform.BASEBAND
        self._faults = FaultWatch(info.bins * (1 + pairs), 0, info.frame_rate_hz, pairs=pairs)
        average = math.ceil(info.frame_rate_hz / _FASTEST_GRID_HZ)
        self.rate_hz = info.frame_rate_hz / average
        self._centre_s = (average - 1) / (2 * info.frame_rate_hz)
        self._grid = Resampler(2 * kept.size, self.rate_hz, average)
        self._bins = History(round(history_s * self.rate_hz), kept.size, np.complex128)

    def push(self, time_s: Floats, frames: NDArray[Any]) -> None:
        frames = np.ascontiguousarray(frames, self._type)
        good = self._faults.screen(time_s, frames.view(np.float64))
        bins = self._bank.apply(frames[good])
        self._bins.append(self._grid.push(time_s[good], bins.view(np.float64)).view(np.complex128))

    def close_second(self, time_s: float) -> Fault | None:
        fault = self._faults.close_second(time_s)
        if fault:
            self._bins.append(self._grid.hold_until(time_s - 0.5).view(np.complex128))
        return fault

    def since(self, start_s: float) -> tuple[float, Complexes]:
        """The time of the first sample, and the samples, of shape (times, bins)."""
        bins = self._bins.since(math.ceil(start_s * self.rate_hz))
        return (self._bins.end - len(bins)) / self.rate_hz + self._centre_s, bins


def _bank(info: RadarInfo) -> baseband.FilterBank:
    if info.waveform is Waveform.BASEBAND:
        return baseband.baseband_bank(info.bins, info.bin_spacing_m)
    if info.waveform is Waveform.PRBS7:
        return baseband.prbs_bank(info.bins, info.bin_spacing_m, info.wavelength_m)
    # Coupled to the body, the pulse is twice as wide in band as the one that `pulse_bank` matches.
    sigma = max(PULSE_SIGMA_WAVELENGTHS * info.wavelength_m / info.bin_spacing_m, 1.0)
    length = min(info.bins, math.ceil(7 * sigma))
    centres = np.arange(0, info.bins, _DECIMATION)
    first = np.clip(centres - length // 2, 0, info.bins - length)
    index = first[:, None] + np.arange(length)
    envelope = np.exp(-0.5 * ((index - centres[:, None]) / sigma) ** 2)
    carrier = np.exp(-4j * np.pi * info.bin_spacing_m / info.wavelength_m * index)
    carrier -= (envelope * carrier).sum(1, keepdims=True) / envelope.sum(1, keepdims=True)
    taps = envelope * carrier / sigma
    parts = np.stack([taps.real, taps.imag], axis=1).astype(np.float32)
    return baseband.FilterBank(parts, first.astype(np.int64), _DECIMATION)
