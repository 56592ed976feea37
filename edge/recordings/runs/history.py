"""What the monitor showed and was told, as it was stored. No signal is processed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from edge.recordings.errors import reading, warn
from edge.recordings.formats import list_parts
from edge.recordings.runs.messages import Header, Topic, decode_json
from edge.recordings.runs.parts import decoding, find_runs, read_run

_TOLD = (Topic.READING, Topic.ALARMS, Topic.COMMAND)


@dataclass(frozen=True, kw_only=True)
class Entry:
    kind: Topic
    """`reading`, `alarms` or `command`."""
    wall_time: datetime
    """In UTC, by the device's clock, which may jump."""
    data: dict[str, Any]
    """`Reading.to_dict()`, `AlarmReport.to_dict()`, or the accepted command."""
    header: Header
    """Has `run_id`, `device_id`, `origin` and the settings. Each run counts `t_s` from 1."""


def read_history(paths: Sequence[Path]) -> Iterator[Entry]:
    """From files or folders, of one run or several, oldest first. Warnings are logged.

    A second's alarm report comes just before its reading, and a command just after its report.
    """
    warnings: list[str] = []
    with reading(str(paths[0])):
        for parts in find_runs(list_parts(paths), warnings):
            for message in read_run(parts, warnings):
                if message.topic in _TOLD:
                    with decoding():
                        data = decode_json(message.data)
                    yield Entry(
                        kind=message.topic,
                        wall_time=datetime.fromtimestamp(message.wall_ns / 1e9, UTC),
                        data=data,
                        header=parts[0].header,
                    )
    warn(paths[0], warnings)
