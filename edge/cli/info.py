"""`vitaledge info`: what a recording holds, and which flags it still needs."""

import json
import sys
from typing import Annotated

import typer

from edge.cli.flags.recording import RecordingFiles, with_recording_flags
from edge.recordings import Hints
from edge.recordings.summary import summarise
from edge.text import printable

_ABSENT = {"accel_rate_hz": "none", "ecg_rate_hz": "none", "needs": "no more flags"}


@with_recording_flags
def info(
    files: RecordingFiles,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    *,
    hints: Hints,
) -> None:
    """Show what a recording holds, and which flags it needs."""
    summary = summarise(files, hints)
    for warning in summary["warnings"]:
        print(printable(f"vitaledge: warning: {files[0]}: {warning}"), file=sys.stderr)
    if as_json:
        print(json.dumps(summary), flush=True)
        return
    for key, value in summary.items():
        if key != "warnings":
            print(f"{key:<15}{_text(value) or _ABSENT.get(key, 'not stated')}", flush=True)


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.6g}"
        case list():
            return " ".join(value)
    return printable(str(value))
