"""`vitaledge doctor`: is this device wired and set up as its profile says?"""

from itertools import chain
from typing import Annotated

import typer

from edge.cli.flags.device import Emulate, mqtt_config
from edge.text import printable


def doctor(
    config: Annotated[
        str, typer.Option(metavar="FILE", help="A TOML profile, or the name of a shipped one.")
    ],
    broker: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The MQTT broker to try.")
    ] = None,
    emulate: Emulate = False,
) -> None:
    """Check buses, chips, signal, broker and headroom, and say what to fix. Stop `run` first."""
    import logging

    from edge.config.loader import find_profile, load_profile
    from edge.runtime.checks.doctor import examine
    from edge.runtime.checks.finding import Verdict
    from edge.runtime.checks.headroom_findings import assess
    from edge.runtime.rig.hardware import real_time_rig

    logging.getLogger("drivers").setLevel(logging.ERROR)  # Their warnings come as findings.
    profile = load_profile(find_profile(config))
    mqtt = mqtt_config(profile, broker)
    rig = real_time_rig(profile, emulated=emulate)
    if emulate:
        print("The sensors are emulated: this says nothing about any hardware but this computer.")
    failures = 0
    for finding in chain(examine(rig, mqtt), assess(profile)):
        print(printable(f"{finding.verdict:<5} {finding.step:<14} {finding.detail}"), flush=True)
        failures += finding.verdict is Verdict.FAIL
    print(f"{failures} failed; start with the first." if failures else "Nothing failed.")
    raise typer.Exit(1 if failures else 0)
