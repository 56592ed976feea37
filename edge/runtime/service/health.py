"""health.json, from which the updater learns that a release works and whether it is in use."""

import json
import logging
import math
import os
import time
from collections.abc import Callable
from pathlib import Path

from edge.alarms.report import AlarmReport
from edge.runtime.observer import Observer
from edge.vitals.reading import Reading

FORMAT = 1
FILE_NAME = "health.json"
_MIN_PERIOD_S = 0.5

log = logging.getLogger(__name__)


def kernel_boot_id() -> str | None:
    """Monotonic times can be compared only within one boot of the kernel."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return None


class HealthFile(Observer):
    """Written from the loop, so that it goes stale when that hangs. `folder` must be in RAM."""

    def __init__(
        self, folder: Path, version: str, now_s: Callable[[], float] = time.monotonic
    ) -> None:
        self._path = folder / FILE_NAME
        self._version = version
        self._now_s = now_s
        self._boot_id = kernel_boot_id()
        self._readings = 0
        self._patient_present = self._was_present()
        self._in_episode = False
        self._written_s = -math.inf
        self._failing = False

    def on_alarms(self, report: AlarmReport) -> None:
        self._in_episode = report.state.in_episode

    def on_reading(self, reading: Reading) -> None:
        self._readings += 1
        # A patient has not left because the sensor has failed.
        if reading.presence.value is not None:
            self._patient_present = bool(reading.presence.value)
        now_s = self._now_s()
        if now_s - self._written_s < _MIN_PERIOD_S:
            return
        self._written_s = now_s
        self._write(
            {
                "format": FORMAT,
                "version": self._version,
                "pid": os.getpid(),
                "boot_id": self._boot_id,
                "monotonic_s": now_s,
                "readings": self._readings,
                "state": reading.state,
                "patient_present": self._patient_present,
                "in_episode": self._in_episode,
            }
        )

    def _was_present(self) -> bool:
        """The file outlives a crash, and a new run takes seconds to find the patient again."""
        try:
            return json.loads(self._path.read_bytes())["patient_present"] is True
        except (OSError, ValueError, LookupError, TypeError):
            return False

    def _write(self, fields: dict[str, object]) -> None:
        draft = self._path.with_suffix(".new")
        try:
            draft.write_text(json.dumps(fields) + "\n")
            draft.replace(self._path)
        except OSError as error:
            if not self._failing:
                log.warning(
                    "cannot write %s (%s), so the updater cannot see this monitor; "
                    "check RUNTIME_DIRECTORY",
                    self._path,
                    error.strerror,
                )
            self._failing = True
        else:
            self._failing = False
