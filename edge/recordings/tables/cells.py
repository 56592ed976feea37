"""Numbers as programs and spreadsheets write them in the cells of a text table."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable

from drivers.frames import InputError
from edge.recordings.hints import Decimal

SHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!")
_BLANKS = frozenset(("", "na", "n/a", "null", "none", *SHEET_ERRORS))
_TIDY = str.maketrans({"\u2212": "-", "\u2019": "'"})
_GROUPED = {
    Decimal.POINT: re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    Decimal.COMMA: re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}
_GROUP_MARKS = {Decimal.POINT: re.compile("[, ']"), Decimal.COMMA: re.compile("[. ']")}
_SPACED_SIGN = re.compile(r" *([-+]) *")
_MAX_CELL_CHARS = 128


def split(line: str, delimiter: str | None) -> list[str]:
    """None stands for runs of white space."""
    if delimiter is None:
        return line.replace('"', "").split()
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def parse(cell: str, decimal: Decimal) -> float | complex | None:
    """NaN for a blank, and None for what is not a number."""
    text = unicodedata.normalize("NFKC", cell).translate(_TIDY).strip().lower()
    if text in _BLANKS:
        return math.nan
    if len(text) > _MAX_CELL_CHARS:
        return None
    if _GROUPED[decimal].fullmatch(text):
        text = _GROUP_MARKS[decimal].sub("", text)
    if decimal is Decimal.COMMA:
        if "." in text:
            return None
        text = text.replace(",", ".")
    try:
        return float(text)
    except ValueError:
        pass
    # MATLAB writes 1+2i, and NumPy (1+2j). A lone "i" is a column's name.
    text = _SPACED_SIGN.sub(r"\1", text.strip("()")).replace("+-", "-")
    if len(text) < 2 or text[-1] not in "ij":
        return None
    try:
        return complex(text[:-1] + "j")
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    return bool(cell.strip()) and any(parse(cell, mark) is not None for mark in Decimal)


def find_decimal(cells: Iterable[str], delimiter: str | None) -> Decimal:
    """The mark that some cell proves. 1,234 alone proves nothing."""
    doubtful = None
    for cell in cells:
        if "," not in cell and "." not in cell:
            continue
        fits = [mark for mark in Decimal if parse(cell, mark) is not None]
        if len(fits) == 1:
            return fits[0]
        # Only a spreadsheet that separates with semicolons would group thousands with points.
        if fits and ("," in cell or delimiter == ";"):
            doubtful = cell.strip()
    if doubtful is not None:
        raise InputError(
            f"the mark in {doubtful} may be for decimals or for thousands; "
            "add --decimal point or --decimal comma"
        )
    return Decimal.POINT
