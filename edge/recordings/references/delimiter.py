"""What separates the cells of a reference's table, where a comma may also be a decimal mark."""

import re
from collections.abc import Sequence

from drivers.frames import InputError
from edge.recordings.hints import Decimal
from edge.recordings.references.clock import read_clock
from edge.recordings.tables import cells
from edge.recordings.tables.lines import Line, is_comment

_COMMA_NUMBER = re.compile(r" *[-+\u2212]?[\d.]*\d(,\d+)?([eE][-+]?\d+)? *")


def _is_value(cell: str) -> bool:
    return cells.is_number(cell) or read_clock(cell) is not None


def data_rows(head: Sequence[Line], delimiter: str | None) -> dict[int, list[str]]:
    rows = ((n, cells.split(text, delimiter)) for n, text in head if not is_comment(text))
    return {number: row for number, row in rows if any(map(_is_value, row))}


def find_delimiter(head: Sequence[Line], decimal: Decimal | None) -> str | None:
    for delimiter in ("\t", ";", "|", ",", None):
        data = data_rows(head, delimiter)
        if 2 * sum(len(row) > 1 for row in data.values()) <= len(_data_lines(head, data)):
            continue
        body = [line.text for line in head if line.number in data]
        if delimiter is None and all(map(_is_value, body[len(body) // 2 :])):
            break  # a date and its time, or thousands set apart
        if delimiter == "," and _commas_are_decimal(head, data, decimal):
            continue
        return delimiter
    return "\t"  # one column


def _data_lines(head: Sequence[Line], data: dict[int, list[str]]) -> list[Line]:
    """The lines that are data with this delimiter, or would be without any."""
    return [line for line in head if line.number in data or _is_value(line.text)]


def _commas_are_decimal(
    head: Sequence[Line], data: dict[int, list[str]], decimal: Decimal | None
) -> bool:
    body = [line.text for line in head if line.number in data]
    body = body[len(body) // 2 :]
    if not all(_COMMA_NUMBER.fullmatch(word) for text in body for word in text.split()):
        return False
    if decimal is not None:
        return decimal is Decimal.COMMA
    above = [line.text for line in head if line.number < max(data) and line.number not in data]
    if any("," in text for text in above) or not all(map(_is_value, " ".join(body).split())):
        return False
    if not above:
        raise InputError(
            f"{body[0].strip()[:40]} may be one number or two; add --reference-decimal comma "
            "if it is one, or --reference-decimal point"
        )
    return True
