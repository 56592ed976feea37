"""`vitaledge selftest`: whether this installation computes the right rates."""

from typing import Annotated

import typer


def selftest(
    config: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Also check this profile, and compile its kernels."),
    ] = None,
) -> None:
    """Compile the kernels and monitor a built-in scene. No sensor or broker is touched."""
    from edge.config.loader import find_profile, load_profile

    profile = None if config is None else load_profile(find_profile(config))

    from edge.runtime.checks.selftest import check_scene, compile_for

    if profile:
        compile_for(profile)
    print(f"Passed: {check_scene()}.")
