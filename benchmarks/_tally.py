"""The counts that a scene's readings earn against its truth, and their row in a table."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from benchmarks.verdict import COMPRESSIONS, PULSE, RESP, judge, within
from edge.simulation import Truth

HEADINGS = (
    "Breathing",
    "Pulse",
    "Phantom s, breathing / pulse",
    "False apnoea / no_pulse / compressions",
    "Apnoeas alarmed in 25 s",
    "Slowest, s",
    "Arrests with no_pulse",
    "Compressions",
    "Second person, % found / % false",
)

_ALARM_DUE_S = 25.0
_ANNOUNCES_APNOEA = {"apnoea", "no_pulse", "no_sign_of_life", "compressions"}
# The chest of a slow breather is still for some seconds before the breath's cycle ends, so the
# 20 s of an apnoea may be over this soon after it.
_EARLIEST_APNOEA_S = 12.0
_CLEARS_IN_S = 15.0  # a few slow breaths, or the longest pause in compressions

Row = Mapping[str, Any]
"""A reading as `Reading.to_dict` gives it."""


@dataclass
class RateTally:
    due_s: int = 0
    covered_s: int = 0
    phantom_s: int = 0
    wrong_s: int = 0
    errors_per_min: list[float] = field(default_factory=list)

    def __add__(self, other: "RateTally") -> "RateTally":
        return RateTally(**{name: own + vars(other)[name] for name, own in vars(self).items()})

    def cell(self) -> str:
        """Mean error a minute / seconds with a value, % / values that are wrong, %."""
        judged = len(self.errors_per_min)
        if not (judged or self.due_s):
            return "-"
        error = f"{sum(self.errors_per_min) / judged:.2f}" if judged else "-"
        covered, wrong = _percent(self.covered_s, self.due_s), _percent(self.wrong_s, judged, 1)
        return f"{error} / {covered} / {wrong}"


@dataclass
class Tally:
    resp: RateTally = field(default_factory=RateTally)
    pulse: RateTally = field(default_factory=RateTally)
    compressions: RateTally = field(default_factory=RateTally)
    false_alarms: Counter[str] = field(default_factory=Counter)
    apnoea_delays_s: list[float | None] = field(default_factory=list)
    """One for each stop of breathing that lasts until its alarm is due; None if none came."""
    arrests_alarmed: list[bool] = field(default_factory=list)
    flagged_in_company: list[bool] = field(default_factory=list)
    """`second_person` in each second with a patient and another person."""
    flagged_alone: list[bool] = field(default_factory=list)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(**{name: own + vars(other)[name] for name, own in vars(self).items()})

    def cells(self) -> list[str]:
        delays_s = [delay_s for delay_s in self.apnoea_delays_s if delay_s is not None]
        slowest = f"{max(delays_s):.0f}" if delays_s else "-"
        in_time = [delay is not None and delay <= _ALARM_DUE_S for delay in self.apnoea_delays_s]
        flags = self.flagged_in_company, self.flagged_alone
        return [
            self.resp.cell(),
            self.pulse.cell(),
            f"{self.resp.phantom_s} / {self.pulse.phantom_s}",
            " / ".join(str(self.false_alarms[a]) for a in ("apnoea", "no_pulse", "compressions")),
            _so_many_of(in_time),
            "never" if None in self.apnoea_delays_s else slowest,
            _so_many_of(self.arrests_alarmed),
            self.compressions.cell(),
            " / ".join(_percent(sum(flagged), len(flagged)) for flagged in flags),
        ]


def tally(truth: Truth, readings: Sequence[Row]) -> Tally:
    with_patient = [row for row in readings if truth.present(row["t_s"])]
    flags = [
        (within(truth.other_person_spans_s, row["t_s"]), bool(row.get("second_person")))
        for row in with_patient
        if not within(truth.arm_spans_s + truth.compression_spans_s, row["t_s"], 0, _CLEARS_IN_S)
    ]
    return Tally(
        resp=_rate(truth, RESP, readings),
        pulse=_rate(truth, PULSE, readings),
        compressions=_rate(truth, COMPRESSIONS, readings),
        false_alarms=_false_alarms(truth, readings),
        apnoea_delays_s=_delays_s(truth.no_breathing_spans_s, readings, _ANNOUNCES_APNOEA),
        arrests_alarmed=[
            delay_s is not None
            for delay_s in _delays_s(truth.no_pulse_spans_s, readings, {"no_pulse"})
        ],
        flagged_in_company=[flagged for company, flagged in flags if company],
        flagged_alone=[flagged for company, flagged in flags if not company],
    )


def _rate(truth: Truth, name: str, readings: Sequence[Row]) -> RateTally:
    verdicts = [judge(truth, name, row["t_s"], row.get(name)) for row in readings]
    return RateTally(
        due_s=sum(v.due for v in verdicts),
        covered_s=sum(v.due and v.error_per_min is not None for v in verdicts),
        phantom_s=sum(v.phantom for v in verdicts),
        wrong_s=sum(v.wrong for v in verdicts),
        errors_per_min=[v.error_per_min for v in verdicts if v.error_per_min is not None],
    )


def _false_alarms(truth: Truth, readings: Sequence[Row]) -> Counter[str]:
    """Each unbroken run of seconds in which an alarm holds without its cause is one."""
    causes = {
        "apnoea": (truth.no_breathing_spans_s, _EARLIEST_APNOEA_S),
        "no_pulse": (truth.no_pulse_spans_s, 0.0),
        "compressions": (truth.compression_spans_s, 0.0),
    }
    counts = Counter[str]()
    for alarm, (spans_s, after_s) in causes.items():
        false = (
            alarm in row["alarms"] and not within(spans_s, row["t_s"], after_s, _CLEARS_IN_S)
            for row in readings
        )
        counts[alarm] = sum(is_false for is_false, _ in groupby(false))
    return counts


def _delays_s(
    spans_s: Sequence[tuple[float, float]], readings: Sequence[Row], alarms: set[str]
) -> list[float | None]:
    alarmed_s = [row["t_s"] for row in readings if alarms.intersection(row["alarms"])]
    return [
        next((t_s - start_s for t_s in alarmed_s if start_s <= t_s <= end_s), None)
        for start_s, end_s in spans_s
        if end_s - start_s >= _ALARM_DUE_S
    ]


def _percent(count: int, total: int, digits: int = 0) -> str:
    return f"{100 * count / total:.{digits}f}" if total else "-"


def _so_many_of(outcomes: Sequence[bool]) -> str:
    return f"{sum(outcomes)} of {len(outcomes)}" if outcomes else "-"
