"""The product's own recording: named NumPy arrays in a zip archive."""

import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from drivers.frames import InputError, Waveform
from edge.recordings.contents import Contents, SideChannel, whole_frames
from edge.recordings.errors import damaged
from edge.recordings.hints import Format, FramesIn, Hints
from edge.recordings.limits import check_size
from edge.recordings.storage.archive import open_arrays, seekable
from edge.recordings.storage.arrays import FileMatrix, read_exactly
from edge.recordings.storage.npy import StoredArray

_KEYS = (
    *("frames", "waveform", "frame_rate_hz", "carrier_hz", "bin_spacing_m", "range_start_m"),
    *("time_s", "distal_frames", "accel_mps2", "accel_rate_hz", "ecg_mv", "ecg_rate_hz"),
)
_MAX_WORD_BYTES = 1024

_Arrays = dict[str, StoredArray]


def read_npz(path: Path, hints: Hints, files: ExitStack) -> Contents:
    arrays, is_whole = open_arrays(path, _KEYS, files)
    if "frames" not in arrays:
        if not is_whole:
            raise damaged("no frames are left")
        raise InputError("it has no array named frames; save it with np.savez(path, frames=...)")
    warnings: list[str] = []
    frames = _frames(arrays["frames"], hints, files)
    by_frame = {"frames": frames}
    if "distal_frames" in arrays:
        distal = by_frame["distal_frames"] = _frames(arrays["distal_frames"], hints, files)
        if (distal.shape, distal.is_complex) != (frames.shape, frames.is_complex):
            raise InputError(
                f"distal_frames is {distal.dtype} of shape {distal.shape}; it must match "
                f"frames, which is {frames.dtype} of shape {frames.shape}"
            )
    if "time_s" in arrays:
        time_s = by_frame["time_s"] = arrays["time_s"].column()
        if time_s.shape[0] != frames.shape[0]:
            raise InputError(
                f"time_s has {time_s.shape[0]:,} times for {frames.shape[0]:,} frames; "
                "give one for each frame"
            )
    count = whole_frames(frames.shape, min(m.whole_rows for m in by_frame.values()), warnings)
    if not is_whole:
        warnings.append("cut off: any arrays saved after the cut, such as time_s, are lost")
    return Contents(
        format=Format.NPZ,
        frames=frames,
        frame_count=count,
        is_complex=frames.is_complex,
        waveform=hints.waveform or _waveform(arrays),
        frame_rate_hz=_number(arrays, "frame_rate_hz"),
        carrier_hz=_number(arrays, "carrier_hz"),
        bin_spacing_m=_number(arrays, "bin_spacing_m"),
        range_start_m=_number(arrays, "range_start_m"),
        time_s=by_frame.get("time_s"),
        distal_frames=by_frame.get("distal_frames"),
        accel_mps2=_accel(arrays, files),
        ecg_mv=_side(arrays, "ecg", arrays["ecg_mv"].column()) if "ecg_mv" in arrays else None,
        warnings=warnings,
    )


def _frames(array: StoredArray, hints: Hints, files: ExitStack) -> FileMatrix:
    rows, columns = array.matrix().shape
    if hints.frames_in is FramesIn.COLUMNS:
        array = replace(array, shape=(columns, rows), column_major=not array.column_major)
    check_size(*array.shape)
    return seekable(array, files).matrix()


def _accel(arrays: _Arrays, files: ExitStack) -> SideChannel | None:
    array = arrays.get("accel_mps2")
    if array is None:
        return None
    if array.shape[1:] != (3,) or array.dtype.kind == "c":
        raise InputError(
            f"accel_mps2 is {array.dtype} of shape {array.shape}; it must be real, (samples, 3)"
        )
    return _side(arrays, "accel", seekable(array, files).matrix())


def _side(arrays: _Arrays, stem: str, samples: FileMatrix) -> SideChannel | None:
    if samples.whole_rows == 0:
        return None
    rate_hz = _number(arrays, f"{stem}_rate_hz")
    if rate_hz is None:
        raise InputError(f"it has {stem} samples but no {stem}_rate_hz; save that with them")
    if not samples.column_major:
        samples = replace(samples, shape=(samples.whole_rows, samples.shape[1]))
    elif samples.whole_rows < samples.shape[0]:
        return None
    return SideChannel(samples, rate_hz)


def _number(arrays: _Arrays, key: str) -> float | None:
    array = arrays.get(key)
    if array is None:
        return None
    if math.prod(array.shape) != 1 or array.dtype.kind not in "iuf":
        raise InputError(f"{key} is {array.dtype} of shape {array.shape}; it must be one number")
    column = array.column()
    return float(column.read(0, 1)[0, 0]) if column.whole_rows else None


def _waveform(arrays: _Arrays) -> Waveform | None:
    array = arrays.get("waveform")
    if array is None or array.stored_bytes < array.dtype.itemsize:
        return None
    dtype, word = array.dtype, "not text"
    if math.prod(array.shape) == 1 and dtype.kind in "SU" and dtype.itemsize <= _MAX_WORD_BYTES:
        data = read_exactly(array.file, array.offset, dtype.itemsize)
        codes = np.frombuffer(data, f"{dtype.byteorder}u4" if dtype.kind == "U" else "u1")
        word = "".join(chr(min(code, 0xFFFD)) for code in codes.tolist() if code)
    try:
        return Waveform(word.strip().lower())
    except ValueError:
        raise InputError(
            f"waveform is {word[:40]!r}; it must be {', '.join(Waveform)} (set it with --waveform)"
        ) from None
