"""Temporary files, for data that cannot be read in frame order where it lies."""

import shutil
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import IO

from drivers.frames import InputError
from edge.recordings.limits import MAX_UNPACKED_BYTES, SLAB_BYTES

_SPARE_DISK_BYTES = 64 << 20
_COMPRESSED_STEP_BYTES = 1 << 16


def spool(chunks: Iterable[bytes], files: ExitStack) -> tuple[IO[bytes], int]:
    """An unnamed file holding the chunks, and its size."""
    folder = tempfile.gettempdir()
    free_bytes = shutil.disk_usage(folder).free - _SPARE_DISK_BYTES
    file = files.enter_context(tempfile.SpooledTemporaryFile(SLAB_BYTES))  # noqa: SIM115
    size = 0
    for chunk in chunks:
        size += len(chunk)
        check_unpacked_size(size)
        if size > max(free_bytes, SLAB_BYTES):
            raise InputError(f"there is no room to unpack it in {folder}; set TMPDIR elsewhere")
        file.write(chunk)
    return file, size


def check_unpacked_size(size_bytes: int) -> None:
    if size_bytes > MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to over {MAX_UNPACKED_BYTES >> 30} GiB; split it, or save it as .npy"
        )


def inflate(file: IO[bytes], offset: int, size: int, window_bits: int) -> Iterator[bytes]:
    """As much of a deflated stream as the file holds, a slab at a time."""
    inflater = zlib.decompressobj(window_bits)
    end = offset + size
    while not inflater.eof:
        data = inflater.unconsumed_tail
        if not data:
            file.seek(offset)
            data = file.read(min(_COMPRESSED_STEP_BYTES, end - offset))
            offset += len(data)
        chunk = inflater.decompress(data, SLAB_BYTES)
        if not data and not chunk:
            return
        yield chunk
