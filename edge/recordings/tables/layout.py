"""Work out from its first lines where the numbers of a text table are, and how they are written."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.frames import InputError
from edge.recordings.hints import Decimal, Hints
from edge.recordings.tables import cells
from edge.recordings.tables.lines import Line, is_comment

_DELIMITERS = ("\t", ";", "|", ",", None)
_SAMPLE_CELLS = 256
_INDEX_NAME = re.compile(r"index|idx|n|no|row|frame(_?(no|number|index|id))?|unnamed_0")
_TIME_NAME = re.compile(r"(?:t|time|timestamp|seconds)(?:_?(s|sec|seconds|ms|us))?")
_NUMBERED_NAME = re.compile(r"(\D+)(\d{1,9})")
_TICKS_PER_S = {"ms": 1e3, "us": 1e6}
_MIN_COUNTING_CELLS = 3


@dataclass(frozen=True, kw_only=True)
class Layout:
    first_line: int
    header: str | None
    delimiter: str | None
    decimal: Decimal
    is_complex: bool
    frame_cells: list[int]
    time_cell: int | None
    ticks_per_s: float
    width: int
    """Cells past this many must be blank."""


def find_layout(head: Sequence[Line], hints: Hints) -> Layout:
    skip = hints.skip_columns or 0
    for first, line in enumerate(head):  # noqa: B007
        delimiter = _delimiter(line.text, hints)
        if _is_data(line.text, delimiter, skip):
            break
    else:
        raise InputError(
            "it has no rows of numbers near its top; skip any long preamble with --skip-rows, "
            "and columns of text with --skip-columns"
        )
    if hints.skip_rows is None and _counts_columns(head[first : first + 2], delimiter):
        first += 1
    rows = [
        cells.split(line.text, delimiter)
        for line in head[first:]
        if _is_data(line.text, delimiter, skip)
    ]
    if not rows:
        raise InputError("it has a header but no rows of numbers; export it again")
    header, names = _header(head[:first], delimiter, rows[0])
    used = [
        i for row in (*rows, names) for i, cell in enumerate(row[: len(rows[0])]) if cell.strip()
    ]
    width = max(used) + 1
    time_cell, ticks_per_s = _time_column(names, skip)
    frame_cells = _frame_cells(range(max(min(used), skip), width), names, rows, time_cell)
    if not frame_cells:
        raise InputError("it has no columns of radar data; check the file and --skip-columns")
    decimal = hints.decimal or cells.find_decimal(
        (cell for row in rows for cell in row[skip:]), delimiter
    )
    sample = (row[i] for row in rows for i in frame_cells[:_SAMPLE_CELLS] if i < len(row))
    return Layout(
        first_line=head[first].number,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        is_complex=any(isinstance(cells.parse(cell, decimal), complex) for cell in sample),
        frame_cells=frame_cells,
        time_cell=time_cell,
        ticks_per_s=ticks_per_s,
        width=width,
    )


def _time_column(names: Sequence[str], skip: int) -> tuple[int | None, float]:
    for index, name in enumerate(names[skip:], skip):
        if unit := _TIME_NAME.fullmatch(name):
            return index, _TICKS_PER_S.get(unit[1], 1.0)
    return None, 1.0


def _frame_cells(
    columns: range, names: Sequence[str], rows: Sequence[Sequence[str]], time_cell: int | None
) -> list[int]:
    if len(names) < columns.stop:
        return [index for index in columns if index != time_cell]

    def is_radar(index: int) -> bool:
        name = names[index]
        # pandas leaves its index, in the first column, without a name.
        if index == time_cell or _INDEX_NAME.fullmatch(name) or (index == 0 and not name):
            return False
        filled = [row[index] for row in rows if index < len(row) and row[index].strip()]
        return any(map(cells.is_number, filled)) or bool(_NUMBERED_NAME.fullmatch(name))

    chosen = [index for index in columns if is_radar(index)]
    # Tools that sort columns by name put bin10 before bin2.
    numbered = {i: match for i in chosen if (match := _NUMBERED_NAME.fullmatch(names[i]))}
    if len(numbered) == len(chosen) and len({match[1] for match in numbered.values()}) == 1:
        chosen.sort(key=lambda index: int(numbered[index][2]))
    return chosen


def _delimiter(text: str, hints: Hints) -> str | None:
    for delimiter in _DELIMITERS:
        if delimiter == "," and hints.decimal is Decimal.COMMA and '"' not in text:
            continue
        if len(cells.split(text, delimiter)) > 1 and _is_data(
            text, delimiter, hints.skip_columns or 0
        ):
            return delimiter
    return None


def _is_data(text: str, delimiter: str | None, skip: int) -> bool:
    if is_comment(text):
        return False
    row = cells.split(text, delimiter)[skip : skip + _SAMPLE_CELLS]
    filled = [cell for cell in row if cell.strip()]
    if filled and not cells.is_number(filled[0]):
        name = _name(filled[0])
        if _TIME_NAME.fullmatch(name) or _INDEX_NAME.fullmatch(name):
            return False  # a header that names the other columns by number
    return 2 * sum(map(cells.is_number, filled)) > len(filled)


def _counts_columns(lines: Sequence[Line], delimiter: str | None) -> bool:
    """Whether the first line is 0, 1, 2... as pandas heads columns that have no names."""
    row = [cell.strip() for cell in cells.split(lines[0].text, delimiter)]
    row = list(itertools.dropwhile(lambda cell: not cell, row))
    return (
        len(lines) > 1
        and len(row) >= _MIN_COUNTING_CELLS
        and any(row == [str(n + origin) for n in range(len(row))] for origin in (0, 1))
    )


def _header(
    lines: Sequence[Line], delimiter: str | None, row: Sequence[str]
) -> tuple[str | None, list[str]]:
    """The line above the numbers that names their columns: the one with a time, else the last."""
    filled = max(i for i, cell in enumerate(row) if cell.strip()) + 1
    found: tuple[str | None, list[str]] = None, []
    for line in lines:
        names = [_name(cell) for cell in cells.split(line.text.lstrip("#% "), delimiter)]
        if filled <= len(names) <= len(row) and 2 * sum(map(bool, names)) >= filled:
            found = line.text, names
            if any(map(_TIME_NAME.fullmatch, names)):
                break
    return found


def _name(cell: str) -> str:
    return re.sub(r"[^\w\ufffd]+", "_", cell.lower().replace("\u00b5", "u")).strip("_")
