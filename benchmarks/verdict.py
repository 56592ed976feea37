"""One second's value against the truth. `make accuracy` counts these verdicts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from edge.simulation import Truth

RESP, PULSE, COMPRESSIONS = "resp_per_min", "pulse_per_min", "compressions_per_min"

_WRONG_SHARE = 0.1
_WRONG_PER_MIN = {RESP: 3.0, PULSE: 5.0, COMPRESSIONS: 5.0}
# The apnoea alarm's 20 s and the pulse's window of 10 s, each with 3 s to notice.
_PHANTOM_AFTER_S = {RESP: 23.0, PULSE: 13.0}
# The time that a monitor may take to fill its window; coverage is counted after it.
_DUE_AFTER_S = {RESP: 30.0, PULSE: 20.0, COMPRESSIONS: 5.0}
_CARRIED_OUT_S = 3.0  # the truth changes halfway through a transfer, with the body still in view


@dataclass(frozen=True)
class Verdict:
    true_per_min: float | None = None
    """None where there is no true rate to compare with."""
    due: bool = False
    """A value could be expected, so the second counts towards coverage."""
    error_per_min: float | None = None
    """None unless there is both a value and a true rate."""
    wrong: bool = False
    phantom: bool = False
    """There is a value, and nothing that it could be the rate of."""


def judge(truth: Truth, field: str, time_s: float, value: float | None) -> Verdict:
    """`field` is `RESP`, `PULSE` or `COMPRESSIONS`, and `value` is None if none is shown.

    While another person is there and no patient has arrived yet, nothing is judged: a radar
    cannot know that the only living body is not the patient.
    """
    if _only_someone_else(truth, time_s):
        return Verdict()
    if _lifeless(truth, field, time_s):
        return Verdict(phantom=value is not None)
    true = getattr(truth, field)(time_s) if truth.present(time_s) else None
    if true is None:
        return Verdict()
    due = _due(truth, field, time_s)
    if value is None:
        return Verdict(true, due)
    error = abs(value - true)
    return Verdict(true, due, error, error > max(_WRONG_PER_MIN[field], _WRONG_SHARE * true))


def within(
    spans_s: Sequence[tuple[float, float]], time_s: float, after_s: float = 0, linger_s: float = 0
) -> bool:
    """Whether a span has lasted `after_s` by this time, and ended at most `linger_s` ago."""
    return any(
        start + after_s <= min(time_s, end) and time_s <= end + linger_s for start, end in spans_s
    )


def _only_someone_else(truth: Truth, time_s: float) -> bool:
    arrival_s = min((start_s for start_s, _ in truth.presence_spans_s), default=math.inf)
    return time_s < arrival_s and within(truth.other_person_spans_s, time_s)


def _lifeless(truth: Truth, field: str, time_s: float) -> bool:
    if not within(truth.presence_spans_s, time_s, linger_s=_CARRIED_OUT_S):
        return True
    if field == COMPRESSIONS:
        return False  # a rate with no compressions is counted by its alarm
    stops_s = _stops_s(truth, field)
    cycles_s = truth.breaths_s if field == RESP else truth.beats_s
    never_yet = not (cycles_s <= time_s).any()
    return within(stops_s, time_s, after_s=0 if never_yet else _PHANTOM_AFTER_S[field])


def _due(truth: Truth, field: str, time_s: float) -> bool:
    if field == COMPRESSIONS:
        return within(truth.compression_spans_s, time_s, _DUE_AFTER_S[field])
    settled = within(truth.presence_spans_s, time_s, _DUE_AFTER_S[field])
    return settled and not within(_stops_s(truth, field), time_s)


def _stops_s(truth: Truth, field: str) -> Sequence[tuple[float, float]]:
    return truth.no_breathing_spans_s if field == RESP else truth.no_pulse_spans_s
