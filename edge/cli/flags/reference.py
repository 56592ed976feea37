"""The references that `evaluate` was given, read and put on the recording's clock."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from drivers.frames import InputError
from edge.evaluation.belt import find_breaths
from edge.evaluation.ecg import EcgBeats
from edge.evaluation.reference import PULSE, RESP, Events, Rates, Reference, Vital
from edge.recordings.references import names
from edge.recordings.references.names import Wanted
from edge.recordings.references.read import TableHints, read_events, read_rates, read_wave

_SHORTEST_INTERVAL_S = {PULSE: 0.15, RESP: 0.4}


@dataclass(frozen=True, kw_only=True)
class ReferenceFlags:
    ecg: Path | None
    belt: Path | None
    beats: Path | None
    breaths: Path | None
    rates: Path | None
    offset_s: float
    ecg_rate_hz: float | None
    belt_rate_hz: float | None
    pulse_column: str | None
    resp_column: str | None
    table: TableHints

    def __post_init__(self) -> None:
        if self.ecg and self.beats:
            raise InputError("--ecg and --beats both give the pulse; give one of them")
        if self.belt and self.breaths:
            raise InputError("--belt and --breaths both give the breathing; give one of them")
        if self.rates and (self.ecg or self.beats) and (self.belt or self.breaths):
            raise InputError("pulse and breathing both have a reference already; drop --rates")
        if not math.isfinite(self.offset_s):
            raise InputError(f"--offset is {self.offset_s}; give a number of seconds")
        for flag, path, rate_hz in (
            ("--ecg", self.ecg, self.ecg_rate_hz),
            ("--belt", self.belt, self.belt_rate_hz),
        ):
            if rate_hz is not None and not (path and 0 < rate_hz < math.inf):
                raise InputError(
                    f"{flag}-rate takes the samples a second of a file given to {flag}"
                )

    @property
    def paths(self) -> list[Path]:
        return [p for p in (self.ecg, self.belt, self.beats, self.breaths, self.rates) if p]

    def read(self) -> dict[Vital, Reference]:
        found: dict[Vital, Reference] = {}
        if self.ecg:
            wanted = self._wanted(PULSE, "the ECG", names.ECG)
            wave = read_wave(self.ecg, wanted, self.ecg_rate_hz, "--ecg-rate", self.table)
            detector = EcgBeats(wave.source, wave.rate_hz)
            detector.push(wave.samples)
            found[PULSE] = detector.finish().shifted(wave.start_s)
        if self.belt:
            wanted = self._wanted(RESP, "the belt", names.BELT)
            wave = read_wave(self.belt, wanted, self.belt_rate_hz, "--belt-rate", self.table)
            found[RESP] = find_breaths(wave.source, wave.samples, wave.rate_hz).shifted(
                wave.start_s
            )
        if self.beats:
            found[PULSE] = self._events(self.beats, PULSE, names.BEAT_TIME)
        if self.breaths:
            found[RESP] = self._events(self.breaths, RESP, names.BREATH_TIME)
        if self.rates:
            patterns = {RESP: names.RESP_RATE, PULSE: names.PULSE_RATE}
            vitals = [vital for vital in patterns if vital not in found]
            columns = [self._wanted(v, f"the {v.name.lower()} rate", patterns[v]) for v in vitals]
            for vital, rate in zip(
                vitals, read_rates(self.rates, columns, self.table), strict=True
            ):
                # A monitor exports the column of a sensor that was not plugged in, too.
                if rate and not np.isnan(rate.per_min).all():
                    found[vital] = Rates(
                        source=rate.source, time_s=rate.time_s, per_min=rate.per_min
                    )
            if not any(vital in found for vital in vitals):
                raise InputError(
                    f"{self.rates} has no rate above 0; check the file and its columns"
                )
        return {vital: reference.shifted(self.offset_s) for vital, reference in found.items()}

    def _wanted(self, vital: Vital, what: str, pattern: re.Pattern[str]) -> Wanted:
        asked = self.pulse_column if vital is PULSE else self.resp_column
        return Wanted(what, pattern, f"--{vital.key}-column", asked)

    def _events(self, path: Path, vital: Vital, pattern: re.Pattern[str]) -> Events:
        wanted = self._wanted(vital, f"the time of the {vital.events}", pattern)
        source, time_s = read_events(path, wanted, self.table)
        if time_s.size > 1:
            usual_s = np.median(np.diff(time_s))
            if not _SHORTEST_INTERVAL_S[vital] <= usual_s <= vital.longest_interval_s:
                raise InputError(
                    f"{source} has times {usual_s:.3g} s apart, which {vital.events} are not; "
                    f"check --time-unit and {wanted.flag}, and that it has a row for each of them"
                )
        return Events(source=source, time_s=time_s)
