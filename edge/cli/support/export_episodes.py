"""Find the episodes in the files given to `vitaledge export`, and choose among them."""

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from drivers.frames import InputError
from edge.cli.support.player import too_short
from edge.cli.support.progress import progress
from edge.config.names import check_device_id
from edge.hospital.episode import Episode, Splitter, episodes_among, join
from edge.hospital.rates import Word
from edge.recordings import Hints, open_recording
from edge.recordings.errors import damaged, reading
from edge.vitals.reading import Reading
from edge.vitals.settings import VitalsSettings

NO_DEVICE = "unknown"
REPLAY = "replay"


def stored(files: Sequence[Path]) -> list[Episode]:
    """What the monitor showed at the time, with the origin that it recorded."""
    from edge.recordings.runs.history import read_history
    from edge.recordings.runs.messages import Topic

    runs: dict[str, Splitter] = {}
    for entry in read_history(files):
        header = entry.header
        try:
            if header.run_id not in runs:
                device_id = check_device_id(header.device_id or NO_DEVICE)
                origin: str = TypeAdapter(Word).validate_python(header.origin)
                runs[header.run_id] = Splitter(device_id, origin, header.run_id)
            if entry.kind is Topic.ALARMS:
                runs[header.run_id].add_report(entry.data)
            elif entry.kind is Topic.READING:
                runs[header.run_id].add_reading(entry.data, entry.wall_time)
        except (ValidationError, ValueError):
            with reading(str(files[0])):
                raise damaged("a message is not as the recorder writes it") from None
    found = episodes_among([one for run in runs.values() for one in run.stretches])
    if not found:
        raise InputError(f"{files[0]} holds no readings; give the recorder's whole folder")
    return found


def computed(files: Sequence[Path], hints: Hints, settings: VitalsSettings) -> list[Episode]:
    """The whole recording as one episode. Nothing vouches for its source, so it is a replay."""
    with open_recording(files, hints) as recording:
        from edge.pipeline import Pipeline

        pipeline = Pipeline(recording.info, settings)
        pipeline.alarms.start_episode()
        reports: dict[int, dict[str, Any]] = {}
        pipeline.alarms.subscribe(lambda report: reports.update({report.t_s: report.to_dict()}))
        splitter, digest = Splitter(NO_DEVICE, REPLAY, ""), hashlib.sha256()

        def add(readings: list[Reading]) -> None:
            for one in readings:
                fields = one.to_dict()
                digest.update(repr(fields).encode())
                splitter.add_report(reports.pop(one.t_s))
                splitter.add_reading(fields)

        with progress(recording.frame_count) as advance:
            for block in recording:
                add(pipeline.process(block))
                advance(len(block.time_s))
        add(pipeline.finish())
        if not splitter.stretches:
            raise too_short(files[0], recording)
    splitter.stretches[0].key = digest.hexdigest()
    return splitter.stretches


def listing(found: Sequence[Episode]) -> Iterator[str]:
    for number, one in enumerate(found, 1):
        when = f"{one.start:%Y-%m-%d %H:%M:%S} UTC" if one.start else "time unknown"
        yield f"{number:>3}  {when}  {one.duration_s:>6} s  {one.origin}  {one.device_id}"


def chosen(found: Sequence[Episode], numbers: Sequence[int]) -> Episode:
    """Never a guess: the wrong episode is another patient's."""
    if not numbers and len(found) > 1:
        raise InputError(
            f"there are {len(found)} episodes; see them with --list, and choose with --number"
        )
    for number in numbers:
        if not 1 <= number <= len(found):
            raise InputError(f"--number is {number}, not from 1 to {len(found)}; see --list")
    return join([found[number - 1] for number in sorted(set(numbers or [1]))])
