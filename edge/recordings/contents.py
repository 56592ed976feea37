"""What a reader finds in a file, whether or not that is enough to play it."""

from dataclasses import dataclass, field

from drivers.frames import InputError, Waveform
from edge.recordings.hints import Format, IqLayout
from edge.recordings.limits import check_size
from edge.recordings.storage.arrays import Rows


@dataclass(frozen=True)
class SideChannel:
    """Evenly spaced samples from time 0."""

    samples: Rows
    rate_hz: float


@dataclass(kw_only=True)
class Contents:
    """None marks what the file does not say."""

    format: Format
    frames: Rows
    frame_count: int
    is_complex: bool
    axes_known: bool = True
    waveform: Waveform | None = None
    iq_layout: IqLayout | None = None
    frame_rate_hz: float | None = None
    carrier_hz: float | None = None
    bin_spacing_m: float | None = None
    range_start_m: float | None = None
    elements_wavelengths: tuple[float, ...] = ()
    time_s: Rows | None = None
    frame_numbers: Rows | None = None
    """Counted from 0, with missing frames skipped: the clock of a file without times."""
    distal_frames: Rows | None = None
    accel_mps2: SideChannel | None = None
    ecg_mv: SideChannel | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def iq_as_reals(self) -> bool:
        return self.waveform is Waveform.BASEBAND and not self.is_complex

    @property
    def bins(self) -> int:
        return self.frames.shape[1] // (len(self.elements_wavelengths) or 1 + self.iq_as_reals)


def whole_frames(shape: tuple[int, int], whole: int, warnings: list[str]) -> int:
    """How many frames to play, of a file that claims `shape` and holds `whole` of them."""
    check_size(*shape)
    claimed = shape[0]
    if claimed == 0:
        raise InputError("it holds no frames; record it again")
    if whole <= 0:
        raise InputError(
            f"it claims {claimed:,} frames but holds no whole one; copy it again from its source"
        )
    if whole < claimed:
        warnings.append(f"cut off: reading {whole:,} whole frames of the {claimed:,} it claims")
    return min(whole, claimed)
