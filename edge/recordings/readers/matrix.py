"""Plain matrices, which say little or nothing about themselves."""

from contextlib import ExitStack
from pathlib import Path

from drivers.frames import InputError
from edge.recordings.contents import Contents, whole_frames
from edge.recordings.hints import Format, FramesIn, Hints
from edge.recordings.limits import MAX_FRAME_VALUES, check_size
from edge.recordings.storage.arrays import Matrix
from edge.recordings.storage.npy import read_header


def read_npy(path: Path, hints: Hints, files: ExitStack) -> Contents:
    file = files.enter_context(path.open("rb"))
    array = read_header("the array", file, 0, path.stat().st_size)
    return matrix_contents(Format.NPY, array.matrix(), hints.frames_in)


def matrix_contents(kind: Format, matrix: Matrix, frames_in: FramesIn | None) -> Contents:
    """Without `frames_in` the matrix is described as it is stored, and cannot be played."""
    if frames_in is FramesIn.COLUMNS:
        matrix = matrix.transposed()
    warnings: list[str] = []
    if frames_in is None:
        count = _undecided_rows(matrix, warnings)
    else:
        _check_orientation(matrix, frames_in)
        count = whole_frames(matrix.shape, matrix.whole_rows, warnings)
    return Contents(
        format=kind,
        frames=matrix,
        frame_count=count,
        is_complex=matrix.is_complex,
        axes_known=frames_in is not None,
        warnings=warnings,
    )


def _undecided_rows(matrix: Matrix, warnings: list[str]) -> int:
    check_size(max(matrix.shape), min(matrix.shape))
    rows, columns = matrix.shape
    if matrix.whole_rows:
        return whole_frames((rows, 1), matrix.whole_rows, warnings)
    whole_frames((columns, 1), matrix.transposed().whole_rows, warnings)
    return rows


def _check_orientation(matrix: Matrix, frames_in: FramesIn) -> None:
    frames, values = matrix.shape
    if frames <= MAX_FRAME_VALUES < values:
        other = FramesIn.COLUMNS if frames_in is FramesIn.ROWS else FramesIn.ROWS
        raise InputError(
            f"its frames would have {values:,} values, and the limit is {MAX_FRAME_VALUES:,}; "
            f"did you mean --frames-in {other}?"
        )
