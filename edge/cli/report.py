"""`vitaledge report`: a recording as one self-contained HTML page of plots."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from edge.cli.flags import vitals as flags
from edge.cli.flags.recording import with_recording_flags
from edge.cli.support.output_file import replacing
from edge.cli.support.progress import progress
from edge.recordings import Hints, open_recording
from edge.recordings.formats import list_parts
from edge.text import printable
from edge.vitals.settings import Method, PatientType, VitalsSettings


@with_recording_flags
def report(
    context: typer.Context,
    files: Annotated[
        list[Path], typer.Argument(help="A recording, or the parts or folder of a split one.")
    ],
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
    logging.basicConfig(format="vitaledge: warning: %(message)s")
    settings = flags.vitals_settings(method, patient_type, min_range, max_range, path_length, site)
    named = files[0].absolute()
    output = output or Path(f"{named.stem}-report.html")
    with (
        open_recording(files, hints) as recording,
        replacing(output, list_parts(files), "--output") as stream,
    ):
        from edge.cli.support.player import Player, too_short
        from edge.display.report.gather import Report

        player = Player(recording, settings, context, episode=episode)
        page = Report(recording.info, player.final_settings, recording.duration_s)
        with progress(recording.frame_count) as advance:
            for block, readings in player:
                page.add(block, readings)
                advance(len(block.time_s) if block else 0)
        if not page.seconds:
            raise too_short(files[0], recording)
        if player.final_settings.method is Method.CONTACT:
            logging.getLogger("edge.recordings").disabled = True  # it has given its warnings
            with open_recording(files, hints) as again:
                page.study_contact(again)
        stream.write(page.html(named.name))
    if output.is_file():
        print(printable(f"Wrote {output}"))
