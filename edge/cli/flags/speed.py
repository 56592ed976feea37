"""`--speed`, shared by `run` and `demo`."""

from typing import Annotated

import typer

MIN_SPEED = 0.01


def _check(speed: float) -> float:
    if not speed >= MIN_SPEED:
        raise typer.BadParameter(f"give {MIN_SPEED} or more; 1 is real time, inf is no waiting")
    return speed


Speed = Annotated[
    float,
    typer.Option(
        metavar="X", callback=_check, help="Play this many times as fast; inf is no waiting."
    ),
]
