"""A matrix in CSV or other delimited text, parsed once into a scratch file."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import InputError
from edge.recordings.contents import Contents
from edge.recordings.hints import Decimal, Format, FramesIn, Hints
from edge.recordings.limits import SLAB_BYTES
from edge.recordings.readers.matrix import matrix_contents
from edge.recordings.storage.arrays import ComputedRows, FileMatrix, Rows
from edge.recordings.storage.scratch import spool
from edge.recordings.tables import cells
from edge.recordings.tables.layout import Layout, find_layout
from edge.recordings.tables.lines import Line, is_comment, is_empty_row, read_lines
from edge.recordings.timeline import from_zero, measured_rate_hz
from edge.text import open_text

MAX_LINE_CHARS = 16 << 20
_HEAD_LINES = 200
_HEAD_CHARS = 1 << 18
_MIN_HEAD_LINES = 4
_MIN_AXIS_LENGTH = 16


def read_csv(path: Path, hints: Hints, files: ExitStack) -> Contents:
    with open_text(path) as text:
        lines = read_lines(text, hints.skip_rows or 0, MAX_LINE_CHARS, "frame")
        head = _head(lines)
        layout = find_layout(head, hints)
        parser = _Parser(layout)
        body = (line for line in itertools.chain(head, lines) if line.number >= layout.first_line)
        file, size = spool((row.tobytes() for row in parser.rows(body)), files)
    count = size // (parser.columns * parser.dtype.itemsize)
    if count == 0:
        raise InputError("it holds no whole row of numbers; export it again")
    table = FileMatrix(
        file=file, offset=0, stored_bytes=size, shape=(count, parser.columns), dtype=parser.dtype
    )
    if layout.time_cell is None:
        _refuse_axes(table, layout, hints)
        contents = matrix_contents(Format.CSV, table, hints.frames_in)
    else:
        contents = _timed(table, layout, hints)
    contents.warnings += parser.warnings
    return contents


def _timed(table: FileMatrix, layout: Layout, hints: Hints) -> Contents:
    if hints.frames_in is FramesIn.COLUMNS:
        raise InputError("it has a column of times, so each row is a frame; drop --frames-in")
    count, columns = table.shape
    contents = matrix_contents(Format.CSV, table, FramesIn.ROWS)
    contents.frames = ComputedRows((count, columns - 1), lambda a, b: table.read(a, b)[:, 1:])
    contents.time_s = from_zero(_first_column(table), layout.ticks_per_s)
    contents.frame_rate_hz = measured_rate_hz(contents.time_s, count)
    return contents


def _first_column(table: FileMatrix) -> Rows:
    def read(start: int, stop: int) -> NDArray[Any]:
        step = max(1, SLAB_BYTES // (table.shape[1] * table.dtype.itemsize))
        slabs = (table.read(at, min(at + step, stop)) for at in range(start, stop, step))
        return np.concatenate([slab[:, :1].copy() for slab in slabs])

    return ComputedRows((table.shape[0], 1), read)


def _refuse_axes(table: FileMatrix, layout: Layout, hints: Hints) -> None:
    """Times or ranges along an edge would pass for an echo, and shift every bin."""
    rows, columns = table.shape
    corner = table.read(0, min(rows, max(2, SLAB_BYTES // (8 * columns)))).real
    if hints.skip_rows is None and _starts_with_axis(corner[:, 1:]):
        raise InputError(
            f"line {layout.first_line} only rises, as a row of ranges or times does; add "
            f"--skip-rows {layout.first_line} to drop it, or --skip-rows 0 if it is radar data"
        )
    if hints.skip_columns is None and _starts_with_axis(corner.T):
        column = layout.frame_cells[0] + 1
        raise InputError(
            f"column {column} only rises, as times or an index do; head it time_s, or "
            f"add --skip-columns {column} to drop it (0 if it is radar data)"
        )


def _starts_with_axis(rows: NDArray[Any]) -> bool:
    if len(rows) < 2 or rows.shape[1] < _MIN_AXIS_LENGTH:
        return False
    rises = np.all(rows[:2, 1:] > rows[:2, :-1], axis=1)
    return bool(rises[0] and not rises[1])


def _head(lines: Iterator[Line]) -> list[Line]:
    head: list[Line] = []
    chars = 0
    for line in lines:
        head.append(line)
        chars += len(line.text)
        if len(head) >= (_HEAD_LINES if chars < _HEAD_CHARS else _MIN_HEAD_LINES):
            break
    return head


class _Parser:
    """Turns lines into rows of numbers, with the time first if there is one."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.dtype: np.dtype[Any] = np.dtype(complex if layout.is_complex else float)
        self._cells = list(layout.frame_cells)
        if layout.time_cell is not None:
            self._cells.insert(0, layout.time_cell)
        self.columns = len(self._cells)
        self.warnings: list[str] = []

    def rows(self, lines: Iterable[Line]) -> Iterator[NDArray[Any]]:
        layout = self._layout
        bad: InputError | None = None
        blanks = kept_blanks = 0
        for line in lines:
            if line.text == layout.header or is_comment(line.text):
                continue
            if is_empty_row(line.text):
                # Between frames this is how pandas writes a frame of NaN; at the end it is padding.
                blanks += layout.time_cell is None
                continue
            if bad is not None:
                raise bad
            try:
                row = self._row(line)
            except InputError as error:
                bad = error
                continue
            yield from itertools.repeat(np.full(self.columns, np.nan, self.dtype), blanks)
            kept_blanks, blanks = kept_blanks + blanks, 0
            yield row
        if kept_blanks:
            self.warnings.append(f"{kept_blanks:,} rows of empty cells are read as lost data")
        if bad is not None:
            self.warnings.append(f"its last line is left out as cut off: {bad}")

    def _row(self, line: Line) -> NDArray[Any]:
        layout = self._layout
        row = cells.split(line.text, layout.delimiter)
        if len(row) < layout.width or "".join(row[layout.width :]).strip():
            raise InputError(
                f"line {line.number} has {len(row)} cells, but line {layout.first_line} has "
                f"{layout.width}; mend the line, or pass over a preamble with --skip-rows"
            )
        wanted = [row[index] for index in self._cells]
        with suppress(ValueError):  # the usual row, at many times the speed
            if layout.decimal is Decimal.POINT:
                return np.array(list(map(complex if layout.is_complex else float, wanted)))
            if "." not in line.text:
                return np.array([float(cell.replace(",", ".")) for cell in wanted], self.dtype)
        return np.array([self._number(line, row, index) for index in self._cells], self.dtype)

    def _number(self, line: Line, row: list[str], index: int) -> float | complex:
        value = cells.parse(row[index], self._layout.decimal)
        if value is None or (isinstance(value, complex) and not self._layout.is_complex):
            raise InputError(
                f"line {line.number}, column {index + 1}: {row[index].strip()[:40]!r} is not a "
                "number like the others; mend it, or see --skip-columns and --decimal"
            )
        return value
