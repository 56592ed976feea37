"""`vitaledge update`: install a signed release on this device, or go back to the last one."""

import os
import signal
from pathlib import Path
from typing import Annotated

import typer

from drivers.frames import InputError


def update(
    source: Annotated[
        str | None, typer.Argument(metavar="BUNDLE", help="A folder, or an https:// address.")
    ] = None,
    rollback: Annotated[
        bool, typer.Option("--rollback", help="Go back to the previous release.")
    ] = False,
    wait: Annotated[
        int, typer.Option(min=0, metavar="S", help="How long to wait for a patient to leave.")
    ] = 3600,
    interrupt_monitoring: Annotated[
        bool,
        typer.Option(
            "--interrupt-monitoring", help="Do not wait. No alarm sounds during the restart."
        ),
    ] = False,
    selftest_timeout: Annotated[
        int, typer.Option(min=1, max=86400, metavar="S", help="Allowed for the self-test.")
    ] = 1800,
    trial_timeout: Annotated[
        int, typer.Option(min=1, max=86400, metavar="S", help="Allowed for proving healthy.")
    ] = 180,
    trial_readings: Annotated[
        int, typer.Option(min=1, metavar="N", help="Readings that prove a release healthy.")
    ] = 30,
    root: Annotated[
        Path,
        typer.Option(
            metavar="FOLDER", help="Another root that a monitor runs from; not a mounted card."
        ),
    ] = Path("/"),
) -> None:
    """Verify, install and try a release; roll back unless it proves healthy."""
    if rollback == (source is not None):
        raise InputError("give either a bundle's folder or address, or --rollback")

    from edge.update.layout import Layout
    from edge.update.updater import Limits, Updater

    os.umask(0o022)  # the service's user must be able to read the release
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a vehicle's link drops
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    limits = Limits(wait, interrupt_monitoring, selftest_timeout, trial_timeout, trial_readings)
    updater = Updater(Layout(root.resolve()), limits, lambda line: print(line, flush=True))
    if source is None:
        updater.roll_back()
    else:
        updater.update(source)
