"""The arrays of a zip archive, even one that was cut off before its index was written."""

import lzma
import struct
import zipfile
import zlib
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from edge.recordings.errors import damaged
from edge.recordings.limits import SLAB_BYTES
from edge.recordings.storage.npy import StoredArray, read_header
from edge.recordings.storage.scratch import check_unpacked_size, inflate, spool

# PKWARE APPNOTE 4.3.7 and 4.5.3.
_LOCAL_HEADER = struct.Struct("<4s4xH8xI4xHH")
_ZIP64_SIZES = struct.Struct("<H10xQ")
_MAX_MEMBERS = 1000


def open_arrays(
    path: Path, wanted: Collection[str], files: ExitStack
) -> tuple[dict[str, StoredArray], bool]:
    """The wanted arrays that the archive has, and whether it is whole."""
    try:
        archive = files.enter_context(zipfile.ZipFile(path))
    except zipfile.BadZipFile:
        return _salvage(path, wanted, files), False
    except (NotImplementedError, ValueError) as error:
        raise damaged(error) from None
    arrays = {}
    for member in archive.infolist():
        name = member.filename.removesuffix(".npy")
        if name in wanted:
            try:
                file = files.enter_context(archive.open(member))
                arrays[name] = read_header(name, file, 0, member.file_size)
            except (RuntimeError, ValueError, lzma.LZMAError) as error:
                raise damaged(error) from None
    return arrays, True


def seekable(array: StoredArray, files: ExitStack) -> StoredArray:
    """Unpack a Fortran-ordered array: its rows need seeks, and a zip member only streams."""
    if not (array.column_major and isinstance(array.file, zipfile.ZipExtFile)):
        return array
    check_unpacked_size(array.stored_bytes)
    array.file.seek(array.offset)
    file, size = spool(iter(partial(array.file.read, SLAB_BYTES), b""), files)
    return replace(array, file=file, offset=0, stored_bytes=size)


def _salvage(path: Path, wanted: Collection[str], files: ExitStack) -> dict[str, StoredArray]:
    file = files.enter_context(path.open("rb"))
    end = path.stat().st_size
    arrays = {}
    offset = 0
    for _ in range(_MAX_MEMBERS):
        if offset + _LOCAL_HEADER.size > end:
            break
        file.seek(offset)
        magic, method, size, name_bytes, extra_bytes = _LOCAL_HEADER.unpack(
            file.read(_LOCAL_HEADER.size)
        )
        name = file.read(name_bytes).decode(errors="replace").removesuffix(".npy")
        extra = file.read(extra_bytes)
        start = file.tell()
        if magic != b"PK\x03\x04" or start >= end:
            break
        if len(extra) >= _ZIP64_SIZES.size and _ZIP64_SIZES.unpack_from(extra)[0] == 1:
            size = _ZIP64_SIZES.unpack_from(extra)[1]
        # A writer that died had not yet gone back to fill in the size.
        size = min(size or end, end - start)
        offset = start + size
        if name not in wanted:
            continue
        if method == zipfile.ZIP_STORED:
            arrays[name] = read_header(name, file, start, size)
        else:
            unpacked, size = spool(inflate(file, start, size, -zlib.MAX_WBITS), files)
            arrays[name] = read_header(name, unpacked, 0, size)
    return arrays
