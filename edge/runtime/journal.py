"""Logs what changes from one reading, or one alarm report, to the next."""

import logging
from dataclasses import asdict

from edge.alarms.report import AlarmReport, AlarmState, Event, Phase
from edge.runtime.feeds.feed import FeedCounts
from edge.vitals.reading import _FRAME_RATE_ADVICE, Reading, Reason

_VERBS = {
    Phase.START: "started",
    Phase.END: "ended",
    Phase.ESCALATE: "escalated",
    Phase.DEESCALATE: "de-escalated",
    Phase.ACKNOWLEDGE: "acknowledged",
    Phase.REMIND: "is no longer acknowledged",
    Phase.RESET: "reset",
}

log = logging.getLogger(__name__)


class Journal:
    def __init__(self) -> None:
        self._state = ""
        self._alarm_settings: list[str] = []
        self._audio_paused_until_s: int | None = None
        self._dropped_frames = 0
        self._advised = False

    def note(self, reading: Reading, counts: FeedCounts) -> None:
        state = f"{reading.state} ({reading.fault})" if reading.fault else str(reading.state)
        if state != self._state:
            level = logging.WARNING if reading.fault else logging.INFO
            log.log(level, "t=%d s: state %s", reading.t_s, state)
        if dropped := counts.dropped_frames - self._dropped_frames:
            log.warning("t=%d s: processing fell behind; %d frames dropped", reading.t_s, dropped)
        if reading.pulse_per_min.reason is Reason.FRAME_RATE_TOO_LOW and not self._advised:
            log.warning("t=%d s: %s", reading.t_s, _FRAME_RATE_ADVICE)
            self._advised = True
        self._state = state
        self._dropped_frames = counts.dropped_frames

    def note_alarms(self, report: AlarmReport) -> None:
        settings = _settings(report.state)
        for line in settings:
            if line not in self._alarm_settings:
                log.info("t=%d s: %s", report.t_s, line)
        for event in report.events:
            log.warning("t=%d s: %s", report.t_s, _describe(event, report.state))
        until_s = report.state.audio_paused_until_s
        if until_s != self._audio_paused_until_s:
            what = "on" if until_s is None else f"paused until t={until_s} s"
            log.info("t=%d s: audio %s", report.t_s, what)
        self._alarm_settings, self._audio_paused_until_s = settings, until_s


def _settings(state: AlarmState) -> list[str]:
    # Without the alarms' IDs, so that a search of the log for one finds only that alarm.
    limits = "breathing {} and {}, pulse {} and {}".format(*asdict(state.limits).values())
    return [
        "in an episode" if state.in_episode else "not in an episode",
        f"{state.patient_type} limits a minute: {limits}",
    ]


def _describe(event: Event, state: AlarmState) -> str:
    text = f"alarm {event.id} {_VERBS[event.phase]}"
    if event.phase in (Phase.START, Phase.ESCALATE, Phase.DEESCALATE):
        return f"{text} ({event.priority.word} priority)"
    if any(alarm.id is event.id and alarm.latched for alarm in state.alarms):
        return f"{text} (latched)"
    return text
