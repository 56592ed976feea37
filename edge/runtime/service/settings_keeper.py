"""Keeps the crew's settings, the episode and unacknowledged alarms in settings.json."""

import asyncio
import logging
import threading
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

from edge.alarms.catalogue import CATALOGUE, AlarmId
from edge.alarms.report import AlarmReport
from edge.alarms.settings import Limits
from edge.alarms.system import AlarmSystem
from edge.durable import write_file
from edge.runtime.observer import Observer
from edge.uplink.file_health import RETRY_S, FileHealth
from edge.vitals.settings import PatientType

MAX_BYTES = 4096
DISK_WAIT_S = 2.0

log = logging.getLogger(__name__)


class Saved(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True)

    version: Literal[1]
    in_episode: bool
    patient_type: PatientType
    type_chosen: bool
    limits: Limits | None
    """Only what the crew changed is restored, so that an edited profile still takes effect."""
    unacknowledged: tuple[AlarmId, ...]


class SettingsKeeper(Observer):
    """All use of the disk is on its own thread."""

    def __init__(self, folder: Path, alarms: AlarmSystem) -> None:
        self._path = folder / "settings.json"
        self._alarms = alarms
        self._found: Saved | None = None
        self._wanted: Saved | None = None
        self._loaded = threading.Event()
        self._changed = threading.Event()
        self._stopping = False
        self._health = FileHealth("the saved settings were lost; check the type and the limits")
        self._thread = threading.Thread(target=self._run, name="settings", daemon=True)

    @property
    def fault(self) -> str | None:
        return self._health.fault

    def load(self) -> Saved | None:
        """Call once, first."""
        self._thread.start()
        if not self._loaded.wait(DISK_WAIT_S):
            self._note_loss("the disk does not answer")
        return self._found

    def on_alarms(self, report: AlarmReport) -> None:
        state = report.state
        wanted = Saved(
            version=1,
            in_episode=state.in_episode,
            patient_type=state.patient_type,
            type_chosen=state.patient_type is not self._alarms.usual_type,
            limits=None if state.limits == self._alarms.usual_limits else state.limits,
            unacknowledged=tuple(
                one.id for one in state.alarms if CATALOGUE[one.id].latches and not one.acknowledged
            ),
        )
        if wanted != self._wanted:
            self._wanted = wanted
            self._changed.set()

    def status(self) -> dict[str, object]:
        return {"settings_fault": self.fault}

    async def stop(self) -> None:
        self._stopping = True
        self._changed.set()
        await asyncio.to_thread(self._thread.join, DISK_WAIT_S)

    def _run(self) -> None:
        self._health.busy()
        written = self._found = self._read()
        self._loaded.set()
        while True:
            self._health.idle()
            if not self._stopping:
                self._changed.wait(RETRY_S)
            self._changed.clear()
            last, wanted = self._stopping, self._wanted
            self._health.busy()
            if wanted and (wanted != written or self._health.failure) and self._write(wanted):
                written = wanted
            if last:
                return

    def _read(self) -> Saved | None:
        try:
            with self._path.open("rb") as file:
                saved = Saved.model_validate_json(file.read(MAX_BYTES))
            if saved.limits:
                saved.limits.check(saved.patient_type)
        except FileNotFoundError:
            return None
        except OSError as error:
            self._note_loss(error.strerror or str(error))
        except ValueError:
            self._note_loss("it is damaged, or from a later release")
        else:
            return saved
        return None

    def _write(self, saved: Saved) -> bool:
        try:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_file(self._path, saved.model_dump_json().encode(), 0o600)
        except OSError as error:
            failure = f"cannot save the settings: {error.strerror}"
            if failure != self._health.failure:
                log.warning("%s; check the owner of %s and the free space", failure, self._path)
            self._health.failure = failure
            return False
        self._health.failure = None
        return True

    def _note_loss(self, cause: str) -> None:
        self._health.note_loss()
        log.warning(
            "cannot read %s (%s); the profile's settings apply, so check the patient type, the "
            "limits and the episode",
            self._path,
            cause,
        )
