"""Which conditions hold, from one reading to the next."""

from enum import Enum, auto

from edge.alarms.catalogue import AlarmId, Conditions, priority_of
from edge.alarms.rates import whole_rate
from edge.alarms.settings import Delays, Limits
from edge.alarms.transit import TransitWatch
from edge.alarms.vital import BREATHING, PULSE, VitalWatch
from edge.vitals.reading import Reading, Reason, State

_RECOVERED_S = 2  # So that a failing sensor gives one alarm, not one every other second.


class _Patient(Enum):
    NOBODY = auto()
    EXPECTED = auto()
    """Said to be there, and yet to show life."""
    LIFELESS = auto()
    SEEN = auto()
    GONE = auto()


class Detector:
    def __init__(self, delays: Delays) -> None:
        self._delays = delays
        self._sensor_good_s = _RECOVERED_S
        self._patient = _Patient.NOBODY
        self._unseen_s = 0.0
        self._pulse_alone = self._compressions = False
        self._left_with: list[AlarmId] = []
        self._breathing, self._pulse = self._new_watches()
        self._transit = TransitWatch()

    def forget_patient(self) -> None:
        self._patient, self._unseen_s, self._left_with = _Patient.NOBODY, 0.0, []
        self._breathing, self._pulse = self._new_watches()
        self._transit = TransitWatch()

    def expect_patient(self) -> None:
        self._transit = TransitWatch()  # each episode has its own baseline
        if self._patient in (_Patient.NOBODY, _Patient.GONE):
            self.forget_patient()
            self._patient = _Patient.EXPECTED

    def search_again(self) -> None:
        """The estimators have forgotten the patient, who has not left for all that."""
        self._breathing.carry_over()
        self._pulse.carry_over()
        self._transit = TransitWatch()  # they may now time another stroke of the chest
        if self._patient is _Patient.SEEN:
            self._patient, self._unseen_s = _Patient.EXPECTED, self._breathing.quiet_s

    def step(self, reading: Reading, limits: Limits, *, in_episode: bool) -> None:
        self._sensor_good_s = 0 if reading.state is State.SENSOR_FAULT else self._sensor_good_s + 1
        unmeasured = reading.resp_per_min.reason is Reason.NOT_MEASURED
        self._pulse_alone = unmeasured and reading.no_breath_s is None
        self._compressions = reading.pulse_per_min.reason is Reason.COMPRESSIONS
        self._follow_patient(reading, in_episode)
        if self._patient not in (_Patient.NOBODY, _Patient.GONE):
            resp_limits = limits.resp_low_per_min, limits.resp_high_per_min
            pulse_limits = limits.pulse_low_per_min, limits.pulse_high_per_min
            self._breathing.step(reading.resp_per_min, reading.no_breath_s, resp_limits)
            self._pulse.step(reading.pulse_per_min, reading.no_pulse_s, pulse_limits)
            self._transit.step(reading.ptt_ms.value)
            rate = reading.pulse_per_min if self._pulse_alone else reading.resp_per_min
            if whole_rate(rate) is not None or self._breathing.holding:
                self._left_with = []

    def conditions(self) -> Conditions:
        watches = self._breathing, self._pulse
        found = {alarm: priority_of(alarm) for watch in watches for alarm in watch.holding}
        if self._compressions:
            found[AlarmId.COMPRESSIONS] = priority_of(AlarmId.COMPRESSIONS)
        if self._transit.holds:
            found[AlarmId.TRANSIT_CHANGED] = priority_of(AlarmId.TRANSIT_CHANGED)
        # Each technical alarm, with the physiological ones that it hides.
        hiding: dict[AlarmId, list[AlarmId]] = {}
        if self._patient is _Patient.GONE:
            hiding[AlarmId.PATIENT_GONE] = self._left_with
        elif self._left_with:
            # Whoever is found next may be the same patient, and still not breathing.
            hiding[AlarmId.RESP_UNREADABLE] = self._left_with
        if self._sensor_good_s < _RECOVERED_S:
            hiding[AlarmId.SENSOR_FAULT] = [alarm for watch in watches for alarm in watch.hidden]
        elif self._patient is not _Patient.LIFELESS:
            for watch in watches:
                # Compressions are the known cause, and have their own alarm.
                if watch.unreadable and not self._compressions:
                    alarm = watch.vital.unreadable
                    hiding[alarm] = hiding.get(alarm, []) + watch.hidden
        if self._pulse_alone and AlarmId.PULSE_UNREADABLE in hiding:
            # Nothing at all is known of the patient, which is as grave as unreadable breathing.
            hiding[AlarmId.PULSE_UNREADABLE].append(AlarmId.RESP_UNREADABLE)
        if self._patient is _Patient.LIFELESS:
            found[AlarmId.NO_SIGN_OF_LIFE] = priority_of(AlarmId.NO_SIGN_OF_LIFE)
        return found | {alarm: priority_of(alarm, *hidden) for alarm, hidden in hiding.items()}

    def _follow_patient(self, reading: Reading, in_episode: bool) -> None:
        nobody = reading.state is State.NO_PATIENT
        if reading.presence.value:
            if self._patient is _Patient.LIFELESS:
                self._breathing.allow_time()
                self._pulse.allow_time()
            self._patient = _Patient.SEEN
        elif self._patient is _Patient.SEEN and nobody:
            watches = self._breathing, self._pulse
            raised = {alarm for watch in watches for alarm in watch.holding + watch.hidden}
            raised.update(self._left_with)
            self.forget_patient()
            if in_episode or raised:
                self._patient, self._left_with = _Patient.GONE, sorted(raised)
        elif self._patient is _Patient.EXPECTED:
            self._unseen_s += 1
            if nobody and self._unseen_s >= self._delays.apnoea_s:
                self._patient = _Patient.LIFELESS

    def _new_watches(self) -> tuple[VitalWatch, VitalWatch]:
        delays = self._delays
        return (
            VitalWatch(
                BREATHING,
                stopped_s=delays.apnoea_s,
                delay_s=delays.resp_delay_s,
                unreadable_s=delays.resp_unreadable_s,
            ),
            VitalWatch(
                PULSE,
                stopped_s=delays.no_pulse_s,
                delay_s=delays.pulse_delay_s,
                unreadable_s=delays.pulse_unreadable_s,
            ),
        )
