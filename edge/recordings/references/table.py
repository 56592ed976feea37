"""Named columns of a text table, among titles, notes and columns of text."""

import itertools
import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from drivers.frames import InputError
from edge.recordings.hints import Decimal
from edge.recordings.references.delimiter import data_rows, find_delimiter
from edge.recordings.references.names import Wanted
from edge.recordings.tables import cells
from edge.recordings.tables.lines import Line, is_comment, is_empty_row, read_lines

MAX_SAMPLES = 30_000_000
_MAX_LINE_CHARS = 1 << 16
_HEAD_LINES = 200
_MAX_NOTE_LINES = 20
_OPEN_QUOTE = re.compile(r'(^|[\t;|,])"[^"]*$')
_NO_VALUE = re.compile(r"[-?\u2013\u2014]*")  # as bedside monitors write it

CellReader = Callable[[str], float | None]
"""NaN for a blank, and None for what cannot be read."""


class Table:
    def __init__(
        self, text: TextIO, wanted: Sequence[Wanted], decimal: Decimal | None, skip_rows: int
    ) -> None:
        self._rest = _whole_rows(read_lines(text, skip_rows, _MAX_LINE_CHARS, "sample"))
        self._head = list(itertools.islice(self._rest, _HEAD_LINES))
        self._decimal = decimal
        self._delimiter = find_delimiter(self._head, decimal)
        self.warnings: list[str] = []
        data = data_rows(self._head, self._delimiter)
        if not data:
            raise InputError(
                "it has no rows of numbers near its top; check the file, "
                "or pass over a long preamble with --reference-skip-rows"
            )
        self._width = Counter(map(len, data.values())).most_common(1)[0][0]
        first = next(number for number, row in data.items() if len(row) == self._width)
        self._header, self.names = self._find_header(wanted, data, first)
        if self._header is not None:
            first = next((number for number in data if number > self._header.number), first)
            self.warnings += (
                f"line {number} is left out as text: {text[:40]!r}"
                for number, text in self._head
                if self._header.number < number < first and re.search(r"\d", text)
            )
        self._head = [line for line in self._head if line.number >= first]
        self._rows = [row for number, row in data.items() if number >= first]
        while len(self.names) > 1 and not (self.names[-1] or self.sample(len(self.names) - 1)):
            self.names.pop()

    def sample(self, column: int) -> list[str]:
        """The filled cells at the top of a column."""
        return [row[column] for row in self._rows if column < len(row) and row[column].strip()]

    def number_reader(self, column: int) -> CellReader:
        decimal = self._decimal or self._find_decimal(column)

        def read(cell: str) -> float | None:
            if decimal is Decimal.POINT:
                try:  # the usual cell, at many times the speed
                    return float(cell)
                except ValueError:
                    pass
            value = cells.parse(cell, decimal)
            return None if isinstance(value, complex) else value

        return read

    def read(self, readers: Sequence[tuple[int, CellReader]]) -> list[NDArray[np.float64]]:
        """The columns, each through its reader. The table can be read once."""
        values = array("d")
        bad: InputError | None = None
        header = self._header.text if self._header else None
        for line in itertools.chain(self._head, self._rest):
            empty = is_empty_row(line.text)
            if line.text == header or is_comment(line.text) or (empty and bad):
                continue
            if bad is not None:
                raise bad
            try:
                values.extend([math.nan] * len(readers) if empty else self._row(line, readers))
            except InputError as error:
                bad = error
            if len(values) > MAX_SAMPLES * len(readers):
                raise InputError(f"it has over {MAX_SAMPLES:,} rows; cut it to the recording")
        if bad is not None:
            if not values:
                raise bad
            self.warnings.append(f"its last line is left out: {bad}")
        return list(np.frombuffer(values).reshape(-1, len(readers)).T)

    def _row(self, line: Line, readers: Sequence[tuple[int, CellReader]]) -> list[float]:
        row = cells.split(line.text, self._delimiter)
        width = len(self.names)
        # Where white space separates, a cell that is missing would shift the others.
        if "".join(row[width:]).strip() or (self._delimiter is None and len(row) < width):
            raise InputError(
                f"line {line.number} has {len(row)} cells, not {width}; mend the line, "
                "or pass over a preamble with --reference-skip-rows"
            )
        values = []
        for column, read in readers:
            cell = row[column] if column < len(row) else ""
            value = read(cell)
            if value is None and not _NO_VALUE.fullmatch(cell.strip()):
                raise InputError(
                    f"line {line.number}, column {column + 1}: cannot read {cell.strip()[:40]!r}; "
                    "write numbers without units, and times as numbers, 14:05:09 or "
                    "2025-03-01 14:05:09"
                )
            values.append(math.nan if value is None else value)
        return values

    def _find_decimal(self, column: int) -> Decimal:
        try:
            # The column's own cells come first; the others speak only if these prove nothing.
            every = itertools.chain(self.sample(column), *self._rows)
            return cells.find_decimal(every, self._delimiter)
        except InputError as error:
            raise InputError(str(error).replace("--decimal", "--reference-decimal")) from None

    def _find_header(
        self, wanted: Sequence[Wanted], data: dict[int, list[str]], first: int
    ) -> tuple[Line | None, list[str]]:
        """The line with the most wanted names, or else the fullest and last above the numbers."""
        best: tuple[Line | None, list[str]] = None, [""] * self._width
        best_rank = (0, 0)
        filled_width = max(i for i, cell in enumerate(data[first]) if cell.strip()) + 1
        for line in self._head:
            if line.number in data:
                continue
            names = cells.split(line.text.lstrip("#% "), self._delimiter)
            names = [name.strip(" \t'\"") for name in names]
            known = sum(any(one.matches(name) for one in wanted) for name in names)
            rank = known, sum(map(bool, names))
            fits = len(names) >= filled_width and 2 * rank[1] >= filled_width
            if self._delimiter is None:
                fits = len(names) == self._width
            above = line.number < first
            if fits and (rank >= best_rank if above else known > best_rank[0]):
                best, best_rank = (line, names + [""] * (self._width - len(names))), rank
        return best


def _whole_rows(lines: Iterator[Line]) -> Iterator[Line]:
    """A quoted note may run over several lines."""
    for number, text in lines:
        joined = 0
        while text.count('"') % 2 and _OPEN_QUOTE.search(text.replace('""', "")):
            more, joined = next(lines, None), joined + 1
            if more is None or joined > _MAX_NOTE_LINES:
                raise InputError(f"line {number} opens a quote that is never closed; mend it")
            text += " " + more.text
        yield Line(number, text)
