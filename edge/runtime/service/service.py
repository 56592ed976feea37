"""The observers that systemd's environment asks for."""

import os
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from edge.runtime.observer import Observer
from edge.runtime.service.health import HealthFile
from edge.runtime.service.release_status import ReleaseStatus
from edge.runtime.service.watchdog import Watchdog


def service_observers(environment: Mapping[str, str] = os.environ) -> list[Observer]:
    release = version("vitaledge")
    state = _folder(environment, "STATE_DIRECTORY")
    update_file = state.parent / "vitaledge-update" / "state.json" if state else None
    observers: list[Observer] = [ReleaseStatus(release, update_file)]
    # Before the watchdog, so that the file is there once systemd calls the service started.
    if runtime := _folder(environment, "RUNTIME_DIRECTORY"):
        observers.append(HealthFile(runtime, release))
    if address := environment.get("NOTIFY_SOCKET"):
        observers.append(Watchdog(address))
    return observers


def _folder(environment: Mapping[str, str], name: str) -> Path | None:
    """systemd joins several with colons."""
    first = environment.get(name, "").split(":")[0]
    return Path(first) if first else None
