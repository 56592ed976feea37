"""TI DCA1000 captures: bare ADC samples in a .bin, which only the .cfg beside it explains."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.dca1000.lanes import check_lanes, decode, range_power, recognise_lanes
from drivers.dca1000.packets import HEADER
from drivers.frames import InputError
from edge.config.chirp_file import load_chirp_config
from edge.recordings.contents import Contents
from edge.recordings.hints import Format
from edge.recordings.limits import SLAB_BYTES, check_size
from edge.recordings.storage.arrays import ComputedRows, read_exactly, spans

_HEAD_FRAMES = 8
_MIRRORED_SHARE = 0.9


def is_capture(path: Path) -> bool:
    return path.suffix.lower() == ".bin" and path.with_suffix(".cfg").is_file()


def read_dca1000(path: Path, files: ExitStack) -> Contents:
    config = load_chirp_config(path.with_suffix(".cfg"))
    info, size = config.info, path.stat().st_size
    file = files.enter_context(path.open("rb"))
    widest = config.frame_bytes(4)
    head = file.read(max(widest, min(_HEAD_FRAMES * widest, SLAB_BYTES)))
    if "_Raw_" in path.name and head.startswith(HEADER.pack(1, 0, 0)[:4]):
        raise InputError("it still holds packet headers; remove them with TI's reorder tool")
    if size < config.frame_bytes(config.lanes or 2):
        raise InputError("it holds no whole frame; check that the .cfg is the capture's own")
    lanes = config.lanes or recognise_lanes(head, config)
    check_lanes(config, lanes)
    frame_bytes = config.frame_bytes(lanes)
    count, rest = divmod(size, frame_bytes)
    check_size(count, info.frame_values)

    def read(start: int, stop: int) -> NDArray[np.complex64]:
        # In slabs, because a frame with many loops is far larger stored than decoded.
        slabs = (
            read_exactly(file, (start + first) * frame_bytes, (end - first) * frame_bytes)
            for first, end in spans(stop - start, frame_bytes)
        )
        return np.concatenate([decode(slab, config, lanes) for slab in slabs])

    warnings = []
    if rest:
        warnings.append(f"cut off, or the .cfg is another's: reading {count:,} whole frames")
    power = range_power(read(0, min(count, _HEAD_FRAMES)), config)
    if power[info.bins // 2 :].sum() > _MIRRORED_SHARE * power.sum():
        warnings.append(
            "nearly all its echoes are far away, so I and Q may be swapped; "
            "if so add '% vitaledge q_first 0' (or 1) to the .cfg"
        )
    return Contents(
        format=Format.DCA1000,
        frames=ComputedRows((count, info.frame_values), read),
        frame_count=count,
        is_complex=True,
        waveform=info.waveform,
        frame_rate_hz=info.frame_rate_hz,
        carrier_hz=info.carrier_hz,
        bin_spacing_m=info.bin_spacing_m,
        range_start_m=info.range_start_m,
        elements_wavelengths=info.elements_wavelengths,
        warnings=warnings,
    )
