"""A reference's times, as numbers with a unit or as a clock shows them, turned into seconds."""

import re
from datetime import datetime
from enum import StrEnum

from drivers.frames import InputError
from edge.recordings.references.names import plain

DAY_S = 86400.0
TIME_OF_DAY = "time of day"
# 01/03/2025 may be January or March, so a date that is not ISO 8601 is passed over.
_LOCAL_DATE = r"(?:\d{1,4}(?:[-./]\d\d?[-./]|[- ][^\W\d]{3,9}[- ])\d{1,4},? +)?"
_TIME_OF_DAY = re.compile(
    _LOCAL_DATE + r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)\s?([AaPp][Mm])?"
)
_DATED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*")
_EPOCH = datetime(1970, 1, 1)


class TimeUnit(StrEnum):
    S = "s"
    MS = "ms"
    US = "us"
    MIN = "min"


_UNIT_S = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "minutes"), 60.0),
    "us": 1e-6,
}


def unit_s(name: str, given: TimeUnit | None) -> float:
    word = given or plain(name).rpartition("_")[2]
    if word not in _UNIT_S:
        raise InputError(
            "it does not say what unit its times are in; "
            f"add --time-unit {'|'.join(TimeUnit)}, or head the column time_s"
        )
    return _UNIT_S[word]


def read_clock(text: str) -> tuple[str, float] | None:
    """The kind of clock and its seconds. Times of different kinds cannot be subtracted."""
    text = text.strip(" \t'[]\u00a0")
    try:
        moment = datetime.fromisoformat(text) if _DATED.fullmatch(text) else None
    except ValueError:
        moment = None
    if moment is None:
        return _time_of_day(text)
    if moment.tzinfo is None:
        return "date and time", (moment - _EPOCH).total_seconds()
    return "date, time and zone", moment.timestamp()


def _time_of_day(text: str) -> tuple[str, float] | None:
    match = _TIME_OF_DAY.fullmatch(text)
    if match is None:
        return None
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "pm")
    return TIME_OF_DAY, 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))
