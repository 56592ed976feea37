"""The running release and the updater's state, for the `status` topic."""

import json
import threading
from pathlib import Path

from edge.runtime.observer import Observer

POLL_S = 1.0
MAX_FILE_BYTES = 65_536
MAX_FIELD_CHARS = 500
_SHOWN = ("state", "version", "message")

UpdateState = dict[str, str | None]


def read_update_state(path: Path) -> UpdateState | None:
    """None if there is no such file. Any format is read: a newer release may have written it."""
    try:
        with path.open("rb") as file:
            fields = json.loads(file.read(MAX_FILE_BYTES))
    except FileNotFoundError:
        return None
    except OSError as error:
        return _unknown(f"cannot read {path.name}: {error.strerror}")
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or not isinstance(fields.get("state"), str):
        return _unknown(f"{path.name} is damaged")
    return {key: _text(fields.get(key)) for key in _SHOWN}


def _unknown(message: str) -> UpdateState:
    return {"state": "unknown", "version": None, "message": message}


def _text(value: object) -> str | None:
    return value[:MAX_FIELD_CHARS] if isinstance(value, str) else None


class ReleaseStatus(Observer):
    """The file is on the SD card, which can stall, so a thread of its own reads it."""

    def __init__(self, version: str, state_file: Path | None) -> None:
        self._version = version
        self._state_file = state_file
        # Once now, so that the first status has it.
        self._update = read_update_state(state_file) if state_file else None
        self._stopped = threading.Event()

    async def start(self) -> None:
        if self._state_file:
            threading.Thread(
                target=self._follow, args=(self._state_file,), name="update-state", daemon=True
            ).start()

    def status(self) -> dict[str, object]:
        # Not "version", which is the payload's.
        return {"release": self._version, "update": self._update}

    async def stop(self) -> None:
        self._stopped.set()

    def _follow(self, path: Path) -> None:
        while not self._stopped.wait(POLL_S):
            self._update = read_update_state(path)
