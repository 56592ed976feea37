"""The flags that shape a reading."""

from typing import Annotated

import typer

from drivers.frames import InputError
from edge.config.names import check_site
from edge.vitals.settings import PATH_LIMITS_M, Method, PatientType, VitalsSettings

PATIENT_TYPE_HELP = "Sets the rates searched for and the alarm limits."
EPISODE_HELP = "Start within an episode: no sign of life, or a patient who leaves, is an alarm."

MethodFlag = Annotated[Method, typer.Option(help="How the signal is read.")]
PatientTypeFlag = Annotated[PatientType, typer.Option(help=PATIENT_TYPE_HELP)]
EpisodeFlag = Annotated[bool, typer.Option("--episode", help=EPISODE_HELP)]
MinRangeFlag = Annotated[
    float, typer.Option(metavar="METRES", help="Ignore motion nearer than this.")
]
MaxRangeFlag = Annotated[
    float, typer.Option(metavar="METRES", help="Ignore motion farther than this.")
]
PathLengthFlag = Annotated[
    float | None,
    typer.Option(metavar="METRES", help="The pulse's path between the sites, for its velocity."),
]
SiteFlag = Annotated[
    str | None, typer.Option(metavar="NAME", help="Where on the body a contact radar is.")
]


def vitals_settings(
    method: Method,
    patient_type: PatientType,
    min_range_m: float,
    max_range_m: float,
    path_length_m: float | None = None,
    site: str | None = None,
) -> VitalsSettings:
    if not 0 <= min_range_m < max_range_m:
        raise InputError(
            f"--min-range is {min_range_m:g} and --max-range is {max_range_m:g}; "
            "give metres, from 0 up, with the minimum below the maximum"
        )
    shortest_m, longest_m = PATH_LIMITS_M
    if path_length_m is not None and not shortest_m <= path_length_m <= longest_m:
        raise InputError(
            f"--path-length is {path_length_m:g}; give metres, from {shortest_m:g} to {longest_m:g}"
        )
    try:
        site = None if site is None else check_site(site)
    except ValueError as error:
        raise InputError(f"--site is unusable: {error}") from None
    return VitalsSettings(
        method=method,
        patient_type=patient_type,
        min_range_m=min_range_m,
        max_range_m=max_range_m,
        path_length_m=path_length_m,
        site=site,
    )
