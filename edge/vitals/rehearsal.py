"""A few made-up seconds that pass through every kernel, so that none compiles during a ride."""

import numpy as np

from drivers.frames import FrameBlock, RadarInfo, Samples, Waveform
from edge.dsp.peaks import refine
from edge.vitals import _compressions, _rhythms, waveform

_SECONDS = 14  # enough to show both rates
INFO = RadarInfo(
    waveform=Waveform.BASEBAND,
    frame_rate_hz=20.0,
    bins=4,
    carrier_hz=7e9,
    bin_spacing_m=0.1,
    accel_rate_hz=20.0,
)


def frames() -> FrameBlock:
    noise = np.random.default_rng(0)
    time_s = np.arange(_SECONDS * INFO.frame_rate_hz + 1) / INFO.frame_rate_hz
    beats_rad = 0.2 * np.exp(-((time_s % 0.55 - 0.2) ** 2) / 0.004)
    echo = np.outer(np.exp(1j * (np.sin(2.6 * time_s) + beats_rad)), [0, 0, 0.5, 1])
    return FrameBlock(
        time_s=time_s,
        frames=echo + noise.normal(0, 0.003, echo.shape),
        accel_mps2=Samples(time_s=time_s, values=noise.normal(0, 0.1, (len(time_s), 3))),
    )


def transit_kernels() -> None:
    """What only a transit time needs: those few seconds are too short to give one."""
    refine(np.zeros(3), 1)


def _rare_kernels() -> None:
    """What only compressions, a pendulum or a confirmed patient need."""
    _compressions._repeats(np.ones((2, 4)), 2)
    _rhythms._spring_residues(np.ones(8), np.ones((3, 8)), 6.0)
    waveform._joined(np.zeros(3), 0.0)
