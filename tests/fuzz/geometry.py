"""Any radar that a file may describe, watching something that moves as a chest does.

Each byte of an input places one setting between its limits, so that every input is a radar.
"""

import math
from itertools import cycle

import numpy as np

from drivers import frames as limits
from drivers.frames import FrameBlock, RadarInfo, Samples, Waveform
from edge.pipeline import Pipeline
from edge.vitals.settings import Method, VitalsSettings
from tests.fuzz.contract import Harness, monitor

_METHODS, _WAVEFORMS = list(Method), list(Waveform)
_RANGES = (
    (limits.MIN_FRAME_RATE_HZ, limits.MAX_FRAME_RATE_HZ),
    (1, limits.MAX_BINS),
    (1e8, 3e11),
    (1e-5, 10),
    (1, limits.MAX_SIDE_RATE_HZ),
    (1e-38, 1e38),
)


def _seed(method, waveform, *values):
    codes = (
        round(255 * math.log(value / low) / math.log(high / low))
        for value, (low, high) in zip((*values, 100, 1), _RANGES, strict=True)
    )
    return bytes([_METHODS.index(method), _WAVEFORMS.index(waveform), 3, 128, *codes])


def _watch(data, _):
    codes = cycle(data or b"\0")
    method, waveform, sides, start = (next(codes) for _ in range(4))
    rate_hz, bins, carrier_hz, spacing_m, accel_hz, size = (
        min(high, low * (high / low) ** (next(codes) / 255)) for low, high in _RANGES
    )
    settings = VitalsSettings(method=_METHODS[method % len(_METHODS)])
    info = RadarInfo(
        waveform=_WAVEFORMS[waveform % len(_WAVEFORMS)],
        frame_rate_hz=rate_hz,
        bins=round(bins),
        carrier_hz=carrier_hz,
        bin_spacing_m=spacing_m,
        range_start_m=10 * (start / 128 - 1) ** 3,
        accel_rate_hz=accel_hz if sides & 1 else None,
        has_distal=bool(sides & 2),
    )
    count = min(int(12.5 * info.frame_rate_hz), 200_000 // info.bins)
    time_s, chance = np.arange(count) / info.frame_rate_hz, np.random.default_rng(0)
    bins = np.arange(info.bins) - info.bins // 2
    turns = 2 * bins * info.bin_spacing_m / info.wavelength_m + np.sin(1.5 * time_s)[:, None] / 9
    frames = np.exp(2j * np.pi * turns - (bins / 9) ** 2) + chance.normal(0, 0.01, turns.shape)
    with np.errstate(all="ignore"):
        frames = size * (frames if info.waveform is Waveform.BASEBAND else frames.real)
    accel = None
    if info.accel_rate_hz:
        at_s = np.arange(int(time_s[-1] * accel_hz)) / accel_hz
        accel = Samples(time_s=at_s, values=chance.normal((0, 0, 9.8), 0.3, (len(at_s), 3)))
    distal = frames if info.has_distal else None
    block = FrameBlock(time_s=time_s, frames=frames, distal_frames=distal, accel_mps2=accel)
    monitor(Pipeline(info, settings), [block], seconds=12)


_SEEDS = [
    _seed(Method.AUTO, Waveform.BASEBAND, 17, 8, 7.29e9, 0.0514),
    _seed(Method.AUTO, Waveform.PULSE, 20, 64, 6.8e9, 0.004),
    _seed(Method.CZT, Waveform.PULSE, 20, 64, 6.8e9, 0.004),
    _seed(Method.TWO_SITE, Waveform.PULSE, 20, 64, 6.8e9, 0.004),
    _seed(Method.CONTACT, Waveform.PULSE, 50, 64, 3.8e9, 0.004),
    _seed(Method.NOISE_SPECTRUM, Waveform.PRBS7, 10, 508, 1.5e9, 0.00625),
]
HARNESSES = {"geometry": Harness(lambda _: _SEEDS, _watch)}
