"""The numbered lines of a text table."""

from collections.abc import Iterator
from typing import NamedTuple, TextIO

from drivers.frames import InputError
from edge.recordings.tables.cells import SHEET_ERRORS


class Line(NamedTuple):
    number: int
    text: str


def read_lines(text: TextIO, skip: int, max_chars: int, each: str) -> Iterator[Line]:
    """Those after the first `skip` that hold anything. `each` is what belongs on one."""
    for number, line in enumerate(iter(lambda: text.readline(max_chars + 1), ""), 1):
        if len(line) > max_chars:
            raise InputError(
                f"line {number} is over {max_chars:,} characters; put a {each} on each line"
            )
        # Joined files keep their byte-order marks, and DOS programs end with Ctrl-Z.
        line = line.strip("\n\ufeff\x1a")
        if number > skip and line.strip(" "):
            yield Line(number, line)


def is_comment(text: str) -> bool:
    start = text.lstrip(' \t"')[:8].lower()
    return start.startswith(("#", "%", "//")) and not start.startswith(SHEET_ERRORS)


def is_empty_row(text: str) -> bool:
    return not text.strip(' \t,;|"')
