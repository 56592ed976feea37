"""Three radars that turn echoes into frames.

The impulse radar has the figures of the Novelda X2 (NVA6201), the noise radar those of Sensors
2020, 20, 1034, and the baseband one those of the Novelda X4. All are built line by line in the
frequency domain, where a delay of any fraction of a bin is exact.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import LIGHT_M_PER_S, RadarInfo, Waveform, require
from edge.dsp.jit import Complexes, Floats
from edge.simulation.common import Echoes, Stream

COUPLING_RANGE_M = 0.06

_COUPLING_AMPLITUDE = 6.0
_CLUTTER_ECHOES = 8
_CHIP_HZ = 6e9
_CHIPS = 127
# The code has no carrier. The antennas pass a band, which the chips' roll-off tilts down to 3 GHz.
_CODE_ANTENNA_HZ = 4.1e9
_TAIL_M = 0.3  # no pulse reaches further than this from its centre


@dataclass(frozen=True)
class _Design:
    bins: int
    sample_hz: float
    carrier_hz: float
    bandwidth_hz: float
    """Between the points 10 dB down."""
    frame_rate_hz: float


_DESIGNS = {
    Waveform.PULSE: _Design(256, 39e9, 6.8e9, 2.3e9, 50.0),
    Waveform.PRBS7: _Design(3999, 3999 * _CHIP_HZ / _CHIPS, 3e9, 4e9, 1 / 0.095),
    Waveform.BASEBAND: _Design(40, 2.916e9, 7.29e9, 1.4e9, 20.0),
}
_X4_RF = _Design(312, 23.328e9, 7.29e9, 1.4e9, 20.0)
_BASEBAND_60_GHZ = _Design(80, 6e9, 60.5e9, 3e9, 100.0)


@dataclass(frozen=True, kw_only=True)
class Radar:
    """A radar's kind and its imperfections."""

    waveform: Waveform = Waveform.PULSE
    frame_rate_hz: float | None = None
    """None for the usual rate of this kind."""
    drift_ps: float = 2.0
    """The largest slow error of the sampling delay, which moves every echo alike."""
    jitter_s: float = 0.001
    """How late a frame typically is. Its timestamp is true."""
    missing_share: float = 0.002
    geometry: RadarInfo | None = None
    """The bins, ranges and carrier to use in place of this kind's usual ones. See `like`."""
    bandwidth_hz: float | None = None
    """Between the points 10 dB down; None for this kind's usual share of the carrier."""

    def __post_init__(self) -> None:
        require("drift_ps", self.drift_ps, 0, 500)
        require("jitter_s", self.jitter_s, 0, 1)
        require("missing_share", self.missing_share, 0, 0.9)
        require("bandwidth_hz", self.bandwidth_hz, 1e8, 2e10)

    @classmethod
    def x4_rf(cls) -> "Radar":
        """The Novelda X4 without its down-conversion, over the first 2 m."""
        return cls._of(Waveform.PULSE, _X4_RF)

    @classmethod
    def baseband_60_ghz(cls) -> "Radar":
        return cls._of(Waveform.BASEBAND, _BASEBAND_60_GHZ)

    @classmethod
    def _of(cls, waveform: Waveform, design: _Design) -> "Radar":
        geometry = RadarInfo(
            waveform=waveform,
            frame_rate_hz=design.frame_rate_hz,
            bins=design.bins,
            carrier_hz=design.carrier_hz,
            bin_spacing_m=LIGHT_M_PER_S / (2 * design.sample_hz),
        )
        return cls(
            waveform=waveform,
            frame_rate_hz=design.frame_rate_hz,
            geometry=geometry,
            bandwidth_hz=design.bandwidth_hz,
        )

    @classmethod
    def like(cls, info: RadarInfo) -> "Radar":
        """Frames as a driver would give them, for its emulator, which keeps its own time."""
        return cls(
            waveform=info.waveform,
            frame_rate_hz=info.frame_rate_hz,
            jitter_s=0,
            missing_share=0,
            geometry=info,
        )

    def info(self, accel_rate_hz: float | None = None) -> RadarInfo:
        design = _design(self)
        rate_hz = design.frame_rate_hz if self.frame_rate_hz is None else self.frame_rate_hz
        return RadarInfo(
            waveform=Waveform(self.waveform),
            frame_rate_hz=rate_hz,
            bins=design.bins,
            carrier_hz=design.carrier_hz,
            bin_spacing_m=LIGHT_M_PER_S / (2 * design.sample_hz),
            range_start_m=self.geometry.range_start_m if self.geometry else 0.0,
            accel_rate_hz=accel_rate_hz,
        )


def _design(radar: Radar) -> _Design:
    usual, wanted = _DESIGNS[radar.waveform], radar.geometry
    if wanted is None:
        return replace(usual, bandwidth_hz=radar.bandwidth_hz or usual.bandwidth_hz)
    scaled_hz = usual.bandwidth_hz * wanted.carrier_hz / usual.carrier_hz
    return replace(
        usual,
        bins=wanted.bins,
        sample_hz=LIGHT_M_PER_S / (2 * wanted.bin_spacing_m),
        carrier_hz=wanted.carrier_hz,
        bandwidth_hz=radar.bandwidth_hz or scaled_hz,
    )


class FrameClock:
    """When frames are taken, about a second of them at a time."""

    def __init__(self, radar: Radar, seed: int, seconds: float | None) -> None:
        self._radar = radar
        self._rate_hz = radar.info().frame_rate_hz
        self._random = Stream.CLOCK.generator(seed)
        self._total = math.inf if seconds is None else math.ceil(seconds * self._rate_hz - 1e-6)
        self._ticks = 0

    def next_times_s(self) -> tuple[Floats, NDArray[np.bool_]] | None:
        """Times and whether each frame arrives, or None after the end."""
        if self._ticks >= self._total:
            return None
        tick = self._ticks + np.arange(round(self._rate_hz))
        self._ticks += len(tick)
        late_s = self._radar.jitter_s * self._random.exponential(size=len(tick))
        time_s = tick / self._rate_hz + np.minimum(late_s, 0.9 / self._rate_hz)
        arrives = self._random.uniform(size=len(tick)) >= self._radar.missing_share
        return time_s, arrives & (tick < self._total)


class Receiver:
    """Adds the antenna coupling, the cabin's clutter, drift and noise to the moving echoes."""

    def __init__(self, radar: Radar, seed: int, snr_db: float) -> None:
        design, info = _design(radar), radar.info()
        self._bins = design.bins
        self._complex = info.waveform is Waveform.BASEBAND
        periodic = info.waveform is Waveform.PRBS7
        # A code's echoes wrap around its period. A pulse's must not, so its transform is padded.
        self._size = design.bins if periodic else 2 * design.bins
        span_m = design.bins * info.bin_spacing_m
        start_m = info.range_start_m
        self._nearest_m = -math.inf if periodic else start_m - _TAIL_M
        self._reach_m = math.inf if periodic else start_m + span_m + _TAIL_M
        self._lines, self._hz, self._weights = _spectrum(info.waveform, design, self._size)
        self._weights *= self._delay(np.array(-start_m))

        cabin = Stream.CABIN.generator(seed)
        range_m = np.r_[COUPLING_RANGE_M, start_m + cabin.uniform(0.25, span_m, _CLUTTER_ECHOES)]
        amplitude = np.r_[_COUPLING_AMPLITUDE, cabin.uniform(-1.2, 1.2, _CLUTTER_ECHOES)]
        amplitude *= range_m > self._nearest_m
        self._static = amplitude @ self._delay(range_m)
        self._coupling = amplitude[0] * self._delay(range_m[0])
        self._drift_m = 1e-12 * radar.drift_ps * LIGHT_M_PER_S / 2
        self._drift_hz = 1 / cabin.uniform([40, 150, 600], [80, 300, 1200])
        self._drift_phase = cabin.uniform(0, 2 * np.pi, 3)

        # Scale the chest's echo to a peak of 1, and set the noise after an ideal matched filter.
        unit = self._to_frames(self._delay(np.array([start_m + span_m / 2])))
        peak = float(np.abs(unit).max())
        self._weights /= peak
        self._noise_rms = float(np.linalg.norm(unit)) / peak * 10 ** (-snr_db / 20) / math.sqrt(2)
        self._noise = Stream.NOISE.generator(seed)

    def frames(
        self, time_s: Floats, echoes: list[Echoes], shake_m: Floats | None = None
    ) -> NDArray[Any]:
        """`shake_m` moves the radar along its beam, and the antenna coupling with it."""
        lines = np.tile(self._static, (len(time_s), 1))
        for group in echoes:
            in_view = (group.range_m > self._nearest_m) & (group.range_m < self._reach_m)
            amplitude = group.amplitude * in_view
            lines += (amplitude[:, :, None] * self._delay(group.range_m)).sum(axis=1)
        if shake_m is not None:
            lines = (lines - self._coupling) * self._delay(-shake_m) + self._coupling
        wander = np.sin(2 * np.pi * np.outer(time_s, self._drift_hz) + self._drift_phase)
        frames = self._to_frames(lines * self._delay(self._drift_m * wander @ [0.1, 0.3, 0.6]))
        frames = frames.astype(np.complex64 if self._complex else np.float32)
        parts = frames.view(np.float32)
        parts += self._noise_rms * self._noise.standard_normal(parts.shape, dtype=np.float32)
        return frames

    def _delay(self, range_m: Floats) -> NDArray[np.complex64]:
        """exp(-j 4 pi r / wavelength) for each line."""
        turns = range_m[..., None] * (2 / LIGHT_M_PER_S * self._hz)
        # Within one turn single precision is ample, and its sines are many times quicker.
        phase = (-2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
        delay = np.empty(phase.shape, np.complex64)
        delay.real, delay.imag = np.cos(phase), np.sin(phase)
        return delay

    def _to_frames(self, lines: NDArray[Any]) -> NDArray[Any]:
        width = self._size if self._complex else self._size // 2 + 1
        spectrum = np.zeros((len(lines), width), np.complex128)
        spectrum[:, self._lines] = lines * self._weights
        frames = np.fft.ifft(spectrum) if self._complex else np.fft.irfft(spectrum, self._size)
        return frames[:, : self._bins]


def prbs7() -> NDArray[np.int8]:
    """The 127 bits of x^7 + x^6 + 1, from a register of ones."""
    bits = [1] * 7
    while len(bits) < _CHIPS:
        bits.append(bits[-7] ^ bits[-6])
    return np.array(bits, np.int8)


def _spectrum(
    waveform: Waveform, design: _Design, size: int
) -> tuple[NDArray[np.intp], Floats, Complexes]:
    """The lines that carry power: their places in the transform, frequencies and weights."""
    if waveform is Waveform.BASEBAND:
        hz = design.carrier_hz + np.fft.fftfreq(size, 1 / design.sample_hz)
    else:
        hz = np.fft.rfftfreq(size, 1 / design.sample_hz)
    centre_hz = _CODE_ANTENNA_HZ if waveform is Waveform.PRBS7 else design.carrier_hz
    gain = 10 ** (-0.5 * (2 * (hz - centre_hz) / design.bandwidth_hz) ** 2)
    lines = np.flatnonzero((gain > 1e-4) & (hz > 0))
    weights = gain[lines].astype(np.complex128)
    if waveform is Waveform.PRBS7:
        # Rectangular chips, the first of which starts at bin 0.
        code = np.fft.fft(2.0 * prbs7() - 1)[lines % _CHIPS]
        weights *= code * np.sinc(lines / _CHIPS) * np.exp(-1j * np.pi * lines / _CHIPS)
    return lines, hz[lines].astype(np.float64), weights
