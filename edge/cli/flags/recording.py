"""The flags that describe a recording, shared by every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer

from edge.recordings.hints import Hints

RecordingFiles = Annotated[
    list[Path], typer.Argument(help="A recording, or the parts or folder of a split one.")
]


def _flag(name: str, text: str, **options: Any) -> Any:
    return typer.Option(name, help=text, rich_help_panel="What the file does not say", **options)


_FLAGS = {
    "frame_rate_hz": _flag("--frame-rate", "Frames a second.", metavar="HZ"),
    "waveform": _flag("--waveform", "pulse is RF, baseband is I/Q, prbs7 is noise radar."),
    "carrier_hz": _flag("--carrier", "Centre frequency, such as 7.29e9.", metavar="HZ"),
    "bin_spacing_m": _flag("--bin-spacing", "Range between bins.", metavar="METRES"),
    "range_start_m": _flag("--range-start", "Range of the first bin.", metavar="METRES"),
    "frames_in": _flag("--frames-in", "Whether a matrix has a frame in each row or column."),
    "iq_layout": _flag("--iq-layout", "I/Q as real numbers: all I then all Q, or in pairs."),
    "variable": _flag("--variable", "Which matrix of a .mat file to read.", metavar="NAME"),
    "decimal": _flag("--decimal", "The decimal mark of a CSV file."),
    "skip_rows": _flag("--skip-rows", "CSV lines to skip at the top.", metavar="N", min=0),
    "skip_columns": _flag("--skip-columns", "CSV columns to skip at the left.", metavar="N", min=0),
    "format": _flag("--format", "The file's format, if it is not recognised."),
}


def with_recording_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the flags in place of the command's keyword-only `hints: Hints` parameter."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        hints = Hints(**{name: arguments.pop(name, None) for name in _FLAGS})
        command(**arguments, hints=hints)

    types = get_type_hints(Hints)
    own = inspect.signature(command, eval_str=True).parameters
    parameters = [parameter for name, parameter in own.items() if name != "hints"] + [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[types[name], flag],
        )
        for name, flag in _FLAGS.items()
    ]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
