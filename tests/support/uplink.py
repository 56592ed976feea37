"""The real main loop and uplink around a pipeline that costs nothing."""

import asyncio
import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator

from drivers.frames import FrameBlock, InputError
from edge.commands import Commands
from edge.config.mqtt import MqttConfig
from edge.runtime.feeds.feed import FeedCounts
from edge.runtime.loop import monitor
from edge.runtime.service.resume import resume
from edge.uplink.payloads import Origin, Sender
from edge.uplink.publisher import Publisher
from tests.support.fakes import INFO, ClockPipeline, block
from tests.support.mosquitto import HOST

SECOND_S = 0.02


@cache
def schema(leaf: str) -> Draft202012Validator:
    document = json.loads((files("edge.uplink") / "schemas" / f"{leaf}.json").read_text())
    Draft202012Validator.check_schema(document)
    return Draft202012Validator(document)


def command(boot_id: str, name: str, *, life_s: float = 50, **fields: Any) -> str:
    expires = (datetime.now(UTC) + timedelta(seconds=life_s)).isoformat()
    return json.dumps(
        {"id": name, "boot_id": boot_id, "expires": expires, "command": name} | fields
    )


class Device:
    """Its own feed: a second of frames each SECOND_S, until it is told to end."""

    info, can_wait, counts = INFO, False, FeedCounts()

    def __init__(self, config: MqttConfig, folder: Path | None) -> None:
        self.publisher = Publisher(
            config, Sender(device_id="a1", origin=Origin.LIVE), folder=folder, late_after_s=0.3
        )
        self.pipeline = ClockPipeline()
        self.alarms = self.pipeline.alarms
        self.keeper = resume(self.alarms, folder)
        self.readings: list[Any] = []
        self.reports: list[Any] = []
        self.alarms.subscribe(self.reports.append)
        self.ended = False
        self._t_s = 0

    @property
    def raised(self) -> tuple[str, ...]:
        return self.readings[-1].alarms if self.readings else ()

    @property
    def recovered(self) -> bool:
        return not self.raised and self.publisher.pending_readings < 10 < len(self.readings)

    def start(self) -> None:
        pass

    async def next(self) -> FrameBlock | None:
        await asyncio.sleep(SECOND_S)
        self._t_s += 1
        return None if self.ended else block(self._t_s - 1, self._t_s)

    async def stop(self) -> None:
        pass

    async def run(self) -> None:
        try:
            await monitor(
                self,
                self.pipeline,
                self.publisher,
                self.readings.append,
                commands=Commands(self.alarms),
                keeper=self.keeper,
            )
        except InputError:
            assert self.publisher.undelivered


@contextmanager
def device(port: int, folder: Path | None = None, **keys: Any) -> Iterator[Device]:
    running = Device(MqttConfig.model_validate({"host": HOST, "port": port} | keys), folder)
    thread = threading.Thread(target=lambda: asyncio.run(running.run()), daemon=True)
    thread.start()
    try:
        yield running
    finally:
        running.ended = True
        thread.join()
