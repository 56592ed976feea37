"""Tables, and their places in a page of the manual."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def line(cells: Iterable[object]) -> str:
    return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"


def table(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    return "\n".join([line(headings), "|" + "---|" * len(headings), *map(line, rows)])


def place_problem(page: Path, name: str) -> str | None:
    """Why the table called `name` cannot be written to this page, if it cannot."""
    if not page.is_file():
        return f"{page} is not a file; give a page under docs/"
    if not _place(name).search(page.read_text("utf-8")):
        return f"{page} has no line <!-- {name} --> with a blank one after it; add them"
    return None


def replace_table(page: Path, name: str, text: str) -> None:
    before, after = _place(name).split(page.read_text("utf-8"), maxsplit=1)
    page.write_text(f"{before}<!-- {name} -->\n\n{text}\n{after}", "utf-8")


def _place(name: str) -> re.Pattern[str]:
    return re.compile(rf"<!-- {name} -->\n\n(?:\|.*\n)*")
