"""Frames of a chest radar in, a reading a second out."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from drivers.frames import FrameBlock, RadarInfo
from edge.dsp.jit import Floats
from edge.vitals import rehearsal
from edge.vitals.baseline import BaselineRates
from edge.vitals.frontend import FrontEnd
from edge.vitals.intake import Frames, Intake
from edge.vitals.patient import PatientWatch
from edge.vitals.reading import Reading
from edge.vitals.seconds import Seconds
from edge.vitals.settings import Method, PatientType, VitalsSettings
from edge.vitals.transit.estimator import velocity
from edge.vitals.transit.published_rule import PublishedTransit
from edge.vitals.transit.site import DistalSite
from edge.vitals.waveform import Traces


class Monitor:
    def __init__(self, info: RadarInfo, settings: VitalsSettings) -> None:
        self._settings = settings
        self._front = FrontEnd(info, settings)
        self._site = DistalSite(info) if info.has_distal else None
        self._published = None
        if settings.method is Method.TWO_SITE:
            self._published = PublishedTransit(info, self._site)
        self._patient = self._new_patient()
        self._baseline = None
        if settings.method not in (Method.AUTO, Method.TWO_SITE):
            self._baseline = BaselineRates(settings.method, info)
        self._seconds = Seconds(info.frame_rate_hz)
        self._intake = Intake()
        self.trace_listeners: list[Callable[[Traces], None]] = []

    def warm_up(self) -> None:
        monitor = Monitor(rehearsal.INFO, VitalsSettings())
        monitor.trace_listeners.append(lambda _: None)
        monitor.process(rehearsal.frames())
        rehearsal.transit_kernels()

    def restart(self, patient_type: PatientType) -> None:
        """Forget the patient, and look afresh for one of this type."""
        self._empty_intake()
        self._settings = replace(self._settings, patient_type=patient_type)
        self._patient = self._new_patient()
        self._front.drift.enabled = True
        if self._baseline:
            self._baseline.reset()

    def process(self, block: FrameBlock) -> list[Reading]:
        distal = block.distal_frames
        if distal is not None and distal.shape != block.frames.shape:
            distal = None  # it cannot be given the chest's times, so it counts as missing
        readings = []
        self._intake.add_accel(block.accel_mps2)
        for rows, complete in self._seconds.split(block.time_s):
            if len(rows):
                beside = None if distal is None else distal.take(rows, 0)
                self._intake.add(Frames(block.time_s[rows], block.frames.take(rows, 0), beside))
            if complete:
                readings.append(self._close_second())
        if self._intake.full:
            self._empty_intake()
        return readings

    def advance(self, time_s: float) -> list[Reading]:
        return [self._close_second() for _ in self._seconds.due(time_s)]

    def finish(self) -> list[Reading]:
        return self.advance(self._seconds.signal_end_s)

    def _new_patient(self) -> PatientWatch:
        return PatientWatch(self._front, self._settings, None if self._published else self._site)

    def _empty_intake(self) -> None:
        for frames in self._intake.take():
            self._push(*frames)
        if accel := self._intake.take_accel(self._seconds.end_s):
            self._front.push_accel(accel)

    def _push(self, time_s: Floats, frames: NDArray[Any], distal: NDArray[Any] | None) -> None:
        good = self._front.push(time_s, frames)
        if self._baseline:
            self._baseline.push(time_s[good], frames[good])
        if self._published:
            self._published.push(time_s[good], frames[good], distal=False)
        if self._site and distal is not None:
            good = self._site.push(time_s, distal)
            if self._published:
                self._published.push(time_s[good], distal[good], distal=True)

    def _close_second(self) -> Reading:
        self._empty_intake()
        t_s = self._seconds.close()
        fault = self._front.close_second(t_s)
        if self._site:
            self._site.close_second(t_s)
        reading = self._patient.fault(t_s, fault) if fault else self._patient.read(t_s)
        if self.trace_listeners:
            traces = self._patient.trace(reading)
            for listener in self.trace_listeners:
                listener(traces)
        if self._patient.left:
            self.restart(self._settings.patient_type)
        if self._published:
            reading = self._published.apply(reading)
        pwv = velocity(reading.ptt_ms, self._settings.path_length_m)
        if pwv != reading.pwv_m_per_s:
            reading = replace(reading, pwv_m_per_s=pwv)
        return self._baseline.apply(reading) if self._baseline else reading
