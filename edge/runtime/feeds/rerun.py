"""A feed from the recorder's files: the same blocks, silences and commands, in the same order."""

import asyncio
import time
from collections.abc import Collection
from dataclasses import replace

from drivers.frames import FrameBlock, RadarInfo
from edge.alarms.catalogue import AlarmId
from edge.pipeline import Pipeline
from edge.recordings.runs.crew import Change
from edge.recordings.runs.recorded import RecordedRun
from edge.recordings.runs.steps import Quiet
from edge.runtime.feeds.feed import FeedCounts, Silence
from edge.vitals.settings import Method, PatientType, VitalsSettings

_OF_THE_UPLINK = (AlarmId.LINK_LOST, AlarmId.TOPIC_DENIED, AlarmId.STORAGE_FAULT)


class Rerun:
    can_wait = True

    def __init__(self, run: RecordedRun, speed: float) -> None:
        self.header = run.header
        self._speed = speed
        self._steps = run.steps()
        self._pipeline: Pipeline | None = None
        self._own: Collection[AlarmId] = ()
        self._began_s = 0.0
        self._frames = 0
        self._faults: dict[str, str] = {}

    @property
    def info(self) -> RadarInfo:
        return self.header.radar

    @property
    def counts(self) -> FeedCounts:
        return FeedCounts(frames=self._frames, faults=self._faults)

    def settings(self, method: Method | None, patient_type: PatientType | None) -> VitalsSettings:
        """What is given overrides the recording."""
        stored = self.header.vitals
        return replace(
            stored, method=method or stored.method, patient_type=patient_type or stored.patient_type
        )

    def steer(self, pipeline: Pipeline, *, publishing: bool) -> None:
        """Give this pipeline the stored commands. With a broker, the link is the replay's own."""
        self._pipeline = pipeline
        self._own = _OF_THE_UPLINK if publishing else ()

    def start(self) -> None:
        self._began_s = time.monotonic()

    async def next(self) -> FrameBlock | Silence | None:
        # The loop asks only once it has processed the previous item, so commands fall in place.
        while (step := await asyncio.to_thread(next, self._steps, None)) is not None:
            if isinstance(step, FrameBlock):
                await self._wait_until(float(step.time_s[-1]))
                self._frames += len(step.time_s)
                return step
            if isinstance(step, Quiet):
                await self._wait_until(step.until_s)
                return Silence(step.until_s)
            if self._pipeline:
                step.apply(self._pipeline.alarms, self._own)
            if isinstance(step, Change):
                # The loop sets this alarm from the feed's faults, and would clear it otherwise.
                failing = AlarmId.ACCESSORY_FAULT in step.after.conditions
                self._faults = {"accessory": "it was failing when recorded"} if failing else {}
        return None

    async def stop(self) -> None:
        """Nothing runs between calls of `next`."""

    async def _wait_until(self, time_s: float) -> None:
        await asyncio.sleep(max(0.0, self._began_s + time_s / self._speed - time.monotonic()))
