"""Builds the feed that a profile's `[sensor]` table, or `--replay`, asks for."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from drivers.frames import InputError
from edge.config.hardware import RadarSensor
from edge.config.profile import Profile, ReplaySensor, SimulatedSensor
from edge.recordings import Hints, open_recording
from edge.recordings.runs.recorded import RecordedRun
from edge.runtime.feeds.feed import Feed
from edge.runtime.feeds.live import LiveFeed
from edge.runtime.feeds.pacing import RealTimeSource
from edge.runtime.feeds.playback import Playback
from edge.runtime.feeds.rerun import Rerun
from edge.runtime.rig.bedside import Bedside
from edge.runtime.rig.hardware import live_feed, real_time_rig, stepped_feed
from edge.uplink.payloads import Origin


@dataclass(frozen=True)
class Inputs:
    feed: Feed
    origin: Origin
    bedside: Bedside | None = None


def sensor_inputs(profile: Profile, speed: float, flags: Hints, *, emulated: bool) -> Inputs:
    sensor = profile.sensor
    if emulated and not isinstance(sensor, RadarSensor):
        raise InputError("--emulate stands in for a radar, and this profile has none; leave it out")
    if isinstance(sensor, ReplaySensor):
        return replay_inputs([sensor.path], speed, _hints(sensor, flags))
    if flags != Hints():
        raise InputError(
            "flags such as --frame-rate describe a recording, and this sensor is not one; "
            "leave them out, or add --replay FILE"
        )
    if isinstance(sensor, SimulatedSensor):
        return Inputs(_simulated_feed(sensor, profile.vitals.site, speed), Origin.SIMULATED)
    duration_s = profile.emulation.duration_s
    if emulated and (speed != 1 or duration_s):
        return Inputs(stepped_feed(profile, speed, duration_s), Origin.SIMULATED)
    if speed != 1:
        raise InputError("a real radar runs in real time; leave out --speed, or add --emulate")
    rig = real_time_rig(profile, emulated=emulated)
    return Inputs(live_feed(rig), Origin.SIMULATED if emulated else Origin.LIVE, rig.bedside())


def replay_inputs(paths: Sequence[Path], speed: float, hints: Hints) -> Inputs:
    recording = open_recording(paths, hints)
    if isinstance(recording, RecordedRun):
        return Inputs(Rerun(recording, speed), Origin.REPLAY)
    return Inputs(Playback(recording, speed), Origin.REPLAY)


def _simulated_feed(sensor: SimulatedSensor, site: str | None, speed: float) -> Feed:
    from edge.runtime.rig.scenes import simulated_source  # A real radar starts sooner without it.

    radar = simulated_source(sensor, site)
    if speed != 1:
        return Playback(radar, speed)
    # In real time it stands in for hardware, and is supervised as hardware is.
    return LiveFeed(radar.info, lambda: RealTimeSource(simulated_source(sensor, site)))


def _hints(sensor: ReplaySensor, flags: Hints) -> Hints:
    given = {key: value for key, value in asdict(flags).items() if value is not None}
    try:
        return TypeAdapter(Hints).validate_python(
            sensor.model_dump(exclude={"kind", "path"}) | given
        )
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(
            f"sensor.{problem['loc'][0]} is {problem['input']!r}: "
            + problem["msg"].replace("Input should", "it must")
        ) from None
