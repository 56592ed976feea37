"""Builds the feed for a profile with a radar: on a Pi, or on emulators.

The simulator is imported on use: a device with a radar starts sooner and smaller without it.
"""

from typing import TYPE_CHECKING

from drivers.clock import RealClock
from drivers.frames import InputError
from drivers.pi import PiBoard
from edge.config.hardware import RadarSensor
from edge.config.profile import Profile
from edge.runtime.feeds.live import LiveFeed
from edge.runtime.rig.radars import radar_settings
from edge.runtime.rig.rig import Rig

if TYPE_CHECKING:
    from edge.runtime.feeds.stepped import SteppedFeed
    from edge.simulation import Scene


def real_time_rig(profile: Profile, *, emulated: bool) -> Rig:
    if not isinstance(profile.sensor, RadarSensor):
        raise InputError(
            "this needs a profile with a radar, such as x4; "
            "its sensor.kind must be 'novelda', 'xethru', 'noise' or 'dca1000'"
        )
    if emulated:
        from edge.runtime.rig.emulation import emulate
        from edge.simulation import ambulance_ride

        return emulate(profile, ambulance_ride(profile.emulation.seed), RealClock()).rig
    return Rig(profile, radar_settings(profile.sensor), PiBoard())


def live_feed(rig: Rig) -> LiveFeed:
    return LiveFeed(rig.info, rig.open, faults=rig.faults)


def stepped_feed(
    profile: Profile, speed: float, seconds: float | None, scene: "Scene | None" = None
) -> "SteppedFeed":
    """The real drivers on emulators, at any speed."""
    from drivers.emulators.board import FakeClock
    from edge.runtime.feeds.stepped import SteppedFeed
    from edge.runtime.rig.emulation import emulate
    from edge.simulation import ambulance_ride

    clock = FakeClock()
    rig = emulate(profile, scene or ambulance_ride(profile.emulation.seed), clock).rig
    return SteppedFeed(rig.info, rig.open, clock, rig.faults, speed=speed, seconds=seconds)
