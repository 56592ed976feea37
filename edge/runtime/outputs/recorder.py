"""The observer that records a run. The disk is touched only on the spool's thread."""

import asyncio
import logging
import uuid
from typing import Self

from drivers.frames import FrameBlock, RadarInfo
from edge.alarms.catalogue import AlarmId
from edge.alarms.report import AlarmReport
from edge.alarms.settings import AlarmSettings
from edge.alarms.system import AlarmSystem
from edge.commands import Command
from edge.config.recorder import RecorderConfig
from edge.recordings.runs.messages import Header, Topic, encode_block, encode_json
from edge.recordings.runs.spool import Spool
from edge.recordings.runs.store import Store
from edge.runtime.observer import Observer
from edge.vitals.reading import Reading
from edge.vitals.settings import VitalsSettings

STOP_TIMEOUT_S = 3.0

log = logging.getLogger(__name__)


class Recorder(Observer):
    def __init__(self, spool: Spool, alarms: AlarmSystem) -> None:
        self._spool = spool
        self._alarms = alarms
        self._fault: str | None = None

    @classmethod
    def from_config(
        cls,
        config: RecorderConfig,
        alarms: AlarmSystem,
        settings: tuple[RadarInfo, VitalsSettings, AlarmSettings],
        *,
        device_id: str | None,
        origin: str,
    ) -> Self:
        """`settings` are what the pipeline was built with."""
        radar, vitals, alarm_settings = settings
        header = Header(
            run_id=uuid.uuid4().hex,
            device_id=device_id,
            origin=origin,
            radar=radar,
            vitals=vitals,
            alarms=alarm_settings,
        )
        log.info("recording to %s", config.folder)
        return cls(Spool(Store(config.folder, config.space, header)), alarms)

    async def start(self) -> None:
        self._spool.start()

    def on_block(self, block: FrameBlock) -> None:
        self._spool.put(Topic.FRAMES, encode_block(block))

    def on_silence(self, until_s: float) -> None:
        self._spool.put(Topic.SILENCE, encode_json({"until_s": float(until_s)}))

    def on_reading(self, reading: Reading) -> None:
        self._spool.put(Topic.READING, encode_json(reading.to_dict()))
        self._note_fault()
        self._alarms.set_condition(AlarmId.RECORDER_FAULT, self._fault is not None)

    def on_alarms(self, report: AlarmReport) -> None:
        self._spool.put(Topic.ALARMS, encode_json(report.to_dict()))

    def on_command(self, command: Command) -> None:
        self._spool.put(Topic.COMMAND, command.model_dump_json(exclude_none=True).encode())

    def status(self) -> dict[str, object]:
        return {"recorder": {"fault": self._fault, "lost_messages": self._spool.lost_messages}}

    async def stop(self) -> None:
        if not await asyncio.to_thread(self._spool.stop, STOP_TIMEOUT_S):
            log.warning("the disk does not answer, so the recording is left unfinished")
        elif self._spool.fault:
            self._note_fault()

    def _note_fault(self) -> None:
        previous, self._fault = self._fault, self._spool.fault
        if self._fault and self._fault != previous:
            log.warning("recording fails, and monitoring goes on: %s", self._fault)
        elif previous and not self._fault:
            log.info("recording again; %d messages lost in all", self._spool.lost_messages)
