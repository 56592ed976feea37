"""What a reference instrument saved: a waveform, the times of events, or a table of rates."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.frames import InputError
from edge.recordings.errors import reading, warn
from edge.recordings.hints import Decimal
from edge.recordings.references import edf
from edge.recordings.references.clock import DAY_S, TIME_OF_DAY, TimeUnit, read_clock, unit_s
from edge.recordings.references.names import TIME, Wanted
from edge.recordings.references.table import MAX_SAMPLES, CellReader, Table
from edge.recordings.storage.arrays import ComputedRows
from edge.recordings.timeline import measured_rate_hz
from edge.text import looks_like_text, open_text

_MAX_PER_MIN = 400
_ROUNDING_S = 0.011  # times written to a hundredth of a second still count as even
_LONGEST_STEP = 3.5  # sample periods; a longer step in time is lost signal

_Floats = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class TableHints:
    """What the user can say about references in text. None leaves the matter to the file."""

    time_column: str | None = None
    time_unit: TimeUnit | None = None
    start: str | None = None
    decimal: Decimal | None = None
    skip_rows: int = 0

    @property
    def time(self) -> Wanted:
        return Wanted("the time", TIME, "--time-column", self.time_column)


@dataclass(frozen=True)
class Wave:
    """Evenly spaced samples, NaN where they were lost."""

    source: str
    samples: _Floats
    rate_hz: float
    start_s: float = 0.0


@dataclass(frozen=True)
class RateColumn:
    source: str
    time_s: _Floats
    per_min: _Floats


def read_wave(
    path: Path, wanted: Wanted, rate_hz: float | None, rate_flag: str, hints: TableHints
) -> Wave:
    """A given rate overrides the file's, and any times in it."""
    if _head(path).startswith(edf.MAGIC) and path.suffix.lower() not in (".csv", ".txt"):
        notes: list[str] = []
        with reading(str(path)):
            label, samples, stated_hz = edf.read_edf_channel(path, wanted, notes)
        warn(path, notes)
        return Wave(_source(path, label), samples, rate_hz or stated_hz)
    with _table(path, [wanted, hints.time], hints) as table:
        time_column = hints.time.find(table.names)
        column = wanted.choose(table.names, besides=time_column)
        source, reader = _source(path, table.names[column]), (column, table.number_reader(column))
        if rate_hz is not None:
            return Wave(source, table.read([reader])[0], rate_hz)
        if time_column is None:
            raise InputError(
                f"it does not say when its samples were taken; add {rate_flag} HZ, "
                "or name a column of times with --time-column"
            )
        time_s, samples = _read_timed(table, time_column, [reader], hints)
        return _evenly(source, time_s, samples, rate_flag)


def read_events(path: Path, wanted: Wanted, hints: TableHints) -> tuple[str, _Floats]:
    """Where they came from, and their rising times in seconds."""
    with _table(path, [wanted, hints.time], hints) as table:
        column = wanted.find(table.names) if wanted.asked else hints.time.find(table.names)
        if column is None:
            column = wanted.choose(table.names)
        (time_s,) = _read_timed(table, column, [], hints)
        if np.any(np.diff(time_s) > 0):
            _require_rising(time_s, "give the time of each event, in order, and not intervals")
        return _source(path, table.names[column]), np.unique(time_s)


def read_rates(path: Path, wanted: Sequence[Wanted], hints: TableHints) -> list[RateColumn | None]:
    """A column for each that is wanted, or None if the table has none of that name."""
    with _table(path, [*wanted, hints.time], hints) as table:
        time_column = hints.time.find(table.names)
        if time_column is None:
            raise hints.time.unclear(table.names, "it does not say which column is the time")
        columns = [one.find(table.names) for one in wanted]
        readers = [(c, table.number_reader(c)) for c in columns if c is not None]
        if not readers:
            either = Wanted("", TIME, " or ".join(one.flag for one in wanted))
            raise either.unclear(table.names, "it does not say which column is a rate")
        time_s, *values = _read_timed(table, time_column, readers, hints)
        order = np.argsort(time_s, kind="stable")
        found: dict[int | None, RateColumn] = {}
        for (column, _), per_min in zip(readers, values, strict=True):
            if np.any(per_min > _MAX_PER_MIN):
                raise InputError(
                    f"column {column + 1} holds {np.nanmax(per_min):g}, which is no rate a minute; "
                    "choose another column, or leave cells without a value empty"
                )
            per_min = np.where(per_min > 0, per_min, np.nan)  # monitors write 0 or -1 for none
            source = _source(path, table.names[column])
            found[column] = RateColumn(source, time_s[order], per_min[order])
        return [found.get(column) for column in columns]


@contextmanager
def _table(path: Path, wanted: Sequence[Wanted], hints: TableHints) -> Iterator[Table]:
    with reading(str(path)):
        head = _head(path)
        if head and not looks_like_text(head):
            raise InputError("it is not text; export it as CSV or, if it is a waveform, as EDF")
        with open_text(path) as text:
            table = Table(text, wanted, hints.decimal, hints.skip_rows)
            yield table
    warn(path, table.warnings)


def _read_timed(
    table: Table, column: int, readers: Sequence[tuple[int, CellReader]], hints: TableHints
) -> list[_Floats]:
    """The times in seconds, then the other columns, of the rows that have a time."""
    example = next(iter(table.sample(column)), "").strip()
    if clock := read_clock(example):
        kind, start = clock[0], read_clock(hints.start or "")
        if start is None or start[0] != kind:
            raise InputError(
                f"its times are a clock's; add --start with the {kind} that this clock showed at "
                f"the radar's first frame, written like {example!r}"
            )

        def since_start(cell: str) -> float | None:
            if (now := read_clock(cell)) and now[0] == kind:
                return now[1] - start[1]
            return None if cell.strip() else math.nan

        columns = table.read([(column, since_start), *readers])
    else:
        columns = table.read([(column, table.number_reader(column)), *readers])
        if hints.start is not None:
            table.warnings.append("--start does not apply to times that are numbers; see --offset")
    timed = np.isfinite(columns[0])
    if not timed.any():
        raise InputError(f"column {column + 1} holds no times; choose another with --time-column")
    if untimed := np.count_nonzero(~timed[: np.flatnonzero(timed)[-1]]):
        table.warnings.append(f"rows left out for want of a time: {untimed:,}")
    time_s, *others = (values[timed] for values in columns)
    if clock is None:
        time_s *= unit_s(table.names[column], hints.time_unit)
    elif clock[0] == TIME_OF_DAY:  # which starts again at midnight
        time_s = np.unwrap(np.append(0.0, time_s), period=DAY_S)[1:]
    return [time_s, *others]


def _evenly(source: str, time_s: _Floats, samples: _Floats, rate_flag: str) -> Wave:
    fix = f"put its rows in time order, or give {rate_flag} HZ to ignore its times"
    _require_rising(time_s, fix)
    start_s, span_s = float(time_s[0]), float(time_s[-1] - time_s[0])
    if span_s == 0:
        raise InputError(f"its times do not advance; {fix}")
    rate_hz = (time_s.size - 1) / span_s
    if np.abs(time_s - np.linspace(start_s, time_s[-1], time_s.size)).max() <= _ROUNDING_S:
        return Wave(source, samples, rate_hz, start_s)
    if np.mean(np.diff(time_s) == 0) > 0.5:
        raise InputError(f"its times are too coarse to tell samples apart; add {rate_flag} HZ")
    clock = ComputedRows((time_s.size, 1), lambda start, stop: time_s[start:stop, None])
    rate_hz = measured_rate_hz(clock, time_s.size) or rate_hz
    if span_s * rate_hz > MAX_SAMPLES:
        raise InputError(f"its times span over {MAX_SAMPLES:,} samples; cut it to the recording")
    grid_s = start_s + np.arange(int(span_s * rate_hz) + 1) / rate_hz
    gaps = np.append(np.diff(time_s) > max(_LONGEST_STEP / rate_hz, _ROUNDING_S), False)
    even = np.interp(grid_s, time_s, samples)
    even[gaps[np.searchsorted(time_s, grid_s, "right") - 1]] = np.nan
    return Wave(source, even, rate_hz, start_s)


def _require_rising(time_s: _Floats, fix: str) -> None:
    back = np.flatnonzero(np.diff(time_s) < 0)
    if back.size:
        before_s, after_s = time_s[back[0] : back[0] + 2]
        raise InputError(f"its times go back from {before_s:.10g} to {after_s:.10g} s; {fix}")


def _head(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file; give the reference's file")
    with path.open("rb") as file:
        return file.read(32)


def _source(path: Path, name: str) -> str:
    return f"{path} ({name[:40]})" if name else str(path)
