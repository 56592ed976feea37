"""Readers for the files that users have. `open_recording` plays any of them."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from edge.recordings.describe import apply_hints, missing_flags
from edge.recordings.errors import reading, warn
from edge.recordings.formats import read_contents, recorder_parts
from edge.recordings.hints import Hints
from edge.recordings.source import ContentsRecording, Recording

__all__ = ["Hints", "Recording", "open_recording"]


def open_recording(paths: Sequence[Path], hints: Hints | None = None) -> Recording:
    """One file, or the parts of a XeThru or MCAP recording. Warnings are logged."""
    hints = hints or Hints()
    name = str(paths[0])
    with ExitStack() as files, reading(name):
        if parts := recorder_parts(paths, hints):
            from edge.recordings.runs.recorded import RecordedRun  # pydantic is slow to import

            run = RecordedRun(name, parts, hints)
            warn(name, run.warnings)
            return run
        contents = apply_hints(read_contents(paths, hints, files), hints)
        if contents.range_start_m is None and not missing_flags(contents):
            contents.warnings.append("without --range-start, range is counted from the first bin")
        warn(name, contents.warnings)
        return ContentsRecording(name, contents, files)
