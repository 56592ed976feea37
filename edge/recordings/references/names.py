"""Which channel or column of a reference is meant, by its name or by the user's word."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.frames import InputError

_PER_MIN = r"(_?(bpm|brpm|rpm|per_min|1_min|min|(beats|breaths)_(per_)?min))?"
ECG = re.compile(r"(.*_)?e[ck]g\d*(_.*)?")
BELT = re.compile(r"(.*_)?(belt|resp|respiration|thor|thorax|chest|abd|abdo|abdomen)\d*(_.*)?")
# "RR" is left out: it is as often the interval between beats.
RESP_RATE = re.compile(r"(resp|respiration|respiratory|breathing|breath)(_?rate)?" + _PER_MIN)
PULSE_RATE = re.compile(r"(hr|heart_?rate|pulse(_?rate)?)" + _PER_MIN)
_UNIT = r"(_?(s|secs?|seconds|ms|milliseconds|us|min|minutes))?"
TIME = re.compile(r"(t|(elapsed_?|date_?)?time|timestamp|seconds)" + _UNIT)
BEAT_TIME = re.compile(r"((beat|r_?peak)s?(_?times?)?)" + _UNIT)
BREATH_TIME = re.compile(r"(breaths?(_?times?)?)" + _UNIT)
_LISTED = 24


@dataclass(frozen=True)
class Wanted:
    what: str
    pattern: re.Pattern[str]
    flag: str
    asked: str | None = None
    """The flag's value: a name, or a number counted from 1."""

    def matches(self, name: str) -> bool:
        if self.asked is not None:
            return bool(plain(name)) and plain(name) == plain(self.asked)
        return bool(self.pattern.fullmatch(plain(name)))

    def find(self, names: Sequence[str]) -> int | None:
        """None if nothing was asked for and no name says so."""
        found = [index for index, name in enumerate(names) if self.matches(name)]
        if len(found) == 1:
            return found[0]
        if found:
            raise self.unclear(names, f"it has {len(found)} that may be {self.what}")
        if self.asked is None:
            return None
        numbers = [str(index + 1) for index in range(len(names))]
        if self.asked not in numbers:
            raise self.unclear(names, f"it has nothing named {self.asked!r}")
        return numbers.index(self.asked)

    def choose(self, names: Sequence[str], besides: int | None = None) -> int:
        """The one that is named, or else the only one that there is."""
        found = self.find(names)
        if found is not None:
            return found
        others = [index for index in range(len(names)) if index != besides]
        if len(others) != 1:
            raise self.unclear(names, f"it does not say which is {self.what}")
        return others[0]

    def unclear(self, names: Sequence[str], cause: str) -> InputError:
        listed = ", ".join(
            f"{number} {name.strip()[:40]!r}" if name.strip() else str(number)
            for number, name in enumerate(names[:_LISTED], 1)
        )
        more = "..." if len(names) > _LISTED else ""
        return InputError(f"{cause}; give {self.flag} a name or number from: {listed}{more}")


def plain(name: str) -> str:
    """`Heart Rate (bpm)` and `heartRate_bpm` alike become `heart_rate_bpm`."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|S$)", "_", unicodedata.normalize("NFKC", name).strip())
    return re.sub(r"[\W_]+", "_", name.lower().replace("\u03bc", "u")).strip("_")
