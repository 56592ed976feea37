"""Frames in, a reading a second out: a sensor's stages observe, and the patient's state decides."""

from collections.abc import Callable
from dataclasses import replace

from drivers.frames import FrameBlock, RadarInfo
from edge.vitals import rehearsal
from edge.vitals._sensor import Sensor
from edge.vitals._state import PatientState
from edge.vitals.published._beside import chest_radar
from edge.vitals.reading import Reading
from edge.vitals.seconds import Seconds
from edge.vitals.settings import PatientType, VitalsSettings
from edge.vitals.transit.estimator import velocity
from edge.vitals.waveform import Traces


class Monitor:
    def __init__(
        self, info: RadarInfo, settings: VitalsSettings, sensor: Sensor | None = None
    ) -> None:
        """Without a `sensor`, the frames are those of a radar over the chest."""
        self._settings = settings
        self.trace_listeners: list[Callable[[Traces], None]] = []
        if sensor is None:
            sensor = chest = chest_radar(info, settings)
            chest.trace_listeners = self.trace_listeners
        self._sensor = sensor
        self._state = PatientState(settings.patient_type)
        self._seconds = Seconds(info.frame_rate_hz)

    def warm_up(self) -> None:
        monitor = Monitor(rehearsal.INFO, VitalsSettings())
        monitor.trace_listeners.append(lambda _: None)
        monitor.process(rehearsal.frames())
        rehearsal.transit_kernels()
        rehearsal._rare_kernels()
        self._sensor.warm_up()

    def restart(self, patient_type: PatientType) -> None:
        """Forget the patient, and look afresh for one of this type."""
        self._settings = replace(self._settings, patient_type=patient_type)
        self._sensor.forget(self._settings, self._seconds.end_s)
        self._state = PatientState(patient_type)

    def set_patient_type(self, patient_type: PatientType) -> None:
        """For the same patient, whose state and time without a breath are kept."""
        self._settings = replace(self._settings, patient_type=patient_type)
        self._sensor.set_type(self._settings)
        self._state.patient_type = patient_type

    def look_again(self) -> None:
        """An episode starts: anyone nearer than the body that is followed may be its patient."""
        self._sensor.look_again()

    def process(self, block: FrameBlock) -> list[Reading]:
        readings = []
        self._sensor.add_side_samples(block)
        for rows, complete in self._seconds.split(block.time_s):
            self._sensor.add_frames(block, rows, self._seconds.end_s)
            if complete:
                readings.append(self._close_second())
        return readings

    def advance(self, time_s: float) -> list[Reading]:
        return [self._close_second() for _ in self._seconds.due(time_s)]

    def finish(self) -> list[Reading]:
        return self.advance(self._seconds.signal_end_s)

    def _close_second(self) -> Reading:
        state = self._state
        reading = state.decide(self._sensor.observe(self._seconds.close(), state.proof))
        reading = self._sensor.follow_up(reading, state.life_quality)
        if (path_m := self._settings.path_length_m) is not None:
            reading = replace(reading, pwv_m_per_s=velocity(reading.ptt_ms, path_m))
        return reading
