"""The main loop: feed, pipeline, then the log and the uplink."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack
from dataclasses import asdict
from typing import Protocol

from drivers.frames import FrameBlock, InputError
from edge.alarms.catalogue import AlarmId
from edge.alarms.system import AlarmSystem
from edge.commands import Commands
from edge.runtime.feeds.feed import Feed, Silence
from edge.runtime.feeds.live import RADAR
from edge.runtime.journal import Journal
from edge.runtime.observer import Observer
from edge.runtime.rig.bedside import Bedside
from edge.runtime.service.settings_keeper import SettingsKeeper
from edge.uplink.publisher import Publisher
from edge.uplink.remote import RemoteCommands
from edge.vitals.reading import Reading

BROKER_WAIT_S = 3.0
MAX_READINGS_AHEAD = 50
"""How far a playback may run ahead of the broker's acknowledgements."""


class Processor(Protocol):
    """The part of `edge.pipeline.Pipeline` that the loop drives."""

    alarms: AlarmSystem

    def process(self, block: FrameBlock) -> list[Reading]: ...

    def advance(self, time_s: float) -> list[Reading]: ...

    def finish(self) -> list[Reading]: ...


async def monitor(
    feed: Feed,
    pipeline: Processor,
    publisher: Publisher | None = None,
    on_reading: Callable[[Reading], None] | None = None,
    bedside: Bedside | None = None,
    observers: Sequence[Observer] = (),
    *,
    commands: Commands | None = None,
    keeper: SettingsKeeper | None = None,
) -> None:
    """Run until the feed ends or the task is cancelled. Warm the pipeline up first.

    A feed that ends with something undelivered is an error.
    """
    observers = [keeper, *observers] if keeper else observers
    journal = Journal()
    pipeline.alarms.subscribe(journal.note_alarms)

    def status() -> dict[str, object]:
        fields = asdict(feed.counts)
        for observer in observers:
            fields |= observer.status()
        return fields

    async with AsyncExitStack() as cleanup:
        if bedside:
            bedside.start(pipeline.alarms)
            cleanup.push_async_callback(bedside.stop)
        if publisher:
            publisher.report(status())
            pipeline.alarms.subscribe(publisher.publish_alarms)
            if commands:
                publisher.on_command = RemoteCommands(commands, publisher)
            publisher.start()
            cleanup.push_async_callback(publisher.close)
            cleanup.callback(lambda: publisher.report(status()))
            if feed.can_wait:
                await publisher.wait_connected(BROKER_WAIT_S)
        # After the publisher, so that they stop before it and their last messages go out.
        for observer in observers:
            await observer.start()
            cleanup.push_async_callback(observer.stop)
            pipeline.alarms.subscribe(observer.on_alarms)
        feed.start()
        cleanup.push_async_callback(feed.stop)

        async for reading in _readings(feed, pipeline, observers):
            counts = feed.counts
            journal.note(reading, counts)
            accessory_failed = any(part != RADAR for part in counts.faults)
            pipeline.alarms.set_condition(AlarmId.ACCESSORY_FAULT, accessory_failed)
            for observer in observers:
                observer.on_reading(reading)
            if publisher:
                publisher.publish(reading)
                publisher.report(status())
                if feed.can_wait:
                    await publisher.catch_up(max_pending=MAX_READINGS_AHEAD)
                pipeline.alarms.set_condition(AlarmId.LINK_LOST, publisher.link_lost)
                pipeline.alarms.set_condition(AlarmId.TOPIC_DENIED, bool(publisher.denied))
            if publisher or keeper:
                fault = (publisher and publisher.storage_fault) or (keeper and keeper.fault)
                pipeline.alarms.set_condition(AlarmId.STORAGE_FAULT, bool(fault))
            if on_reading:
                on_reading(reading)

        if publisher:
            await publisher.catch_up(max_pending=0)

    if publisher and publisher.undelivered:
        raise InputError(
            f"the broker at {publisher.address} did not receive all that was published; "
            "check its address and that it runs, then play this again"
        )


async def _readings(
    feed: Feed, pipeline: Processor, observers: Sequence[Observer]
) -> AsyncIterator[Reading]:
    while (item := await feed.next()) is not None:
        if isinstance(item, Silence):
            for observer in observers:
                observer.on_silence(item.until_s)
            readings = pipeline.advance(item.until_s)
        else:
            for observer in observers:
                observer.on_block(item)
            readings = pipeline.process(item)
        for reading in readings:
            yield reading
    for reading in pipeline.finish():
        yield reading
