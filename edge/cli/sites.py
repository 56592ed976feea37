"""`vitaledge sites`: contact recordings of several sites, compared by their arrival times."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

import typer

from drivers.frames import InputError
from edge.cli.flags.recording import with_recording_flags
from edge.cli.flags.vitals import PatientTypeFlag
from edge.cli.support.log import show_warnings
from edge.recordings import Hints
from edge.recordings.hints import Decimal
from edge.recordings.references.clock import TimeUnit
from edge.recordings.references.read import TableHints
from edge.vitals.settings import PATH_LIMITS_M, PatientType, VitalsSettings

_MAX_SITES = 16


def _ecg(metavar: str | None, text: str, **options: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="An ECG in a file", **options)


@with_recording_flags
def sites(
    files: Annotated[
        list[Path], typer.Argument(help="A recording a site, nearest the heart first.")
    ],
    site: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Once for each recording. Default: the file's name."),
    ] = None,
    path_length: Annotated[
        list[float] | None,
        typer.Option(
            metavar="METRES", help="From each site to the next, once for each pair, for velocity."
        ),
    ] = None,
    ecg: Annotated[
        list[Path] | None, _ecg("FILE", "CSV or EDF, once for each recording. Default: its own.")
    ] = None,
    offset: Annotated[
        list[float] | None, _ecg("SECONDS", "The recording's time at the ECG's 0, once for each.")
    ] = None,
    ecg_rate: Annotated[float | None, _ecg("HZ", "ECG samples a second.")] = None,
    ecg_column: Annotated[str | None, _ecg("NAME", "The column or channel of the ECG.")] = None,
    time_column: Annotated[str | None, _ecg("NAME", "The column of times.")] = None,
    time_unit: Annotated[TimeUnit | None, _ecg(None, "The unit of times.")] = None,
    start: Annotated[
        list[str] | None, _ecg("14:05:09", "For clock times: that clock at each first frame.")
    ] = None,
    reference_decimal: Annotated[Decimal | None, _ecg(None, "The decimal mark.")] = None,
    reference_skip_rows: Annotated[int, _ecg("N", "Lines to skip at the top.", min=0)] = 0,
    patient_type: PatientTypeFlag = PatientType.ADULT,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    *,
    hints: Hints,
) -> None:
    """Compare the pulse's arrival at sites recorded one after another with a contact radar."""
    show_warnings()
    count = len(files)
    if count > _MAX_SITES:
        raise InputError(f"there are {count} recordings; give at most {_MAX_SITES}")
    for flag, given in (("--site", site), ("--ecg", ecg), ("--offset", offset), ("--start", start)):
        if given and len(given) != count:
            raise InputError(f"there are {count} recordings and {len(given)} {flag}; give one each")
    if path_length and len(path_length) != count - 1:
        raise InputError(
            f"there are {count} recordings and {len(path_length)} --path-length; "
            "give one from each site to the next"
        )
    low_m, high_m = PATH_LIMITS_M
    if not all(low_m <= metres <= high_m for metres in path_length or ()):
        raise InputError(f"--path-length takes metres, from {low_m:g} to {high_m:g}")
    if not ecg and (offset or start or ecg_column or ecg_rate is not None):
        raise InputError("--offset, --start, --ecg-rate and --ecg-column describe --ecg; add that")
    if not all(map(math.isfinite, offset or ())):
        raise InputError("--offset takes a number of seconds")
    if ecg_rate is not None and not 0 < ecg_rate < math.inf:
        raise InputError(f"--ecg-rate is {ecg_rate:g}; give the ECG's samples a second")

    from edge.cli.support.sites_output import summary, table
    from edge.cli.support.sites_run import read_r_waves, study_file

    labels, studies = site or [file.stem for file in files], []
    for n, (file, label) in enumerate(zip(files, labels, strict=True)):
        r_s = None
        if ecg:
            layout = TableHints(
                time_column=time_column,
                time_unit=time_unit,
                start=start[n] if start else None,
                decimal=reference_decimal,
                skip_rows=reference_skip_rows,
            )
            r_s = read_r_waves(ecg[n], ecg_column, ecg_rate, layout) + (offset[n] if offset else 0)
        settings = VitalsSettings(site=label, patient_type=patient_type)
        studies.append(study_file(file, hints, settings, r_s))
    result = summary(labels, studies, path_length)
    print(json.dumps(result) if as_json else table(result), flush=True)
