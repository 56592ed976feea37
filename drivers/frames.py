"""What every source of radar frames hands over: live, replayed or simulated."""

import reprlib
from collections.abc import Iterator
from dataclasses import dataclass
from enum import EnumType, StrEnum
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

LIGHT_M_PER_S = 299_792_458.0
MIN_FRAME_RATE_HZ = 4.0
MAX_FRAME_RATE_HZ = 2000.0
MAX_BINS = 16_384
MAX_SIDE_RATE_HZ = 8000.0


class InputError(Exception):
    """Something the user supplied is wrong. The message names the cause and the fix."""


class _Choices(EnumType):
    def __iter__(cls) -> Iterator[Any]:
        members: Iterator[Any] = super().__iter__()
        return (member for member in members if member != "array")


class Waveform(StrEnum, metaclass=_Choices):
    """Iterating gives those that a user can choose. `ARRAY` comes only with its geometry."""

    PULSE = "pulse"
    """Real impulse RF."""
    PRBS7 = "prbs7"
    """Real RF: one period of the 127-chip code, not yet correlated."""
    BASEBAND = "baseband"
    """Complex I/Q."""
    ARRAY = "array"
    """Complex FMCW beat samples, before the range FFT: one chirp for each virtual element."""


@dataclass(frozen=True, kw_only=True)
class RadarInfo:
    """What stays the same for every frame of a source."""

    waveform: Waveform
    frame_rate_hz: float
    bins: int
    carrier_hz: float
    bin_spacing_m: float
    range_start_m: float = 0.0
    accel_rate_hz: float | None = None
    ecg_rate_hz: float | None = None
    has_distal: bool = False
    elements_wavelengths: tuple[float, ...] = ()
    """Where each virtual element of an array lies along its line. Other radars have none."""

    def __post_init__(self) -> None:
        require("frame_rate_hz", self.frame_rate_hz, MIN_FRAME_RATE_HZ, MAX_FRAME_RATE_HZ)
        require("bins", self.bins, 1 if self.waveform is Waveform.BASEBAND else 16, MAX_BINS)
        require("carrier_hz", self.carrier_hz, 1e8, 3e11)
        require("bin_spacing_m", self.bin_spacing_m, 1e-5, 10)
        require("range_start_m", self.range_start_m, -10, 100)
        if (self.waveform is Waveform.ARRAY) != bool(self.elements_wavelengths):
            raise InputError(
                "the array waveform and its elements' positions go together; "
                "give a DCA1000 capture with its .cfg, or choose another waveform"
            )
        require("bins of all elements", self.frame_values, 1, 2 * MAX_BINS)
        require("accel_rate_hz", self.accel_rate_hz, 1, MAX_SIDE_RATE_HZ)
        require("ecg_rate_hz", self.ecg_rate_hz, 1, MAX_SIDE_RATE_HZ)

    @property
    def frame_values(self) -> int:
        """The width of a frame: an array has `bins` samples for each element in turn."""
        return self.bins * max(1, len(self.elements_wavelengths))

    @property
    def wavelength_m(self) -> float:
        return LIGHT_M_PER_S / self.carrier_hz


@dataclass(frozen=True, kw_only=True)
class Samples:
    """A stretch of a side channel, on the radar's clock."""

    time_s: NDArray[np.float64]
    values: NDArray[np.floating[Any]]

    def split(self, at_s: float) -> tuple["Samples", "Samples"]:
        """Those before this time, and the rest."""
        cut = self.time_s.searchsorted(at_s)
        return (
            Samples(time_s=self.time_s[:cut], values=self.values[:cut]),
            Samples(time_s=self.time_s[cut:], values=self.values[cut:]),
        )


@dataclass(frozen=True, kw_only=True)
class FrameBlock:
    """Consecutive frames, with every side sample up to the last frame that no block has had yet."""

    time_s: NDArray[np.float64]
    """Shape (frames,): seconds since the source started. Frames may be late or missing."""
    frames: NDArray[Any]
    """Shape (frames, frame_values), in any units: complex for baseband and array, else real."""
    distal_frames: NDArray[Any] | None = None
    accel_mps2: Samples | None = None
    """Values of shape (samples, 3), gravity included, at any orientation."""
    ecg_mv: Samples | None = None


class FrameSource(Protocol):
    @property
    def info(self) -> RadarInfo: ...

    def read(self) -> FrameBlock | None:
        """Block until there are frames. None means that the source has ended."""

    def close(self) -> None: ...


def require(name: str, value: float | None, low: float, high: float, why: str = "") -> None:
    """Refuse a value outside its range. None stands for one that was not given."""
    if value is not None and not low <= value <= high:
        # TOML and JSON allow whole numbers that no float can hold.
        shown = reprlib.repr(value) if isinstance(value, int) else f"{value:g}"
        raise InputError(f"{name} is {shown}; it must be from {low:g} to {high:g}{why}")
