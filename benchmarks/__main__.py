"""Measure speed and memory against their targets. The exit status is 1 on a miss."""

import argparse
import importlib
import inspect
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from benchmarks import markdown
from benchmarks.figure import BenchError, Figure

ROWS = ("pipeline", "sensors", "czt", "simd", "deadline", "startup", "memory", "growth")
"""Modules of this package, each with a `run()` that gives figures."""
BY_NAME_ONLY = ("alarm_latency", "fleet")
"""They need Mosquitto, and their figures are on the pages about MQTT."""
HEADINGS = ("What", "Measured", "Target", "Result")
PLACE = "bench"

Row = Callable[..., Iterable[Figure]]


def main(argv: list[str] | None = None) -> int:
    known = ", ".join(ROWS + BY_NAME_ONLY)
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="ROW", help=f"of {known}")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="replace this page's table")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="such as hours=1 for growth"
    )
    flags = parser.parse_args(argv)
    if unknown := [name for name in flags.names if name not in ROWS + BY_NAME_ONLY]:
        parser.error(f"there is no row {unknown[0]!r}; choose from {known}")
    if flags.write and flags.names:
        parser.error("a page's figures come from one whole run; name no rows with --write")
    if flags.set and len(flags.names) != 1:
        parser.error("--set changes one row; name it")
    if flags.write and (problem := markdown.place_problem(flags.write, PLACE)):
        parser.error(problem)
    try:
        rows = {name: _row(name, flags.set) for name in flags.names or ROWS}
    except BenchError as error:
        parser.error(str(error))

    print(markdown.table(HEADINGS, []), flush=True)
    figures: list[Figure] = []
    for name, row in rows.items():
        for figure in _measure(name, row):
            figures.append(figure)
            print(markdown.line(figure.cells), flush=True)
    if flags.write:
        text = markdown.table(HEADINGS, [figure.cells for figure in figures])
        markdown.replace_table(flags.write, PLACE, text)
    return int(not all(figure.met for figure in figures))


def _row(name: str, settings: list[str]) -> Row:
    run: Row = importlib.import_module(f"benchmarks.{name}").run
    parameters, chosen = inspect.signature(run).parameters, {}
    for key, _, text in (setting.partition("=") for setting in settings):
        if key not in parameters:
            raise BenchError(f"{name} has no {key!r}; it has {', '.join(parameters) or 'nothing'}")
        default = parameters[key].default
        try:
            chosen[key] = value = type(default)(text)
            if not isinstance(value, str) and not 0 < value < math.inf:
                raise ValueError
        except ValueError:
            raise BenchError(f"{key} is {text!r}; give a number over 0, like {default}") from None
    return partial(run, **chosen)


def _measure(name: str, row: Row) -> Iterator[Figure]:
    try:
        yield from row()
    except BenchError as error:
        yield Figure(name, f"not measured: {error}", "-", met=False)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
