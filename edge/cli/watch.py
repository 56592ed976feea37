"""`vitaledge watch`: every device on a broker."""

from typing import Annotated

import typer

from drivers.frames import InputError
from edge.cli.flags.device import mqtt_config


def watch(
    broker: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The MQTT broker.")
    ] = None,
    config: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A profile whose mqtt table has the broker and log-in."),
    ] = None,
) -> None:
    """Show every device on a broker, the worst alarm first."""
    from edge.runtime.signals import exit_on_signal, run_until_signal

    with exit_on_signal():
        from rich.console import Console

        from edge.config.loader import find_profile, load_profile
        from edge.config.profile import Profile
        from edge.runtime.watch import watch_fleet

        profile = Profile() if config is None else load_profile(find_profile(config))
        mqtt = mqtt_config(profile, broker)
        if mqtt is None:
            raise InputError(
                "there is no broker to watch; give --broker HOST:PORT, "
                "or --config with a profile that has an [mqtt] table"
            )
        run_until_signal(watch_fleet(mqtt, Console()))
