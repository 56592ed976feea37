"""Recognise a file by what it holds, and hand it to its reader."""

import stat
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from drivers.frames import InputError
from edge.recordings.contents import Contents
from edge.recordings.hints import Format, Hints
from edge.recordings.readers import dca1000, salsa, xethru
from edge.recordings.readers.delimited import read_csv
from edge.recordings.readers.matrix import read_npy
from edge.recordings.readers.npz import read_npz
from edge.recordings.runs.names import SUFFIX, is_mcap
from edge.text import looks_like_text

_HEAD_BYTES = 512
_MAGIC = (
    (b"PK", Format.NPZ),
    (b"\x93NUMPY", Format.NPY),
    (b"MATLAB ", Format.MAT),
    (b"\x89HDF", Format.ACCONEER),
    (salsa.MAGIC, Format.SALSA),
)


def list_parts(paths: Sequence[Path]) -> list[Path]:
    """The files meant, where a folder stands for the XeThru or MCAP files in it."""
    parts = []
    for path in paths:
        if not path.is_dir():
            parts.append(path)
        elif found := _xethru_files(path) or sorted(path.glob(f"*{SUFFIX}")):
            parts += found
        else:
            raise InputError(
                "it is a folder with no XeThru radar .dat files and no .mcap files; "
                "name a file in it"
            )
    return parts


def recorder_parts(paths: Sequence[Path], hints: Hints) -> list[Path]:
    """The files meant, if they are the recorder's; these have messages, not `Contents`."""
    parts = list_parts(paths)
    if not (hints.format is Format.MCAP if hints.format else any(map(is_mcap, parts))):
        return []
    for part in parts:
        if not (stat.S_ISREG(part.stat().st_mode) and is_mcap(part)):
            raise InputError(f"{part.name} is not an MCAP file; give the parts of one run alone")
    return parts


def read_contents(paths: Sequence[Path], hints: Hints, files: ExitStack) -> Contents:
    parts = list_parts(paths)
    for part in parts:
        if not stat.S_ISREG(part.stat().st_mode):
            raise InputError("it is not a regular file; save the stream to a file first")
    # A recorder that is stopped just as it starts a new part leaves that part empty.
    filled = [part for part in parts if part.stat().st_size]
    if not filled:
        raise InputError("it is empty; record or copy it again")
    formats = {hints.format} if hints.format else {_recognise(part) for part in filled}
    if len(formats) > 1:
        raise InputError(f"the files mix {' and '.join(sorted(formats))}; give those of one kind")
    (kind,) = formats
    if kind in xethru.FORMATS:
        return xethru.read_xethru(filled, kind, files)
    if len(parts) > 1:
        raise InputError("only XeThru recordings come in several parts; give one file at a time")
    return _read_file(parts[0], kind, hints, files)


def _xethru_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*.dat") if xethru.format_from_name(path))


def _read_file(path: Path, kind: Format, hints: Hints, files: ExitStack) -> Contents:
    match kind:
        case Format.NPZ:
            return read_npz(path, hints, files)
        case Format.NPY:
            return read_npy(path, hints, files)
        case Format.SALSA:
            return salsa.read_salsa(path, files)
        case Format.DCA1000:
            return dca1000.read_dca1000(path, files)
        case Format.MAT:
            from edge.recordings.readers.matlab import read_mat  # h5py is slow to import

            return read_mat(path, hints, files)
        case Format.ACCONEER:
            from edge.recordings.readers.acconeer import read_acconeer

            return read_acconeer(path, files)
    return read_csv(path, hints, files)


def _recognise(path: Path) -> Format:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    # A capture has no header: its samples can begin as anything does.
    if dca1000.is_capture(path) and not head.startswith(salsa.MAGIC):
        return Format.DCA1000
    is_text = looks_like_text(head)
    for magic, kind in _MAGIC:
        if head.startswith(magic) and not is_text:
            return kind
    if is_text:
        return Format.CSV
    if found := xethru.format_from_name(path) or xethru.format_from_records(path):
        return found
    needs_cfg = f"; a DCA1000 capture needs {path.stem}.cfg beside it" * (path.suffix == ".bin")
    raise InputError(
        f"its format is not recognised; the formats are {', '.join(Format)} "
        f"(name one with --format){needs_cfg}"
    )
