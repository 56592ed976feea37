"""Measure speed and memory against their targets. The exit status is 1 on a miss."""

import argparse
import importlib
import sys
from pathlib import Path

from benchmarks import markdown
from benchmarks.figure import BenchError, Figure

ROWS = ("pipeline",)
"""Modules of this package, each with a `run()` that gives figures."""
HEADINGS = ("What", "Measured", "Target", "Result")
PLACE = "bench"


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="replace this page's table")
    flags = parser.parse_args(argv)
    if unknown := [name for name in flags.names if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]!r}; choose from {', '.join(ROWS)}")
    if flags.write and flags.names:
        parser.error("a page's figures come from one whole run; name no rows with --write")
    if flags.write and (problem := markdown.place_problem(flags.write, PLACE)):
        parser.error(problem)

    print(markdown.table(HEADINGS, []), flush=True)
    figures: list[Figure] = []
    for name in flags.names or ROWS:
        for figure in _measure(name):
            figures.append(figure)
            print(markdown.line(figure.cells), flush=True)
    if flags.write:
        text = markdown.table(HEADINGS, [figure.cells for figure in figures])
        markdown.replace_table(flags.write, PLACE, text)
    return int(not all(figure.met for figure in figures))


def _measure(name: str) -> list[Figure]:
    try:
        return list(importlib.import_module(f"benchmarks.{name}").run())
    except BenchError as error:
        return [Figure(name, f"not measured: {error}", "-", met=False)]


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
