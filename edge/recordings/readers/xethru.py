"""XeThru X4 recordings (Novelda XTAN-05): records one after another, with no file header."""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import InputError
from edge.recordings.contents import Contents
from edge.recordings.hints import Format, IqLayout
from edge.recordings.limits import MAX_FRAME_VALUES, check_size
from edge.recordings.storage.arrays import ComputedRows, FileMatrix, read_exactly, spans, to_complex
from edge.recordings.storage.scratch import spool

_NAMES = {
    "baseband_iq": Format.XETHRU_IQ,
    "baseband_ap": Format.XETHRU_AP,
    "datafloat": Format.XETHRU_DATAFLOAT,
}
FORMATS = frozenset(_NAMES.values())

_BASEBAND_HEADER = [
    ("counter", "<u4"),
    ("length", "<u4"),
    ("bin_spacing_m", "<f4"),
    ("sample_rate_hz", "<f4"),
    ("carrier_hz", "<f4"),
    ("range_start_m", "<f4"),
]
_DATAFLOAT_HEADER = [("content_id", "<u4"), ("counter", "<u4"), ("length", "<u4")]
_SETTINGS = ("length", "bin_spacing_m", "carrier_hz", "range_start_m")
_COUNTER_RANGE = 1 << 32
_SNIFF_BYTES = 1 << 19


@dataclass(frozen=True)
class _Part:
    path: Path
    record: np.dtype[Any]
    header: np.void
    count: int
    spare_bytes: int

    def read(self, start: int, stop: int) -> NDArray[Any]:
        # Opened for each slab, as a night's recording can have more parts than there are handles.
        size = self.record.itemsize
        with self.path.open("rb") as file:
            data = read_exactly(file, start * size, (stop - start) * size)
        return np.frombuffer(data, self.record)


def format_from_name(path: Path) -> Format | None:
    return next((kind for name, kind in _NAMES.items() if name in path.name.lower()), None)


def format_from_records(path: Path) -> Format | None:
    """For a renamed file: the layout whose length field recurs where it should."""
    with path.open("rb") as file:
        data = file.read(_SNIFF_BYTES)
    words = np.frombuffer(data, "<u4", len(data) // 4)

    def recurs(field: int, header_words: int, values_a_bin: int) -> bool:
        if len(words) <= field or not 0 < words[field] <= MAX_FRAME_VALUES:
            return False
        lengths = words[field :: header_words + values_a_bin * int(words[field])][:3]
        return len(lengths) > 1 and bool(np.all(lengths == lengths[0]))

    if recurs(2, 3, 1):
        return Format.XETHRU_DATAFLOAT
    if not recurs(1, 6, 2):
        return None
    if np.any(words[6 : 6 + words[1]].view("<f4") < 0):  # no power is negative
        return Format.XETHRU_IQ
    raise InputError(
        "it is XeThru baseband, but its name no longer says which kind; "
        "add --format xethru-iq or --format xethru-ap"
    )


def read_xethru(paths: Sequence[Path], kind: Format, files: ExitStack) -> Contents:
    warnings = []
    parts = []
    for path in paths:
        part = _open_part(path, kind)
        if part is None or part.spare_bytes:
            whole = part.count if part else 0
            where = f"{path.name} is " if len(paths) > 1 else ""
            warnings.append(f"{where}cut off mid-frame: reading its {whole:,} whole frames")
        if part and part.count:
            parts.append(part)
    if not parts:
        raise InputError("it holds no whole frame; copy it again from its source")
    # By counter, since names sort badly once a user has numbered them.
    origin = int(parts[0].header["counter"])
    parts.sort(key=lambda part: _steps(int(part.header["counter"]), origin))
    ends = list(itertools.accumulate(part.count for part in parts))
    count, first = ends[-1], parts[0].header
    check_size(count, int(first["length"]))

    def read(start: int, stop: int) -> NDArray[Any]:
        pieces = []
        while start < stop:
            index = bisect.bisect_right(ends, start)
            base, upto = ends[index] - parts[index].count, min(stop, ends[index])
            pieces.append(parts[index].read(start - base, upto - base)["values"])
            start = upto
        return _frames(np.concatenate(pieces), kind)

    file, size = spool(_frame_numbers(parts), files)
    numbers = FileMatrix(
        file=file, offset=0, stored_bytes=size, shape=(count, 1), dtype=np.dtype(np.int64)
    )
    if missing := int(numbers.read(count - 1, count)[0, 0]) + 1 - count:
        warnings.append(f"its counter shows {missing:,} missing frames; they are left as gaps")
    contents = Contents(
        format=kind,
        frames=ComputedRows((count, int(first["length"])), read),
        frame_count=count,
        is_complex=kind is not Format.XETHRU_DATAFLOAT,
        iq_layout=IqLayout.HALVES,
        frame_numbers=numbers,
        warnings=warnings,
    )
    if contents.is_complex:
        contents.carrier_hz = float(first["carrier_hz"])
        contents.bin_spacing_m = float(first["bin_spacing_m"])
        contents.range_start_m = float(first["range_start_m"])
    return contents


def _open_part(path: Path, kind: Format) -> _Part | None:
    is_datafloat = kind is Format.XETHRU_DATAFLOAT
    fields: list[Any] = list(_DATAFLOAT_HEADER if is_datafloat else _BASEBAND_HEADER)
    size, header_bytes = path.stat().st_size, np.dtype(fields).itemsize
    if size < header_bytes:
        return None
    with path.open("rb") as file:
        header = np.frombuffer(read_exactly(file, 0, header_bytes), fields)[0]
    values = int(header["length"]) * (1 if is_datafloat else 2)
    if not 0 < values <= MAX_FRAME_VALUES:
        raise InputError(
            f"{path.name} claims frames of {values:,} values, and the limit is "
            f"{MAX_FRAME_VALUES:,}; it is damaged or not {kind} (see --format)"
        )
    record = np.dtype([*fields, ("values", "<f4", (values,))])
    return _Part(path, record, header, *divmod(size, record.itemsize))


def _steps(counter: Any, previous: Any) -> Any:
    """How far a 32-bit counter has moved, forwards or back, across its wrap."""
    half = _COUNTER_RANGE // 2
    return (counter - previous + half) % _COUNTER_RANGE - half


def _frame_numbers(parts: Sequence[_Part]) -> Iterator[bytes]:
    """Check every record's header on the way, so that damage is found before playing starts."""
    first = parts[0].header
    settings = [name for name in _SETTINGS if name in (first.dtype.names or ())]
    counter, number = int(first["counter"]) - 1, -1
    for part in parts:
        for start, stop in spans(part.count, part.record.itemsize):
            records = part.read(start, stop)
            for name in settings:
                # As bits, so that NaN equals itself.
                changed = np.flatnonzero(records[name].view("<u4") != first[name].view("<u4"))
                if changed.size:
                    raise InputError(
                        f"{name} changes from {first[name]:g} to {records[name][changed[0]]:g} "
                        f"at frame {start + changed[0] + 1:,} of {part.path.name}; it is damaged, "
                        "or joins different recordings: give one at a time"
                    )
            counters = records["counter"].astype(np.int64)
            steps = _steps(counters, np.append(counter, counters[:-1]))
            if (stalled := np.flatnonzero(steps <= 0)).size:
                raise InputError(
                    f"the frame counter repeats or restarts at frame {start + stalled[0] + 1:,} "
                    f"of {part.path.name}; give the parts of one recording, each once"
                )
            numbers = number + np.cumsum(steps)
            counter, number = int(counters[-1]), int(numbers[-1])
            yield numbers.tobytes()


def _frames(values: NDArray[Any], kind: Format) -> NDArray[Any]:
    if kind is Format.XETHRU_DATAFLOAT:
        return values
    left, right = np.hsplit(values, 2)
    if kind is Format.XETHRU_IQ:
        return to_complex(left, right)
    with np.errstate(invalid="ignore"):
        amplitude = np.sqrt(left)  # the "amplitude" field holds power
        return to_complex(amplitude * np.cos(right), amplitude * np.sin(right))
