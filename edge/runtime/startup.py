"""What must be done before the first frame is read."""

import logging
import time
from collections.abc import Coroutine
from dataclasses import dataclass
from typing import Any

from edge.commands import Commands
from edge.config.mqtt import MqttConfig
from edge.config.profile import Profile
from edge.pipeline import Pipeline
from edge.runtime.collector import keep_survivors
from edge.runtime.feeds.rerun import Rerun
from edge.runtime.loop import monitor
from edge.runtime.outputs.hospital import HospitalTopics
from edge.runtime.outputs.page import Page
from edge.runtime.outputs.recorder import Recorder
from edge.runtime.outputs.waveform import publish_waveforms
from edge.runtime.rig.sensors import Inputs
from edge.runtime.service.resume import resume, state_folder
from edge.runtime.service.service import service_observers
from edge.uplink.payloads import Sender
from edge.uplink.publisher import Publisher
from edge.vitals.settings import Method, PatientType

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """What is given here is used in place of the profile's."""

    method: Method | None = None
    patient_type: PatientType | None = None
    episode: bool | None = None
    page_port: int | None = None


def warm_up(pipeline: Pipeline) -> None:
    log.info("preparing the signal kernels; the first run compiles them")
    began_s = time.monotonic()
    pipeline.warm_up()
    keep_survivors()
    log.info("ready after %.1f s", time.monotonic() - began_s)


def assemble(
    profile: Profile,
    inputs: Inputs,
    mqtt: MqttConfig | None,
    device_id: str | None,
    flags: Overrides,
    *,
    speed: float = 1.0,
) -> Coroutine[Any, Any, None]:
    """The main loop, warmed up, with every part that the profile asks for."""
    settings = profile.vitals_settings(flags.method, flags.patient_type)
    alarm_settings = profile.alarms.settings()
    if rerun := inputs.feed if isinstance(inputs.feed, Rerun) else None:
        settings = rerun.settings(flags.method, flags.patient_type)
        alarm_settings = rerun.header.alarms
    pipeline = Pipeline(inputs.feed.info, settings, alarm_settings)
    folder = state_folder(profile.device.state_dir, inputs.origin)
    keeper = resume(
        pipeline.alarms,
        folder,
        start_episode=profile.patient.start_episode and not rerun,
        episode_flag=flags.episode,
        type_given=flags.patient_type is not None,
    )
    if settings.method is Method.CONTACT:
        log.warning("the contact method does not measure breathing, so no apnoea alarm can sound")
    warm_up(pipeline)
    observers = service_observers()
    publisher = None
    if mqtt and device_id:
        sender = Sender(device_id=device_id, origin=inputs.origin)
        publisher = Publisher(mqtt, sender, folder=folder)
        if profile.page.publish_waveform:
            publish_waveforms(pipeline, publisher, sender)
        if profile.hospital.wanted:
            observers.append(HospitalTopics(profile.hospital, sender, publisher))
    elif profile.hospital.wanted:
        log.warning("with no broker, no FHIR or HL7 is published")
    commands = Commands(pipeline.alarms)
    port = flags.page_port
    if profile.page.enabled or port is not None:
        page = profile.page.model_copy(update={} if port is None else {"port": port})
        observers.append(Page(page, pipeline, commands, device_id, inputs.origin, speed=speed))
    if rerun:
        rerun.steer(pipeline, publishing=publisher is not None)
    elif profile.recorder:
        recorder = Recorder.from_config(
            profile.recorder,
            pipeline.alarms,
            (inputs.feed.info, settings, alarm_settings),
            device_id=device_id,
            origin=inputs.origin,
        )
        commands.subscribe(recorder.on_command)
        observers.append(recorder)
    on_reading = None
    if not publisher:
        from edge.display.terminal import print_reading  # It loads rich.

        on_reading = print_reading
    return monitor(
        inputs.feed,
        pipeline,
        publisher,
        on_reading,
        inputs.bedside,
        observers,
        commands=commands,
        keeper=keeper,
    )
