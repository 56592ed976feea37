"""NumPy's .npy arrays, alone or inside an .npz. Pickles are never loaded."""

import io
import math
import tokenize
import warnings
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format

from drivers.frames import InputError
from edge.recordings.errors import damaged
from edge.recordings.storage.arrays import FileMatrix

_MAX_HEADER_BYTES = 10_000


@dataclass(frozen=True, kw_only=True)
class StoredArray:
    name: str
    file: IO[bytes]
    offset: int
    stored_bytes: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    column_major: bool

    def matrix(self) -> FileMatrix:
        if len(self.shape) != 2:
            raise InputError(f"{self.name} has shape {self.shape}; it must have two dimensions")
        return self._numbers((self.shape[0], self.shape[1]))

    def column(self) -> FileMatrix:
        if sum(length != 1 for length in self.shape) > 1 or self.dtype.kind == "c":
            raise InputError(
                f"{self.name} is {self.dtype} of shape {self.shape}; it must be a real vector"
            )
        return self._numbers((math.prod(self.shape), 1))

    def _numbers(self, shape: tuple[int, int]) -> FileMatrix:
        if self.dtype.kind not in "iufc":
            raise InputError(f"{self.name} holds {self.dtype}; save it as plain numbers")
        return FileMatrix(
            file=self.file,
            offset=self.offset,
            stored_bytes=self.stored_bytes,
            shape=shape,
            dtype=self.dtype,
            column_major=self.column_major and shape[1] > 1,
        )


def read_header(name: str, file: IO[bytes], start: int, size: int) -> StoredArray:
    """The array that takes up `size` bytes of `file` from `start`."""
    file.seek(start)
    head = io.BytesIO(file.read(min(size, _MAX_HEADER_BYTES)))
    try:
        with warnings.catch_warnings(action="ignore"):
            if npy_format.read_magic(head) == (1, 0):
                shape, column_major, dtype = npy_format.read_array_header_1_0(head)
            else:
                shape, column_major, dtype = npy_format.read_array_header_2_0(head)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError):
        raise damaged(f"{name} has no valid .npy header") from None
    if dtype.hasobject:
        raise InputError(f"{name} holds pickled objects, which are unsafe; save a plain array")
    if any(length < 0 for length in shape):
        raise damaged(f"{name} has shape {shape}")
    return StoredArray(
        name=name,
        file=file,
        offset=start + head.tell(),
        stored_bytes=size - head.tell(),
        shape=shape,
        dtype=dtype,
        column_major=column_major,
    )
