"""`vitaledge demo`: a simulated ride through the whole monitor, with nothing else installed."""

from typing import Annotated

import typer

from edge.cli.flags.speed import Speed
from edge.config.names import DEFAULT_PAGE_PORT, DEFAULT_PORT

MAX_SECONDS = 10**9
PROFILE = "x2"


def demo(
    seconds: Annotated[
        int | None,
        typer.Option(
            min=1, max=MAX_SECONDS, metavar="N", help="End after this much of the ride, not Ctrl-C."
        ),
    ] = None,
    speed: Speed = 1.0,
    port: Annotated[
        int,
        typer.Option(
            min=0, max=65535, metavar="N", help="The broker's port; if taken or 0, a free one."
        ),
    ] = DEFAULT_PORT,
    page_port: Annotated[
        int,
        typer.Option(
            min=0, max=65535, metavar="N", help="The page's port; if taken or 0, a free one."
        ),
    ] = DEFAULT_PAGE_PORT,
) -> None:
    """Play a simulated ambulance ride on the monitor page, and through an embedded broker."""
    from edge.runtime.signals import exit_on_signal, run_until_signal

    with exit_on_signal():
        from rich.console import Console

        from edge.config.loader import load_profile, shipped_profiles
        from edge.pipeline import Pipeline
        from edge.runtime.demo import demo_ride, play_demo
        from edge.runtime.logs import log_to_stderr
        from edge.runtime.rig.hardware import stepped_feed
        from edge.runtime.startup import warm_up

        log_to_stderr("%(message)s")
        feed = stepped_feed(load_profile(shipped_profiles()[PROFILE]), speed, seconds, demo_ride())
        pipeline = Pipeline(feed.info)
        pipeline.alarms.start_episode()
        warm_up(pipeline)
        run_until_signal(
            play_demo(feed, pipeline, Console(), port=port, page_port=page_port, speed=speed)
        )
