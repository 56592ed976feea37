"""The alarms of one monitor: readings and the crew's commands in, reports out."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from edge.alarms import news2
from edge.alarms.annunciator import Annunciator
from edge.alarms.catalogue import CATALOGUE, AlarmId, Conditions, priority_of
from edge.alarms.conditions import Detector
from edge.alarms.report import AlarmReport, AlarmState
from edge.alarms.settings import AlarmSettings, Limits, SettingError
from edge.vitals.reading import Reading
from edge.vitals.settings import PatientType

Listener = Callable[[AlarmReport], None]


class AlarmSystem:
    """Not thread-safe. A command takes effect at once, at the time of the latest reading.

    `restart_vitals` makes the estimators forget the patient and look for one of the given type.
    `set_vitals_type` changes the type and keeps the patient; without it, that restarts them too.
    `look_again` is called when an episode starts.
    """

    def __init__(
        self,
        settings: AlarmSettings,
        patient_type: PatientType,
        restart_vitals: Callable[[PatientType], None],
        *,
        set_vitals_type: Callable[[PatientType], None] | None = None,
        look_again: Callable[[], None] = lambda: None,
    ) -> None:
        self._settings = settings
        self._usual_type = self._patient_type = patient_type
        self._restart_vitals = restart_vitals
        self._set_vitals_type = set_vitals_type
        self._look_again = look_again
        self._limits = settings.limits[patient_type]
        self._detector = Detector(settings.delays)
        self._annunciator = Annunciator()
        self._external: Conditions = {}
        self._listeners: list[Listener] = []
        self._in_episode = False
        self._t_s = 0

    @property
    def state(self) -> AlarmState:
        return AlarmState(
            alarms=self._annunciator.alarms,
            audio_paused_until_s=self._annunciator.paused_until_s,
            in_episode=self._in_episode,
            patient_type=self._patient_type,
            limits=self._limits,
        )

    @property
    def usual_type(self) -> PatientType:
        return self._usual_type

    @property
    def usual_limits(self) -> Limits:
        """Those of the present patient type, before the crew changed any."""
        return self._settings.limits[self._patient_type]

    def subscribe(self, listener: Listener) -> None:
        """It gets a report now, and after each reading and each command. It must not block."""
        self._listeners.append(listener)
        listener(AlarmReport(t_s=self._t_s, state=self.state))

    def assess(self, reading: Reading) -> Reading:
        """Take the next second's reading, and return it with its alarms and NEWS2 points."""
        self._t_s = reading.t_s
        self._detector.step(reading, self._limits, in_episode=self._in_episode)
        self._refresh()
        holding = tuple(alarm.id.value for alarm in self._annunciator.alarms if not alarm.latched)
        self._report()
        adult = self._patient_type is PatientType.ADULT
        return replace(
            reading,
            alarms=holding,
            news2_resp=news2.resp_points(reading.resp_per_min) if adult else None,
            news2_pulse=news2.pulse_points(reading.pulse_per_min) if adult else None,
        )

    def set_condition(self, alarm: AlarmId, holds: bool) -> None:
        """For what only the runtime can know, such as a lost link."""
        if not CATALOGUE[alarm].external:
            raise SettingError(f"{alarm} follows from the readings, and cannot be set")
        if holds == (alarm in self._external):
            return
        if holds:
            self._external[alarm] = priority_of(alarm)
        else:
            del self._external[alarm]
        self._refresh()
        self._report()

    def latch(self, alarms: Iterable[AlarmId]) -> None:
        """Show again the latching alarms that nobody acknowledged before a restart."""
        for alarm in alarms:
            self._annunciator.latch(self._t_s, alarm)
        self._report()

    def acknowledge(self, alarm: AlarmId | None = None) -> None:
        """Stop the sound of one alarm, or of all that are shown. A latched one goes."""
        self._annunciator.acknowledge(self._t_s, alarm)
        self._report()

    def pause_audio(self) -> None:
        self._annunciator.pause_audio(self._t_s + self._settings.delays.audio_pause_s)
        self._report()

    def resume_audio(self) -> None:
        self._annunciator.resume_audio()
        self._report()

    def set_limits(self, limits: Limits) -> None:
        """Until the patient type changes, or an episode starts or ends."""
        limits.check(self._patient_type)
        self._limits = limits
        self._report()

    def set_patient_type(self, patient_type: PatientType) -> None:
        """For the same patient: their state is kept, and no alarm is lost."""
        self._change_type(patient_type)
        self._report()

    def start_episode(self, patient_type: PatientType | None = None) -> None:
        """A patient who is already watched stays so: one in apnoea might not be found again."""
        if self._in_episode:
            raise SettingError("an episode is already running; end it before starting the next")
        self._change_type(patient_type or self._patient_type)
        self._look_again()
        self._detector.expect_patient()
        self._in_episode = True
        self._clear_for_next_patient()

    def end_episode(self) -> None:
        """Forget the patient. With no episode running it does so too."""
        self._patient_type = self._usual_type
        self._restart_vitals(self._usual_type)
        self._detector.forget_patient()
        self._in_episode = False
        self._clear_for_next_patient()

    def _change_type(self, patient_type: PatientType) -> None:
        if patient_type != self._patient_type:
            self._patient_type, self._limits = patient_type, self._settings.limits[patient_type]
            if self._set_vitals_type:
                self._set_vitals_type(patient_type)
            else:
                self._restart_vitals(patient_type)
                self._detector.search_again()

    def _clear_for_next_patient(self) -> None:
        self._limits = self._settings.limits[self._patient_type]
        self._refresh()
        self._annunciator.start_afresh()
        self._report()

    def _refresh(self) -> None:
        self._annunciator.update(self._t_s, self._detector.conditions() | self._external)

    def _report(self) -> None:
        events = self._annunciator.take_events()
        report = AlarmReport(t_s=self._t_s, state=self.state, events=events)
        for listener in self._listeners:
            listener(report)
