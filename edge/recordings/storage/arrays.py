"""Two-dimensional arrays that stay on disk and are read some rows at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import IO, Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from drivers.frames import InputError
from edge.recordings.limits import SLAB_BYTES


class Rows(Protocol):
    @property
    def shape(self) -> tuple[int, int]: ...

    def read(self, start: int, stop: int) -> NDArray[Any]: ...


class Matrix(Rows, Protocol):
    @property
    def is_complex(self) -> bool: ...

    @property
    def whole_rows(self) -> int:
        """Fewer than the shape claims if the file was cut off."""

    def transposed(self) -> Self: ...


@dataclass(frozen=True)
class ComputedRows:
    shape: tuple[int, int]
    reader: Callable[[int, int], NDArray[Any]]

    def read(self, start: int, stop: int) -> NDArray[Any]:
        return self.reader(start, stop)


@dataclass(frozen=True, kw_only=True)
class FileMatrix:
    """Read by seeking: a memory map would count against the process, and die on a cut file."""

    file: IO[bytes]
    offset: int
    stored_bytes: int
    shape: tuple[int, int]
    dtype: np.dtype[Any]
    column_major: bool = False

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c"

    @property
    def whole_rows(self) -> int:
        rows, columns = self.shape
        values = self.stored_bytes // self.dtype.itemsize
        whole = values - (columns - 1) * rows if self.column_major else values // max(columns, 1)
        return max(0, min(rows, whole))

    def transposed(self) -> Self:
        rows, columns = self.shape
        return replace(self, shape=(columns, rows), column_major=not self.column_major)

    def read(self, start: int, stop: int) -> NDArray[Any]:
        rows, columns = self.shape
        count = stop - start
        if self.column_major:
            return np.stack([self._run(c * rows + start, count) for c in range(columns)], axis=1)
        return self._run(start * columns, count * columns).reshape(count, columns)

    def _run(self, first: int, count: int) -> NDArray[Any]:
        size = self.dtype.itemsize
        return np.frombuffer(
            read_exactly(self.file, self.offset + first * size, count * size), self.dtype
        )


def read_exactly(file: IO[bytes], offset: int, size: int) -> bytes:
    file.seek(offset)
    data = file.read(size)
    if len(data) < size:
        raise InputError("it ends sooner than its header says; copy it again from its source")
    return data


def spans(count: int, row_bytes: int) -> Iterator[tuple[int, int]]:
    """The start and stop of each slab of rows."""
    step = max(1, SLAB_BYTES // row_bytes)
    return ((start, min(start + step, count)) for start in range(0, count, step))


def to_complex(real: NDArray[Any], imag: NDArray[Any]) -> NDArray[Any]:
    """Unlike `real + 1j * imag`, this is silent about infinities."""
    values = np.empty(real.shape, np.result_type(real, imag, np.complex64))
    values.real, values.imag = real, imag
    return values


def to_floats(values: NDArray[Any]) -> NDArray[Any]:
    """A writable copy in native single or double precision, which compiled kernels need."""
    single, double = ("c8", "c16") if values.dtype.kind == "c" else ("f4", "f8")
    with np.errstate(all="ignore"):
        floats = np.array(
            values, single if np.can_cast(values.dtype, single) else double, order="C"
        )
        # Damage can leave a signalling NaN, which would warn at every later step. This quiets it.
        parts = floats.view(floats.real.dtype)
        parts *= 1
    return floats
