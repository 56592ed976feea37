"""The safety rules, as checks of a trace. Each yields when it was broken, and how.

The deadlines are written out here from the manual, not imported, so that a change to the product
cannot move them.
"""

from collections.abc import Callable, Iterator
from itertools import groupby, pairwise

from edge.simulation import Apnoea, Arrive, Leave, PostureShift
from tests.soak.plan import BLINDING, DISK, OUTAGES, RADAR, RESTARTS, Kind, Plan
from tests.soak.trace import Json, Trace

Breaches = Iterator[tuple[float, str]]

READING_S = 2
"""From an event to the reading that shows it: the rest of its second, and the wait for frames."""
APNOEA_S = 20 + 3
LINK_LOST_S = 5 + READING_S + 1
RECONNECT_S = 12
"""An attempt that times out, then the longest wait between attempts."""
CURRENT_S = 3
DISK_STALLED_S = {"recorder": 5, "outbox": 10, "settings": 10}
UNATTENDED_S = 45
"""The apnoea delay, then that of `resp_unreadable`, and some seconds to judge each."""

MOST_WRONG = 0.01
"""Of the values shown for one vital sign. The accuracy bench allows twice this."""

_RATES = ("resp_per_min", "pulse_per_min")
_LIMITS = {
    "resp_low": ("resp_per_min", 8),
    "resp_high": ("resp_per_min", 25),
    "pulse_low": ("pulse_per_min", 40),
    "pulse_high": ("pulse_per_min", 131),
}
_REASONS = {
    "present": "presence_reason",
    "range_m": "range_reason",
    "resp_per_min": "resp_reason",
    "pulse_per_min": "pulse_reason",
    "ptt_ms": "ptt_reason",
    "sdnn_ms": "variability_reason",
}
_URGENT = {"apnoea", "no_sign_of_life", "sensor_fault", "patient_gone", "resp_unreadable"}


# 1. A wrong number is worse than none.


def wrong_numbers(trace: Trace, key: str) -> list[tuple[float, str]]:
    """Those far from every rate that the patient had within the time that they are a mean of."""
    found = []
    for at_s, reading in trace.readings:
        if (value := reading[key]) is not None:
            low, high = _fair_range(trace.plan, key, at_s)
            if not low <= value <= high:
                found.append((at_s, f"{key} is {value}, outside {low:.0f} to {high:.0f}"))
    return found


def numbers_are_right(trace: Trace) -> Breaches:
    for key in _RATES:
        shown = sum(reading[key] is not None for _, reading in trace.readings)
        if len(wrong := wrong_numbers(trace, key)) > MOST_WRONG * shown:
            yield from wrong


def no_wrong_number_raises_an_alarm(trace: Trace) -> Breaches:
    for boot in trace.boots:
        for before, (at_s, reading) in pairwise(boot.readings):
            for alarm in _LIMITS.keys() & set(reading["alarms"]) - set(before.body["alarms"]):
                key, limit = _LIMITS[alarm]
                low, high = _fair_range(trace.plan, key, at_s)
                # A pause, and the breaths on either side of it, are slow breathing.
                paused = key == "resp_per_min" and _paused(trace.plan, at_s, linger_s=45)
                if high < limit if alarm.endswith("high") else low > limit and not paused:
                    yield at_s, f"{alarm}, at a rate of {low:.0f} to {high:.0f}"


def no_number_is_held_over(trace: Trace) -> Breaches:
    plan = trace.plan
    unseen = plan.of(*BLINDING)
    spans = [(f.start_s + READING_S, f.end_s, _RATES, f.kind) for f in unseen]
    spans += [(start_s + 3 + READING_S, end_s, _RATES, "absence") for start_s, end_s in _away(plan)]
    spans += [(a.at_s + 20, a.at_s + a.seconds, _RATES[:1], "apnoea") for a in plan.events(Apnoea)]
    for start_s, end_s, keys, cause in spans:
        for at_s, reading in trace.between(start_s, end_s):
            for key in keys:
                if reading[key] is not None:
                    yield at_s, f"{key} is {reading[key]} during {cause}"


def every_null_has_a_reason(trace: Trace) -> Breaches:
    for at_s, reading in trace.readings:
        for key, reason in _REASONS.items():
            if (reading[key] is None) == (reading[reason] is None):
                yield at_s, f"{key} is {reading[key]} and {reason} is {reading[reason]}"


# 2. Silence is never reassurance.


def every_loss_alarms(trace: Trace) -> Breaches:
    plan = trace.plan
    for kinds, delay_s, alarms in (
        (BLINDING, READING_S, {"sensor_fault"}),
        # The accelerometer is polled with each read of the radar.
        ([Kind.ACCELEROMETER_LOST], READING_S + 1, {"accessory_fault", "sensor_fault"}),
        (OUTAGES, LINK_LOST_S, {"link_lost"}),
    ):
        for fault in plan.of(*kinds):
            for at_s, reading in trace.between(fault.start_s + delay_s, fault.end_s):
                # A monitor that has just started has the same delay.
                if reading["t_s"] > delay_s and not alarms & set(reading["alarms"]):
                    yield at_s, f"no {min(alarms)} during {fault.kind}"


def a_failing_disk_alarms(trace: Trace) -> Breaches:
    due = [(boot.start_s, "storage_fault") for boot in _after_corruption(trace)]
    for at_s, thread, fault in trace.refusals:
        due_s = at_s + (DISK_STALLED_S.get(thread, 0) if fault.kind is Kind.DISK_HANGING else 0)
        if thread in DISK_STALLED_S and due_s + READING_S < fault.end_s:
            due.append((due_s, "recorder_fault" if thread == "recorder" else "storage_fault"))
    for due_s, alarm in due:
        if not _raised(trace, {alarm}, due_s, due_s + 2 * READING_S):
            yield due_s, f"no {alarm}"


def an_unwatched_patient_alarms(trace: Trace) -> Breaches:
    """Whatever the mix of faults, there is soon a breathing rate or an alarm of some urgency."""

    def unattended(reading: Json) -> bool:
        return reading["resp_per_min"] is None and not _URGENT & set(reading["alarms"])

    for boot in trace.boots:
        for quiet, run in groupby(boot.readings, lambda seen: unattended(seen.body)):
            if quiet and len(seconds := list(run)) > UNATTENDED_S:
                yield seconds[0].at_s, f"no rate and no alarm for {len(seconds)} s"


def stale_values_show_as_stale(trace: Trace) -> Breaches:
    made_s = _made_s(trace)
    for at_s, leaf, body in trace.heard:
        if leaf == "vitals" and not body["late"]:
            age_s = at_s - made_s[body["boot_id"], body["t_s"]]
            if age_s > CURRENT_S:
                yield at_s, f"a reading {age_s:.1f} s old is not marked late"
    for boot in trace.boots:
        for asked_s, page in boot.pages:
            if page["reading"]:
                age_s = asked_s - made_s[boot.boot_id, page["reading"]["t_s"]]
                if page["age_s"] < age_s - 1e-6:
                    yield asked_s, f"the page gives {page['age_s']:.1f} s for {age_s:.1f} s"


# 3. A patient who stops moving has not left.


def a_patient_who_stays_is_never_nobody(trace: Trace) -> Breaches:
    away = _away(trace.plan)
    for boot in trace.boots:
        seen = False
        for at_s, reading in boot.readings:
            if any(start_s <= at_s <= end_s + 3 for start_s, end_s in away):
                seen = False
            elif seen and reading["state"] == "no_patient":
                seen = False
                yield at_s, "no_patient, though the patient has not left"
            elif reading["present"]:
                seen = True


# 4. Nothing blocks acquisition or alarms.


def a_reading_comes_each_second(trace: Trace) -> Breaches:
    yield from trace.crashes
    for boot in trace.boots:
        for count, (at_s, reading) in enumerate(boot.readings, 1):
            if reading["t_s"] != count or not -1 < at_s - boot.start_s - count < READING_S:
                yield at_s, f"reading {reading['t_s']} came {at_s - boot.start_s:.1f} s in"
        if len(boot.readings) < boot.end_s - boot.start_s - READING_S:
            yield boot.end_s, f"the readings stopped after {len(boot.readings)}"


def apnoea_alarms_in_time(trace: Trace) -> Breaches:
    """Only the radar's own faults and a restart excuse it, and then something else must alarm."""
    for apnoea in trace.plan.events(Apnoea):
        clear = is_clear(trace.plan, apnoea)
        alarms, limit_s = ({"apnoea"}, APNOEA_S) if clear else (_URGENT, UNATTENDED_S)
        due_s = apnoea.at_s + limit_s
        if apnoea.seconds > limit_s and not _raised(trace, alarms, apnoea.at_s, due_s):
            yield due_s, f"no alarm {limit_s} s into an apnoea"


def a_sound_link_carries_the_present(trace: Trace) -> Breaches:
    """Each reading and alarm event reaches the ward within a second, whatever the disk does."""
    heard_s: dict[tuple, float] = {}
    for at_s, leaf, body in reversed(trace.heard):
        if leaf in ("vitals", "alarms") and not body["late"]:
            heard_s[body["boot_id"], body["t_s"], str(body.get("events"))] = at_s
    for boot in trace.boots:
        for at_s, body in [*boot.readings, *(one for one in boot.reports if one.body["events"])]:
            key = boot.boot_id, body["t_s"], str(body.get("events"))
            sound = not trace.plan.during(OUTAGES, at_s - RECONNECT_S, at_s + 1)
            if sound and heard_s.get(key, at_s + 2) > at_s + 1:
                yield at_s, f"the ward did not get {body.get('events', 'the reading')}"


# 5. The wall clock plays no part. It jumps throughout, so every deadline above holds in spite of
# it; here, it is not among the causes that excuse an alarm.


def every_alarm_has_a_cause(trace: Trace) -> Breaches:
    plan = trace.plan
    causes = {  # And how long the alarm may outlast them.
        "sensor_fault": (RADAR, 10),
        "accessory_fault": ([Kind.ACCELEROMETER_LOST], 45),
        "link_lost": (OUTAGES, RECONNECT_S + READING_S),
        "storage_fault": ((*DISK, Kind.OUTBOX_CORRUPT), 75),
        "recorder_fault": (DISK, 10),
        "topic_denied": ((), 0),
        "no_pulse": ((), 0),
    }
    for at_s, reading in trace.readings:
        for alarm in causes.keys() & reading["alarms"]:
            kinds, linger_s = causes[alarm]
            if not plan.during(kinds, at_s - linger_s, at_s):
                yield at_s, f"{alarm} without a cause"
    for boot in trace.boots:
        for before, (at_s, reading) in pairwise(boot.readings):
            began = "apnoea" in reading["alarms"] and "apnoea" not in before.body["alarms"]
            if began and not _paused(plan, at_s, linger_s=30):
                yield at_s, "apnoea while the patient breathes"


# Delivery and resources.


def nothing_is_lost_unannounced(trace: Trace) -> Breaches:
    """A reading may go only if it is counted as dropped, or was in an outbox that was damaged."""
    vitals = {(b["boot_id"], b["t_s"]) for _, leaf, b in trace.heard if leaf == "vitals"}
    events = {(b["boot_id"], b["t_s"], str(b.get("events"))) for *_, b in trace.heard if "seq" in b}

    def damaged(at_s: float) -> bool:
        return bool(trace.plan.during([Kind.OUTBOX_CORRUPT], at_s - 1, at_s + RECONNECT_S))

    lost = [at_s for key, at_s in _made_s(trace).items() if key not in vitals and not damaged(at_s)]
    if len(lost) > (counted := sum(boot.dropped_readings for boot in trace.boots)):
        yield lost[0], f"{len(lost)} readings never arrived, and {counted} were counted"
    for boot in trace.boots:
        for at_s, report in boot.reports:
            arrived = (boot.boot_id, report["t_s"], str(report["events"])) in events
            if report["events"] and not arrived and not damaged(at_s):
                yield at_s, f"{report['events']} never arrived"


def messages_arrive_whole_and_in_order(trace: Trace) -> Breaches:
    """Current and late messages are each in order. A repeat is allowed."""
    made = {(b.boot_id, one.body["t_s"]): one.body for b in trace.boots for one in b.readings}
    newest: dict[tuple, int] = {}
    known = set()
    for at_s, leaf, body in trace.heard:
        if leaf == "vitals" and not made[body["boot_id"], body["t_s"]].items() <= body.items():
            yield at_s, f"reading {body['t_s']} is not as it was made"
        if "seq" in body and (key := (body["boot_id"], leaf, body["seq"])) not in known:
            known.add(key)
            stream = body["boot_id"], leaf, body["late"]
            if body["seq"] < newest.get(stream, 0):
                yield at_s, f"{leaf} {body['seq']} came after {newest[stream]}"
            newest[stream] = body["seq"]


def a_sound_disk_holds_every_reading(trace: Trace) -> Breaches:
    recorded = {str(reading) for reading in trace.recorded}
    for at_s, reading in trace.readings:
        # After a failure the recorder waits 5 s. A slow or hung write may end in one.
        if str(reading) not in recorded and not trace.plan.during(DISK, at_s - 7, at_s + 2):
            yield at_s, f"reading {reading['t_s']} was not recorded"


def resources_stay_bounded(trace: Trace) -> Breaches:
    for at_s, name, value, limit in trace.gauges:
        if value > limit:
            yield at_s, f"{name}: {value}, over {limit:g}"


RULES: list[Callable[[Trace], Breaches]] = [
    numbers_are_right,
    no_wrong_number_raises_an_alarm,
    no_number_is_held_over,
    every_null_has_a_reason,
    every_loss_alarms,
    a_failing_disk_alarms,
    an_unwatched_patient_alarms,
    stale_values_show_as_stale,
    a_patient_who_stays_is_never_nobody,
    a_reading_comes_each_second,
    apnoea_alarms_in_time,
    a_sound_link_carries_the_present,
    every_alarm_has_a_cause,
    nothing_is_lost_unannounced,
    messages_arrive_whole_and_in_order,
    a_sound_disk_holds_every_reading,
    resources_stay_bounded,
]


def is_clear(plan: Plan, apnoea: Apnoea) -> bool:
    """Whether the radar had a fair view, from the breaths before it until its alarm is due."""
    start_s, end_s = apnoea.at_s - 40, apnoea.at_s + APNOEA_S
    moved = any(start_s <= shift.at_s <= end_s for shift in plan.events(PostureShift))
    return not (moved or plan.during((*RADAR, *RESTARTS), start_s, end_s))


def _fair_range(plan: Plan, key: str, at_s: float) -> tuple[float, float]:
    window_s, share = (45, 0.2) if key == "resp_per_min" else (15, 0.1)
    rates = [plan.patient.rates_per_min(t_s)[_RATES.index(key)] for t_s in (at_s - window_s, at_s)]
    return (1 - share) * min(rates), (1 + share) * max(rates)


def _paused(plan: Plan, at_s: float, linger_s: float) -> bool:
    apnoeas = [(apnoea.at_s, apnoea.at_s + apnoea.seconds) for apnoea in plan.events(Apnoea)]
    return any(start_s <= at_s <= end_s + linger_s for start_s, end_s in apnoeas + _away(plan))


def _away(plan: Plan) -> list[tuple[float, float]]:
    moves = zip(plan.events(Leave), plan.events(Arrive), strict=True)
    return [(leave.at_s, arrive.at_s) for leave, arrive in moves]


def _raised(trace: Trace, alarms: set[str], start_s: float, end_s: float) -> bool:
    return any(alarms & set(seen.body["alarms"]) for seen in trace.between(start_s, end_s))


def _made_s(trace: Trace) -> dict[tuple[str, int], float]:
    return {(b.boot_id, one.body["t_s"]): one.at_s for b in trace.boots for one in b.readings}


def _after_corruption(trace: Trace) -> list:
    boots = zip(trace.plan.of(*RESTARTS), trace.boots[1:], strict=True)
    return [boot for restart, boot in boots if restart.kind is Kind.OUTBOX_CORRUPT]
