"""`vitaledge run`: the device's main loop."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.frames import InputError
from edge.cli.flags.device import Emulate, mqtt_config
from edge.cli.flags.recording import with_recording_flags
from edge.cli.flags.speed import Speed
from edge.cli.flags.vitals import EPISODE_HELP, PATIENT_TYPE_HELP
from edge.config.names import check_device_id
from edge.recordings import Hints
from edge.vitals.settings import Method, PatientType

if TYPE_CHECKING:
    from edge.config.profile import Profile


@with_recording_flags
def run(
    config: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A TOML profile, or the name of a shipped one."),
    ] = None,
    replay: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Play a recording in place of the sensor; repeat for its parts."
        ),
    ] = None,
    broker: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="The MQTT broker. With none, readings are printed."),
    ] = None,
    device_id: Annotated[
        str | None, typer.Option(metavar="ID", help="Topics are vitaledge/ID/...")
    ] = None,
    method: Annotated[
        Method | None, typer.Option(help="How rates are estimated; auto unless the profile says.")
    ] = None,
    patient_type: Annotated[
        PatientType | None, typer.Option(help=f"{PATIENT_TYPE_HELP} Adult unless the profile says.")
    ] = None,
    episode: Annotated[
        bool | None, typer.Option("--episode/--no-episode", help=EPISODE_HELP, show_default=False)
    ] = None,
    page_port: Annotated[
        int | None,
        typer.Option(
            min=0, max=65535, metavar="N", help="The page's port; 8080 unless the profile says."
        ),
    ] = None,
    emulate: Emulate = False,
    speed: Speed = 1.0,
    *,
    hints: Hints,
) -> None:
    """Monitor a sensor or a recording, and publish over MQTT. Flags override the profile."""
    from edge.runtime.collector import importing
    from edge.runtime.signals import exit_on_signal, run_until_signal

    with exit_on_signal():
        with importing():
            from edge.config.loader import find_profile, load_profile, shipped_profiles
            from edge.config.profile import Profile
            from edge.runtime.logs import log_to_stderr

            log_to_stderr("%(asctime)s %(levelname)s %(message)s")
            profile = Profile() if config is None else load_profile(find_profile(config))
            mqtt = mqtt_config(profile, broker)
            device_id = _device_id(profile, device_id, needed=mqtt is not None)

            from edge.runtime.rig.sensors import replay_inputs, sensor_inputs
            from edge.runtime.startup import Overrides, assemble

        if replay and emulate:
            raise InputError("--replay and --emulate each replace the radar; give only one")
        if replay:
            inputs = replay_inputs(replay, speed, hints)
        elif profile.sensor:
            with importing():  # An emulated or simulated sensor loads the simulator.
                inputs = sensor_inputs(profile, speed, hints, emulated=emulate)
        elif config:
            raise InputError(f"{config} has no [sensor] table; add one, or give --replay FILE")
        else:
            raise InputError(
                "there is nothing to monitor; give --replay FILE, or --config with a TOML file or "
                f"one of {', '.join(shipped_profiles())}"
            )
        flags = Overrides(
            method=method, patient_type=patient_type, episode=episode, page_port=page_port
        )
        run_until_signal(assemble(profile, inputs, mqtt, device_id, flags, speed=speed))


def _device_id(profile: "Profile", flag: str | None, *, needed: bool) -> str | None:
    if flag is not None:
        try:
            return check_device_id(flag)
        except ValueError as error:
            raise InputError(f"--device-id is {flag!r}: {error}") from None
    if needed and profile.device.id is None:
        raise InputError(
            "publishing needs a name that no other device has; "
            "give --device-id ID, or set id under [device] in the profile"
        )
    return profile.device.id
