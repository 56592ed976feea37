"""The flags that `run` and `doctor` share."""

from typing import TYPE_CHECKING, Annotated

import typer

from drivers.frames import InputError
from edge.config.names import parse_address

if TYPE_CHECKING:
    from edge.config.profile import MqttConfig, Profile

Emulate = Annotated[
    bool,
    typer.Option("--emulate", help="Run the real drivers on emulated chips and a simulated ride."),
]


def mqtt_config(profile: "Profile", broker: str | None) -> "MqttConfig | None":
    from edge.config.profile import MqttConfig

    if broker is None:
        return profile.mqtt
    try:
        host, port = parse_address(broker)
    except ValueError as error:
        raise InputError(f"--broker is {broker!r}: {error}") from None
    others = profile.mqtt.model_dump() if profile.mqtt else {}
    return MqttConfig.model_validate(others | {"host": host, "port": port})
