"""The monitor and its page, a broker, and a terminal view that is fed over MQTT."""

import asyncio
from contextlib import suppress
from dataclasses import replace

from rich.console import Console

from edge.commands import Commands
from edge.config.page import PageConfig
from edge.display.terminal import STALE_AFTER_S, LiveView
from edge.pipeline import Pipeline
from edge.runtime.feeds.feed import Feed
from edge.runtime.loop import monitor
from edge.runtime.outputs.page import Page
from edge.runtime.outputs.waveform import publish_waveforms
from edge.simulation import Apnoea, Scene, ambulance_ride
from edge.uplink.embedded import embedded_broker
from edge.uplink.payloads import Origin, Sender
from edge.uplink.publisher import Publisher
from edge.uplink.subscriber import subscription
from edge.uplink.topics import Topics
from edge.vitals.reading import Reading

DEVICE_ID = "demo"
LAST_READING_WAIT_S = 10.0
APNOEA = Apnoea(61, seconds=35)


def demo_ride() -> Scene:
    ride = ambulance_ride()
    assert ride.patient is not None
    return replace(ride, patient=replace(ride.patient, events=(*ride.patient.events, APNOEA)))


async def play_demo(
    feed: Feed, pipeline: Pipeline, console: Console, *, port: int, page_port: int, speed: float
) -> None:
    topics = Topics(DEVICE_ID)
    view = LiveView(
        console, "Simulated ambulance ride", stale_after_s=STALE_AFTER_S / min(speed, 1.0)
    )
    sent_s = shown_s = 0

    def sent(reading: Reading) -> None:
        nonlocal sent_s
        sent_s = reading.t_s

    def received(payload: bytes) -> None:
        nonlocal shown_s
        # Rich exits when its pipe is closed, which from here would skip the clean-up.
        try:
            vitals = view.receive(payload)
        except SystemExit:
            stop()
        else:
            shown_s = vitals.t_s if vitals else shown_s

    page = Page(
        PageConfig(port=page_port),
        pipeline,
        Commands(pipeline.alarms),
        DEVICE_ID,
        Origin.SIMULATED,
        speed=speed,
        any_port=True,
    )
    playing = asyncio.current_task()
    assert playing is not None
    stop = playing.cancel
    async with (
        embedded_broker(port) as broker,
        subscription(broker, topics.vitals, received),
        subscription(broker, topics.alarms, view.receive_alarms),
    ):
        await page.start()
        console.out(
            f"A simulated patient, as received from the MQTT broker at {broker.address}.\n"
            f"Listen in: mosquitto_sub -h {broker.host} -p {broker.port} -t 'vitaledge/#'\n"
            f"Open the monitor page: {page.url or 'it could not be served'}\n"
            f"The patient stops breathing after {APNOEA.at_s:.0f} s. Ctrl-C stops the ride.",
            highlight=False,
        )
        sender = Sender(device_id=DEVICE_ID, origin=Origin.SIMULATED)
        publisher = Publisher(broker, sender)
        publish_waveforms(pipeline, publisher, sender)
        with view.shown():
            await monitor(feed, pipeline, publisher, sent, observers=[page])
            with suppress(TimeoutError):
                async with asyncio.timeout(LAST_READING_WAIT_S):
                    while shown_s < sent_s:
                        await asyncio.sleep(0.01)
