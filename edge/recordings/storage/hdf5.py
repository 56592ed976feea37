"""HDF5, which holds both Acconeer recordings and MATLAB v7.3 files."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import h5py
from numpy.typing import NDArray

from edge.recordings.errors import damaged
from edge.recordings.storage.arrays import to_complex

_CHUNK_CACHE_BYTES = 32 << 20
_MAX_CHUNK_BYTES = 256 << 20


@contextmanager
def hdf5_errors() -> Iterator[None]:
    """h5py reports a damaged or foreign structure with nearly any kind of exception."""
    try:
        yield
    except (AttributeError, LookupError, OverflowError, RuntimeError, TypeError, ValueError) as e:
        raise damaged(e) from None


def open_hdf5(path: Path, files: ExitStack) -> Any:
    # Without a lock, so that files on read-only and network drives open.
    return files.enter_context(h5py.File(path, "r", locking=False, rdcc_nbytes=_CHUNK_CACHE_BYTES))


def check_stored(dataset: Any) -> None:
    """HDF5 lets a tiny file claim any shape, and fills in whatever was never written."""
    if dataset.external or dataset.is_virtual:
        raise damaged(f"{dataset.name} is kept in other files")
    if dataset.chunks is None:
        is_stored = dataset.id.get_storage_size() >= dataset.nbytes
    else:
        chunks, chunk_bytes = 1, dataset.dtype.itemsize
        for length, step in zip(dataset.shape, dataset.chunks, strict=True):
            chunks *= -(-length // step)
            chunk_bytes *= step
        if chunk_bytes > _MAX_CHUNK_BYTES:
            raise damaged(f"{dataset.name} claims chunks of {chunk_bytes:,} bytes")
        is_stored = dataset.id.get_num_chunks() >= chunks
    if not is_stored:
        raise damaged(f"{dataset.name} claims shape {dataset.shape} but does not hold it")


def numbers(values: NDArray[Any]) -> NDArray[Any]:
    return to_complex(values["real"], values["imag"]) if values.dtype.names else values


@dataclass(frozen=True)
class Hdf5Matrix:
    dataset: Any
    flipped: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.dataset.shape
        return (columns, rows) if self.flipped else (rows, columns)

    @property
    def is_complex(self) -> bool:
        return bool(self.dataset.dtype.names or self.dataset.dtype.kind == "c")

    @property
    def whole_rows(self) -> int:
        check_stored(self.dataset)
        return self.shape[0]

    def transposed(self) -> Self:
        return replace(self, flipped=not self.flipped)

    def read(self, start: int, stop: int) -> NDArray[Any]:
        with hdf5_errors():
            data = self.dataset
            return numbers(data[:, start:stop].T if self.flipped else data[start:stop])
