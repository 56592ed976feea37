"""`vitaledge export`: an episode as FHIR, HL7 v2 or a handover summary."""

import logging
import re
import sys
from contextlib import nullcontext
from dataclasses import replace
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.frames import InputError
from edge.cli.flags import vitals as flags
from edge.cli.flags.recording import with_recording_flags
from edge.cli.support.log import show_warnings
from edge.cli.support.output_file import replacing
from edge.recordings import Hints
from edge.recordings.errors import reading
from edge.recordings.formats import list_parts
from edge.recordings.runs.names import is_mcap
from edge.text import printable
from edge.vitals.settings import Method, PatientType, VitalsSettings

if TYPE_CHECKING:
    from edge.hospital.episode import Episode
    from edge.hospital.subject import Subject


class Target(StrEnum):
    HANDOVER = "handover"
    FHIR = "fhir"
    HL7 = "hl7"


_ENDINGS = {Target.HANDOVER: "-handover.html", Target.FHIR: "-fhir.json", Target.HL7: ".hl7"}
_YEARS = range(1970, 9000)


@with_recording_flags
def export(
    files: Annotated[
        list[Path], typer.Argument(help="The recorder's files or folder, or another recording.")
    ],
    to: Annotated[Target, typer.Option(help="What to write.")] = Target.HANDOVER,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="By default named after the input, here; - is standard output.",
        ),
    ] = None,
    list_only: Annotated[
        bool, typer.Option("--list", help="List the episodes, and write nothing.")
    ] = False,
    number: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="The episode; repeat to join one patient's parts."),
    ] = None,
    every: Annotated[
        int, typer.Option(metavar="SECONDS", min=1, max=3600, help="Between FHIR or HL7 samples.")
    ] = 30,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When it began, such as 2025-03-01T09:30+01:00."),
    ] = None,
    patient_id: Annotated[
        str | None, typer.Option(metavar="ID", help="Only for the recorder's files of a live run.")
    ] = None,
    patient_id_system: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who issued it; a URI for FHIR.")
    ] = None,
    eui64: Annotated[
        str | None, typer.Option(metavar="HEX", help="The sender's EUI-64, for HL7.")
    ] = None,
    method: flags.MethodFlag = Method.AUTO,
    patient_type: flags.PatientTypeFlag = PatientType.ADULT,
    min_range: flags.MinRangeFlag = VitalsSettings.min_range_m,
    max_range: flags.MaxRangeFlag = VitalsSettings.max_range_m,
    *,
    hints: Hints,
) -> None:
    """Write an episode as a one-page handover summary, FHIR R4 or HL7 v2."""
    from edge.cli.support import export_episodes as episodes
    from edge.hospital.subject import Subject

    show_warnings()
    settings = flags.vitals_settings(method, patient_type, min_range, max_range)
    began = None if start is None else _time(start)
    _check_system(patient_id_system, patient_id, to)
    identity = {"patient_id": patient_id, "patient_id_system": patient_id_system}
    identity["eui64"] = _eui64(eui64)
    with reading(str(files[0])):
        parts = list_parts(files)
    if any(map(is_mcap, parts)):
        if settings != VitalsSettings() or hints != Hints():
            raise InputError(
                "the recorder's files are exported as the monitor showed them; "
                "leave out the flags that say how to read a signal"
            )
        found = episodes.stored(files)
    else:
        # Refuse a patient's ID before the long work.
        Subject(device_id=episodes.NO_DEVICE, origin=episodes.REPLAY, key="", **identity)
        found = episodes.computed(files, hints, settings)
    if list_only:
        print(*episodes.listing(found), sep="\n")
        return
    episode = episodes.chosen(found, number or [])
    episode = replace(episode, start=began or episode.start)
    subject = Subject(
        device_id=episode.device_id, origin=episode.origin, key=episode.key, **identity
    )
    for caution in sorted(episode.cautions):
        logging.getLogger(__name__).warning("%s", caution)
    output = output or Path(files[0].absolute().stem + _ENDINGS[to])
    piped = output == Path("-")
    with nullcontext(sys.stdout) if piped else replacing(output, parts, "--output") as stream:
        stream.write(_text(to, subject, episode, every))
    if not piped and output.is_file():
        marked = ", marked as test data" if subject.test_notice else ""
        print(printable(f"Wrote {output}{marked}"))


def _text(to: Target, subject: "Subject", episode: "Episode", every_s: int) -> str:
    if to is Target.HANDOVER:
        from edge.hospital.handover import handover

        return handover(subject, episode)
    from edge.hospital import fhir, hl7

    # Both formats need a time. Only test data can lack one, and 1970 passes for no real ride.
    samples = episode.samples(episode.start or datetime.fromtimestamp(0, UTC), every_s)
    if to is Target.FHIR:
        return fhir.bundle(subject, samples) + "\n"
    return "".join(hl7.message(subject, *sample) for sample in samples)


def _time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        time = None
    if time is None or time.tzinfo is None or time.year not in _YEARS:
        raise InputError(
            f"--start is {text!r}; give a time from 1970 on with its zone, "
            "such as 2025-03-01T09:30+01:00"
        )
    return time


def _eui64(text: str | None) -> str | None:
    from edge.config.hospital import check_eui64

    try:
        return None if text is None else check_eui64(text)
    except ValueError as error:
        raise InputError(f"--eui64 is {text!r}: {error}") from None


def _check_system(system: str | None, patient_id: str | None, to: Target) -> None:
    if system is None:
        return
    if patient_id is None:
        raise InputError("--patient-id-system says who issued an ID; give --patient-id too")
    if not (0 < len(system) <= 200 and system.isprintable()):
        raise InputError("--patient-id-system must be 1 to 200 printable characters")
    if to is Target.FHIR and not re.fullmatch(r"[A-Za-z][A-Za-z0-9+.-]*:\S+", system):
        raise InputError("for FHIR --patient-id-system must be a URI; ask the hospital for theirs")
