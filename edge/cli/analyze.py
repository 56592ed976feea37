"""`vitaledge analyze`: a recording through the monitor's pipeline, as fast as it goes."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.frames import InputError
from edge.cli.flags import vitals as flags
from edge.cli.flags.recording import RecordingFiles, with_recording_flags
from edge.cli.support.log import show_warnings
from edge.cli.support.output_file import replacing
from edge.cli.support.progress import progress
from edge.cli.support.reading_output import Csv, JsonLines, Table
from edge.recordings import Hints, open_recording
from edge.recordings.formats import list_parts
from edge.vitals.reading import Reading
from edge.vitals.settings import Method, PatientType, VitalsSettings

if TYPE_CHECKING:
    from edge.cli.support.player import Player


@with_recording_flags
def analyze(
    context: typer.Context,
    files: RecordingFiles,
    method: flags.MethodFlag = Method.AUTO,
    patient_type: flags.PatientTypeFlag = PatientType.ADULT,
    episode: flags.EpisodeFlag = False,
    min_range: flags.MinRangeFlag = VitalsSettings.min_range_m,
    max_range: flags.MaxRangeFlag = VitalsSettings.max_range_m,
    path_length: flags.PathLengthFlag = None,
    site: flags.SiteFlag = None,
    jsonl: Annotated[
        bool, typer.Option("--jsonl", help="Print a JSON object a line, not a table.")
    ] = False,
    csv: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write CSV, not a table; - is standard output."),
    ] = None,
    *,
    hints: Hints,
) -> None:
    """Give a reading for each second of a recording."""
    show_warnings()
    settings = flags.vitals_settings(method, patient_type, min_range, max_range, path_length, site)
    csv_to_stdout = csv == Path("-")
    if jsonl and csv_to_stdout:
        raise InputError("--jsonl and --csv - both want standard output; give --csv a file")
    with ExitStack() as stack:
        recording = stack.enter_context(open_recording(files, hints))
        from edge.cli.support.player import Player, too_short

        player = Player(recording, settings, context, episode=episode)
        outputs: list[Csv | JsonLines | Table] = []
        if csv_to_stdout:
            stack.callback(sys.stdout.flush)
            outputs.append(Csv(sys.stdout))
        elif csv is not None:
            outputs.append(Csv(stack.enter_context(replacing(csv, list_parts(files), "--csv"))))
        if jsonl or csv is None:
            outputs.append(JsonLines(sys.stdout) if jsonl else Table(sys.stdout))
        # Readings that scroll past on the terminal show progress, and would tear a bar.
        scrolling = sys.stdout.isatty() and (jsonl or csv is None or csv_to_stdout)
        advance = stack.enter_context(progress(recording.frame_count, hidden=scrolling))
        count = 0
        for reading in _readings(player, advance):
            count += 1
            row = reading.to_dict()
            for output in outputs:
                output.write(row)
        if count == 0:
            raise too_short(files[0], recording)


def _readings(player: "Player", advance: Callable[[int], None]) -> Iterator[Reading]:
    for block, readings in player:
        yield from readings
        advance(len(block.time_s) if block else 0)
