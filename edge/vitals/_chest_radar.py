"""A radar over the chest, with or without a second at a limb."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import FrameBlock, RadarInfo
from edge.dsp.jit import Floats
from edge.vitals._breath_check import Proof
from edge.vitals._observation import Observation
from edge.vitals._scene import BEYOND_ZONE_M
from edge.vitals.frontend import FrontEnd
from edge.vitals.intake import Frames, Intake
from edge.vitals.patient import PatientWatch
from edge.vitals.reading import Reading
from edge.vitals.settings import Method, VitalsSettings
from edge.vitals.transit.site import DistalSite
from edge.vitals.waveform import Traces

FrameListener = Callable[[Floats, NDArray[Any], bool], None]
"""Takes the times, the usable frames, and whether they are the limb's."""


class ChestRadar:
    def __init__(self, info: RadarInfo, settings: VitalsSettings) -> None:
        self._front = FrontEnd(info, settings, BEYOND_ZONE_M)
        self.site = DistalSite(info) if info.has_distal else None
        self._intake = Intake()
        self._patient = self._new_patient(settings)
        self.trace_listeners: list[Callable[[Traces], None]] = []
        self.frame_listeners: list[FrameListener] = []

    def warm_up(self) -> None:
        """The monitor's own rehearsal passes through all of this."""

    def add_side_samples(self, block: FrameBlock) -> None:
        self._intake.add_accel(block.accel_mps2)

    def add_frames(self, block: FrameBlock, rows: NDArray[np.intp], t_s: int) -> None:
        distal = block.distal_frames
        # With another shape it cannot be given the chest's times, so it counts as missing.
        if distal is not None:
            distal = distal.take(rows, 0) if distal.shape == block.frames.shape else None
        if len(rows):
            self._intake.add(Frames(block.time_s[rows], block.frames.take(rows, 0), distal))
        if self._intake.full:
            self._empty_intake(t_s)

    def observe(self, t_s: int, proof: Proof, pulse_at_m: float | None = None) -> Observation:
        self._empty_intake(t_s)
        fault = self._front.close_second(t_s)
        if self.site:
            self.site.close_second(t_s)
        return self._patient._observe(t_s, fault, proof, pulse_at_m)

    def follow_up(self, reading: Reading, life_quality: float | None) -> Reading:
        self._patient._confirm(life_quality)
        if self.trace_listeners:
            traces = self._patient.trace(reading)
            for listener in self.trace_listeners:
                listener(traces)
        return reading

    def forget(self, settings: VitalsSettings, t_s: int) -> None:
        self._empty_intake(t_s)
        self._patient = self._new_patient(settings)
        self._front.drift.enabled = True

    def set_type(self, settings: VitalsSettings) -> None:
        self._patient._set_type(settings)

    def look_again(self) -> None:
        self._patient._look_again()

    def _new_patient(self, settings: VitalsSettings) -> PatientWatch:
        ours = settings.method is not Method.TWO_SITE
        return PatientWatch(self._front, settings, self.site if ours else None)

    def _empty_intake(self, t_s: int) -> None:
        for time_s, frames, distal in self._intake.take():
            self._tell(time_s, frames, self._front.push(time_s, frames), distal=False)
            if self.site and distal is not None:
                self._tell(time_s, distal, self.site.push(time_s, distal), distal=True)
        if accel := self._intake.take_accel(t_s):
            self._front.push_accel(accel)

    def _tell(
        self, time_s: Floats, frames: NDArray[Any], good: NDArray[np.bool_], *, distal: bool
    ) -> None:
        for listener in self.frame_listeners:
            listener(time_s[good], frames[good], distal)
