"""`vitaledge report`: a recording as one self-contained HTML page of plots."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from edge.cli.flags import vitals as flags
from edge.cli.flags.recording import RecordingFiles, with_recording_flags
from edge.cli.support.log import show_warnings
from edge.cli.support.output_file import replacing
from edge.cli.support.progress import progress
from edge.recordings import Hints, open_recording
from edge.recordings.formats import list_parts
from edge.text import printable
from edge.vitals.settings import Method, PatientType, VitalsSettings


@with_recording_flags
def report(
    context: typer.Context,
    files: RecordingFiles,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The page; by default NAME-report.html, here."
        ),
    ] = None,
    method: flags.MethodFlag = Method.AUTO,
    patient_type: flags.PatientTypeFlag = PatientType.ADULT,
    episode: flags.EpisodeFlag = False,
    min_range: flags.MinRangeFlag = VitalsSettings.min_range_m,
    max_range: flags.MaxRangeFlag = VitalsSettings.max_range_m,
    path_length: flags.PathLengthFlag = None,
    site: flags.SiteFlag = None,
    *,
    hints: Hints,
) -> None:
    """Write one HTML page with the plots that fit a recording."""
    show_warnings()
    settings = flags.vitals_settings(method, patient_type, min_range, max_range, path_length, site)
    named = files[0].absolute()
    output = output or Path(f"{named.stem}-report.html")
    with (
        open_recording(files, hints) as recording,
        replacing(output, list_parts(files), "--output") as stream,
    ):
        from edge.cli.support.player import Player, too_short

        player = Player(recording, settings, context, episode=episode)
        contact = None
        if player.final_settings.method is Method.CONTACT:
            from edge.display.report.contact import study_contact

            with _unwarned(), open_recording(files, hints) as start:
                contact = study_contact(recording.info, start, player.final_settings)

        from edge.display.report.gather import Report

        page = Report(recording.info, player.final_settings, recording.duration_s)
        with progress(recording.frame_count) as advance:
            for block, readings in player:
                page.add(block, readings)
                advance(len(block.time_s) if block else 0)
        if not page.seconds:
            raise too_short(files[0], recording)
        if contact is not None:
            page.add_contact(contact)
        stream.write(page.html(named.name))
    if output.is_file():
        print(printable(f"Wrote {output}"))


@contextmanager
def _unwarned() -> Iterator[None]:
    """For a second reading of a file, whose warnings the other gives."""
    log = logging.getLogger("edge.recordings")
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(logging.NOTSET)
