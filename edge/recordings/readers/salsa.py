"""FlatEarth Salsa frame logs of a Novelda X2: a header, every frame's time, then raw counters."""

import struct
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import LIGHT_M_PER_S, InputError, Waveform
from edge.recordings.contents import Contents, whole_frames
from edge.recordings.errors import damaged
from edge.recordings.hints import Format
from edge.recordings.storage.arrays import ComputedRows, FileMatrix, read_exactly
from edge.recordings.timeline import played_rate_hz

MAGIC = struct.pack("<I", 0xFEFE00A2)
_HEADER = struct.Struct("<4s3I4x2I4xIf4x2I4xI")
_X2 = 2
_SAMPLE_RATE_HZ = 39e9  # the header's own field holds half of a double
_CARRIER_GHZ = dict(enumerate((5.3, 5.4, 5.7, 6.1, 6.4, 6.8, 7.3, 7.7, 7.8, 8.2, 8.8, 9.1)))
"""By PGSelect."""


def read_salsa(path: Path, files: ExitStack) -> Contents:
    file = files.enter_context(path.open("rb"))
    magic, iterations, pulses, dac_min, dac_step, radar, pg_select, offset_m, bins, count, rate = (
        _HEADER.unpack(read_exactly(file, 0, _HEADER.size))
    )
    if magic != MAGIC:
        raise InputError("it does not start as a Salsa log does; check --format")
    if radar != _X2:
        raise InputError(f"it is of Salsa radar type {radar}; only X2 (Ancho) logs are read")
    if not (iterations and pulses and dac_step):
        raise damaged("its sweep settings are zero")
    frames_at = _HEADER.size + 8 * count
    counters = FileMatrix(
        file=file,
        offset=frames_at,
        stored_bytes=path.stat().st_size - frames_at,
        shape=(count, bins),
        dtype=np.dtype("<u4"),
    )
    time_s = FileMatrix(
        file=file,
        offset=_HEADER.size,
        stored_bytes=8 * count,
        shape=(count, 1),
        dtype=np.dtype("<f8"),
    )
    warnings: list[str] = []
    whole = whole_frames(counters.shape, counters.whole_rows, warnings)

    def dac_levels(start: int, stop: int) -> NDArray[Any]:
        levels: NDArray[Any] = counters.read(start, stop) * (dac_step / (iterations * pulses))
        levels += dac_min
        return levels

    return Contents(
        format=Format.SALSA,
        frames=ComputedRows(counters.shape, dac_levels),
        frame_count=whole,
        is_complex=False,
        waveform=Waveform.PULSE,
        frame_rate_hz=played_rate_hz(rate, time_s, whole),
        carrier_hz=_CARRIER_GHZ[pg_select] * 1e9 if pg_select in _CARRIER_GHZ else None,
        bin_spacing_m=LIGHT_M_PER_S / (2 * _SAMPLE_RATE_HZ),
        range_start_m=offset_m,
        time_s=time_s,
        warnings=warnings,
    )
