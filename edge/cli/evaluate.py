"""`vitaledge evaluate`: a recording's readings scored against a reference instrument."""

import json
import math
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any, BinaryIO

import typer

from drivers.frames import InputError
from edge.cli.flags import vitals as flags
from edge.cli.flags.recording import RecordingFiles, with_recording_flags
from edge.cli.support.log import show_warnings
from edge.cli.support.output_file import replacing
from edge.recordings import Hints, open_recording
from edge.recordings.formats import list_parts
from edge.recordings.hints import Decimal
from edge.recordings.references.clock import TimeUnit
from edge.recordings.references.read import TableHints
from edge.vitals.settings import Method, PatientType, VitalsSettings

_PLOT_FORMATS = ("png", "svg", "pdf")


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, rich_help_panel="References")


def _detail(text: str, metavar: str | None = "NAME", **options: Any) -> Any:
    panel = "What a reference does not say"
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, **options)


@with_recording_flags
def evaluate(
    context: typer.Context,
    files: RecordingFiles,
    ecg: Annotated[Path | None, _file("An ECG, as CSV or EDF. Default: the recording's.")] = None,
    belt: Annotated[Path | None, _file("A breathing belt's waveform, as CSV or EDF.")] = None,
    beats: Annotated[Path | None, _file("The time of each heartbeat, as CSV.")] = None,
    breaths: Annotated[Path | None, _file("The time of each breath, as CSV.")] = None,
    rates: Annotated[Path | None, _file("Times with pulse or breathing rates, as CSV.")] = None,
    offset: Annotated[
        float, _detail("The recording's time when the reference's is 0.", "SECONDS")
    ] = 0.0,
    start: Annotated[
        str | None, _detail("For clock times: that clock at the first frame.", "14:05:09")
    ] = None,
    ecg_rate: Annotated[float | None, _detail("ECG samples a second.", "HZ")] = None,
    belt_rate: Annotated[float | None, _detail("Belt samples a second.", "HZ")] = None,
    pulse_column: Annotated[
        str | None, _detail("The column or channel of the ECG, beats or pulse rate.")
    ] = None,
    resp_column: Annotated[
        str | None, _detail("The column or channel of the belt, breaths or breathing rate.")
    ] = None,
    time_column: Annotated[str | None, _detail("The column of times.")] = None,
    time_unit: Annotated[TimeUnit | None, _detail("The unit of times.", None)] = None,
    reference_decimal: Annotated[Decimal | None, _detail("The decimal mark.", None)] = None,
    reference_skip_rows: Annotated[int, _detail("Lines to skip at the top.", "N", min=0)] = 0,
    method: flags.MethodFlag = Method.AUTO,
    patient_type: flags.PatientTypeFlag = PatientType.ADULT,
    min_range: flags.MinRangeFlag = VitalsSettings.min_range_m,
    max_range: flags.MaxRangeFlag = VitalsSettings.max_range_m,
    from_s: Annotated[
        float, typer.Option("--from", metavar="SECONDS", help="Score from this time on.")
    ] = 0.0,
    to_s: Annotated[
        float | None, typer.Option("--to", metavar="SECONDS", help="Score up to this time.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw trends and Bland-Altman plots: .png, .svg, .pdf."),
    ] = None,
    *,
    hints: Hints,
) -> None:
    """Score a recording against an ECG, a belt, event times or another monitor's rates."""
    from edge.cli.flags.reference import ReferenceFlags
    from edge.cli.support.evaluation_output import report
    from edge.cli.support.evaluation_run import score_recording
    from edge.cli.support.player import Player

    show_warnings()
    settings = flags.vitals_settings(method, patient_type, min_range, max_range)
    references = ReferenceFlags(
        ecg=ecg,
        belt=belt,
        beats=beats,
        breaths=breaths,
        rates=rates,
        offset_s=offset,
        ecg_rate_hz=ecg_rate,
        belt_rate_hz=belt_rate,
        pulse_column=pulse_column,
        resp_column=resp_column,
        table=TableHints(
            time_column=time_column,
            time_unit=time_unit,
            start=start,
            decimal=reference_decimal,
            skip_rows=reference_skip_rows,
        ),
    )
    with ExitStack() as stack:
        recording = stack.enter_context(open_recording(files, hints))
        # Opened first, so that a bad name is refused before a long recording is played.
        image = _open_plot(plot, [*list_parts(files), *references.paths], stack) if plot else None
        span_s = from_s, math.inf if to_s is None else to_s
        player = Player(recording, settings, context, episode=False)
        method = player.final_settings.method
        evaluation = score_recording(recording, player, references, span_s)
        if plot and image:
            from edge.display.agreement_plot import render

            title = f"{files[0].name}, method {method}"
            image.write(render(title, evaluation.comparisons, plot.suffix[1:].lower()))
    if as_json:
        about = {"recording": str(files[0]), "method": method, "offset_s": offset}
        print(json.dumps(about | evaluation.to_dict()), flush=True)
    else:
        print(report(evaluation), flush=True)


def _open_plot(path: Path, inputs: list[Path], stack: ExitStack) -> BinaryIO:
    if path.suffix[1:].lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot is {path}; end its name in .png, .svg or .pdf")
    return stack.enter_context(replacing(path, inputs, "--plot")).buffer
