"""Ways to spoil a sound trace, each with the rule that must then object."""

from tests.soak import rules
from tests.soak.plan import BLINDING
from tests.soak.trace import Trace


def _set(key, value, when=lambda _reading: True):
    def tamper(trace: Trace) -> None:
        for _, reading in trace.readings:
            if when(reading):
                reading[key] = value

    return tamper


def _without(*alarms: str):
    def tamper(trace: Trace) -> None:
        for _, reading in trace.readings:
            reading["alarms"] = [one for one in reading["alarms"] if one not in alarms]

    return tamper


def _alarm_once(alarm: str):
    return lambda trace: trace.readings[20].body["alarms"].append(alarm)


def _vitals(trace: Trace, *, late: bool) -> list[dict]:
    return [body for _, leaf, body in trace.heard if leaf == "vitals" and body["late"] is late]


def _hold_a_number_over(trace: Trace) -> None:
    fault = max(trace.plan.of(*BLINDING), key=lambda one: one.end_s - one.start_s)
    trace.between(fault.start_s, fault.end_s)[-1].body["pulse_per_min"] = 72.0


def _go_quiet(trace: Trace) -> None:
    for _, reading in trace.readings:
        reading.update(resp_per_min=None, alarms=[])


def _delay_the_apnoea_alarm(trace: Trace) -> None:
    for _, reading in trace.readings:
        if (reading["no_breath_s"] or 0) < 28 and "apnoea" in reading["alarms"]:
            reading["alarms"].remove("apnoea")


def _lose_an_alarm_event(trace: Trace) -> None:
    trace.heard = [one for one in trace.heard if "apnoea" not in str(one.body.get("events"))]


def _lose_one_reading(trace: Trace) -> None:
    last = _vitals(trace, late=False)[-5]
    trace.heard = [one for one in trace.heard if one.body is not last]


def _lose_the_backlog(trace: Trace) -> None:
    trace.heard = [one for one in trace.heard if one.leaf != "vitals" or not one.body["late"]]


def _freeze_the_page(trace: Trace) -> None:
    pages = trace.boots[0].pages
    pages[-1].body.update(pages[-5].body)


def _leak_a_thread_each_second(trace: Trace) -> None:
    trace.gauges = [
        one._replace(value=one.value + one.at_s) if one.name == "threads" else one
        for one in trace.gauges
    ]


TAMPERINGS = [
    (rules.numbers_are_right, _set("pulse_per_min", 36.0, lambda one: one["pulse_per_min"])),
    (rules.numbers_are_right, _set("resp_per_min", 45.0, lambda one: one["resp_per_min"])),
    (rules.no_wrong_number_raises_an_alarm, _alarm_once("pulse_low")),
    (rules.no_wrong_number_raises_an_alarm, _alarm_once("resp_high")),
    (rules.no_number_is_held_over, _hold_a_number_over),
    (rules.no_number_is_held_over, _set("resp_per_min", 15, lambda one: "apnoea" in one["alarms"])),
    (rules.every_null_has_a_reason, _set("pulse_reason", None)),
    (rules.every_loss_alarms, _without("sensor_fault")),
    (rules.every_loss_alarms, _without("accessory_fault")),
    (rules.every_loss_alarms, _without("link_lost")),
    (rules.a_failing_disk_alarms, _without("storage_fault")),
    (rules.a_failing_disk_alarms, _without("recorder_fault")),
    (rules.an_unwatched_patient_alarms, _go_quiet),
    (rules.stale_values_show_as_stale, lambda t: _vitals(t, late=True)[0].update(late=False)),
    (rules.stale_values_show_as_stale, _freeze_the_page),
    (
        rules.a_patient_who_stays_is_never_nobody,
        _set("state", "no_patient", lambda one: "apnoea" in one["alarms"]),
    ),
    (rules.a_reading_comes_each_second, lambda trace: trace.boots[0].readings.pop(30)),
    (rules.a_reading_comes_each_second, lambda trace: trace.crashes.append((1.0, "Traceback"))),
    (rules.apnoea_alarms_in_time, _delay_the_apnoea_alarm),
    (rules.a_sound_link_carries_the_present, _lose_one_reading),
    (rules.every_alarm_has_a_cause, _set("alarms", ["link_lost"])),
    (rules.every_alarm_has_a_cause, _set("alarms", ["apnoea"], lambda one: one["resp_per_min"])),
    (rules.nothing_is_lost_unannounced, _lose_the_backlog),
    (rules.nothing_is_lost_unannounced, _lose_an_alarm_event),
    (rules.messages_arrive_whole_and_in_order, lambda trace: trace.heard.reverse()),
    (rules.messages_arrive_whole_and_in_order, lambda t: _vitals(t, late=True)[0].pop("state")),
    (rules.a_sound_disk_holds_every_reading, lambda trace: trace.recorded.pop()),
    (rules.resources_stay_bounded, _leak_a_thread_each_second),
]
