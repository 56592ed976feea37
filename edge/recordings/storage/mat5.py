"""The numeric matrices of a MATLAB v5 to v7 file (MathWorks, "MAT-File Format", chapter 1).

scipy.io.loadmat holds a variable whole in memory and gives nothing of a file that was cut off.
"""

import io
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, Self

import numpy as np
from numpy.typing import NDArray

from edge.recordings.errors import damaged
from edge.recordings.storage.arrays import FileMatrix, Matrix, read_exactly, to_complex
from edge.recordings.storage.scratch import check_unpacked_size, inflate, spool

_HEADER_BYTES = 128
_VARIABLE_HEAD_BYTES = 1024
_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX_FLAG = 0x800
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_TYPES |= {12: "i8", 13: "u8"}


@dataclass(frozen=True)
class Variable:
    name: str
    shape: tuple[int, ...]
    open: Callable[[], Matrix]
    """Only for a variable of two dimensions."""


@dataclass(frozen=True)
class _ComplexMatrix:
    real: FileMatrix
    imag: FileMatrix
    is_complex = True

    @property
    def shape(self) -> tuple[int, int]:
        return self.real.shape

    @property
    def whole_rows(self) -> int:
        return self.imag.whole_rows

    def transposed(self) -> Self:
        return type(self)(self.real.transposed(), self.imag.transposed())

    def read(self, start: int, stop: int) -> NDArray[Any]:
        return to_complex(self.real.read(start, stop), self.imag.read(start, stop))


def variables(file: IO[bytes], size: int, files: ExitStack) -> Iterator[Variable]:
    order = {b"IM": "<", b"MI": ">"}.get(read_exactly(file, _HEADER_BYTES - 2, 2))
    if order is None:
        raise damaged("it has no MATLAB v5 header")
    offset = _HEADER_BYTES
    while offset + 8 <= size:
        kind, length = struct.unpack(f"{order}II", read_exactly(file, offset, 8))
        stored = min(length, size - offset - 8)
        unpack: Callable[[], tuple[IO[bytes], int, int]]
        if kind == _COMPRESSED:
            head = _inflated_head(file, offset + 8, stored)
            unpack = partial(_unpack, file, offset + 8, stored, files)
        elif kind == _MATRIX:
            head = read_exactly(file, offset, min(stored + 8, _VARIABLE_HEAD_BYTES))
            unpack = partial(_in_place, file, offset, stored + 8)
        else:
            raise damaged(f"byte {offset:,} does not start a variable")
        try:
            variable = _variable(head, order, unpack, is_compressed=kind == _COMPRESSED)
        except struct.error:
            if stored == length > 0:
                raise
            return  # cut off within the variable's own header
        if variable is not None:
            yield variable
        offset += 8 + length


def _inflated_head(file: IO[bytes], offset: int, size: int) -> bytes:
    data = read_exactly(file, offset, min(size, 4 * _VARIABLE_HEAD_BYTES))
    return zlib.decompressobj().decompress(data, _VARIABLE_HEAD_BYTES)


def _unpack(
    file: IO[bytes], offset: int, size: int, files: ExitStack
) -> tuple[IO[bytes], int, int]:
    unpacked, unpacked_bytes = spool(inflate(file, offset, size, zlib.MAX_WBITS), files)
    return unpacked, 0, unpacked_bytes


def _in_place(file: IO[bytes], offset: int, size: int) -> tuple[IO[bytes], int, int]:
    return file, offset, offset + size


def _element(file: IO[bytes], offset: int, order: str) -> tuple[int, int, int, int]:
    """An element's type, where its data starts, its length, and where the next one starts."""
    file.seek(offset)
    kind, length = struct.unpack(f"{order}II", file.read(8))
    if kind >> 16:  # up to four bytes are packed into the tag
        return kind & 0xFFFF, offset + 4, kind >> 16, offset + 8
    return kind, offset + 8, length, offset + 8 + -(-length // 8) * 8


def _variable(
    head: bytes,
    order: str,
    unpack: Callable[[], tuple[IO[bytes], int, int]],
    *,
    is_compressed: bool,
) -> Variable | None:
    (flags,) = struct.unpack_from(f"{order}I", head, 16)
    if flags & 0xFF not in _NUMERIC_CLASSES:
        return None
    _, at, length, name_element = _element(io.BytesIO(head), 24, order)
    shape = struct.unpack_from(f"{order}{length // 4}I", head, at)
    _, at, length, real_element = _element(io.BytesIO(head), name_element, order)
    name = head[at : at + length].decode("ascii", "replace")

    def open_matrix() -> Matrix:
        if is_compressed:
            check_unpacked_size(math.prod(shape))
        file, start, end = unpack()

        def part(element: int) -> tuple[FileMatrix, int]:
            kind, data_at, data_bytes, following = _element(file, element, order)
            dtype = np.dtype(order + _TYPES.get(kind, "u1"))
            if kind not in _TYPES or data_bytes != math.prod(shape) * dtype.itemsize:
                raise damaged(f"{name} claims shape {shape} but holds {data_bytes:,} bytes")
            matrix = FileMatrix(
                file=file,
                offset=data_at,
                stored_bytes=end - data_at,
                shape=(shape[0], shape[1]),
                dtype=dtype,
                column_major=True,
            )
            return matrix, following

        real, imag_element = part(start + real_element)
        if not flags & _COMPLEX_FLAG:
            return real
        if imag_element + 8 > end:
            raise damaged(f"the imaginary part of {name} is missing")
        return _ComplexMatrix(real, part(imag_element)[0])

    # MATLAB keeps its own objects in a last, nameless variable.
    return Variable(name, shape, open_matrix) if name else None
