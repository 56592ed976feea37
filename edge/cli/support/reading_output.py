"""Readings as a table, as JSON lines and as CSV, each written as they come."""

import csv
import json
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

from edge.vitals.reading import Reason

Row = dict[str, Any]

_TABLE_LINE = "{:>8}  {:<12}  {:>7}  {:>8}  {:>9}  {:>6}  {}"
_TABLE_HEAD = ("time", "state", "range m", "resp/min", "pulse/min", "ptt ms", "notes")
_NOTED = {
    "compressions_per_min": "{:.0f} compressions/min",
    "pwv_m_per_s": "velocity {:.2f} m/s",
    "arrival_ms": "arrival {:.0f} ms",
    "depth_m": "depth {:.3f} m",
}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class JsonLines:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, row: Row) -> None:
        print(json.dumps(row), file=self._stream, flush=True)


class Table:
    """Fixed columns, so that a long recording need not be held to measure them."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._started = False

    def write(self, row: Row) -> None:
        if not self._started:
            self._started = True
            self._line(_TABLE_HEAD)
        minutes, seconds = divmod(row["t_s"], 60)
        values = (("range_m", 2), ("resp_per_min", 1), ("pulse_per_min", 1), ("ptt_ms", 0))
        self._line(
            (
                f"{minutes // 60}:{minutes % 60:02}:{seconds:02}",
                row["state"],
                *("-" if row[key] is None else f"{row[key]:.{places}f}" for key, places in values),
                ", ".join(_notes(row)),
            )
        )

    def _line(self, cells: Sequence[str]) -> None:
        print(_TABLE_LINE.format(*cells).rstrip(), file=self._stream, flush=True)


def _notes(row: Row) -> Iterator[str]:
    yield from (f"ALARM {alarm}" for alarm in row["alarms"])
    if row["fault"]:
        yield row["fault"]
    if row["second_person"]:
        yield "second person"
    for key, form in _NOTED.items():
        if row[key] is not None:
            yield form.format(row[key])
    for vital in ("resp", "pulse", "ptt", "arrival"):
        if row[f"{vital}_reason"] not in (None, row["state"], Reason.NOT_MEASURED):
            yield f"{vital}: {row[f'{vital}_reason']}"


class Csv:
    """A column for each key of a reading. Null is an empty cell; lists are space-separated."""

    def __init__(self, stream: TextIO) -> None:
        self._writer = csv.writer(stream)
        self._started = False

    def write(self, row: Row) -> None:
        if not self._started:
            self._started = True
            self._writer.writerow(row)
        self._writer.writerow(map(_cell, row.values()))


def _cell(value: object) -> object:
    if isinstance(value, bool | dict):
        return json.dumps(value)
    if isinstance(value, list):
        value = " ".join(map(str, value))
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"  # or a spreadsheet would run it
    return value
