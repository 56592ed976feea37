"""Runs the real monitor through a plan, and keeps a trace of what it did."""

import asyncio
import json
import threading
import traceback
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from unittest.mock import patch

import aiohttp
import psutil
import time_machine
from mcap.exceptions import EndOfFile
from mcap.records import Channel, Message
from mcap.stream_reader import StreamReader

from edge.config.profile import Profile
from edge.display.page.board import Board
from edge.recordings.runs.messages import Topic
from edge.recordings.runs.spool import MAX_QUEUE_BYTES, Spool
from edge.runtime.feeds.live import MAX_HUNG_READERS, LiveFeed, Supervision
from edge.runtime.loop import monitor
from edge.runtime.outputs.page import Page
from edge.runtime.outputs.recorder import Recorder
from edge.runtime.rig.faults import FaultBook
from edge.runtime.rig.sensors import Inputs
from edge.runtime.service.service import service_observers
from edge.runtime.startup import Overrides, assemble
from edge.uplink.payloads import Origin
from tests.soak.clock import SimClock, SimLoop
from tests.soak.disk import corrupt, failing_disk
from tests.soak.network import KEEPALIVE_S, failing_network
from tests.soak.plan import RESTARTS, WALL, Kind, Plan
from tests.soak.sensor import Cabin
from tests.soak.trace import Boot, Gauge, Seen, Trace
from tests.support.mosquitto import HOST

DEVICE_ID = "soak"
OUTBOX_MB = 0.05
"""About a minute of readings, so that the longer outages overflow it."""
REBOOT_S = 10
"""Long enough for the stopped monitor's threads to end, as its process would have."""
ACKNOWLEDGE_EVERY_S = 40
_EPOCH_S = 1_750_000_000
# A hung reader has a second thread that tries to close it. The rest: the monitor's own, paho's,
# the ward's and the relay's.
_MAX_THREADS = 2 * MAX_HUNG_READERS + 14
_MAX_DESCRIPTORS = 30
_MAX_TASKS = 10


def ride(plan: Plan, folder: Path) -> Trace:
    clock, trace, card = SimClock(), Trace(plan), folder / "card"
    trace.crashes = clock.crashes
    cabin = Cabin(plan, clock)
    before = _process_counts()
    with ExitStack() as stack:
        wall = stack.enter_context(time_machine.travel(_EPOCH_S, tick=False))
        clock.on_move = lambda now_s: wall.move_to(_wall_time_s(plan, now_s))
        stack.enter_context(failing_network(folder, plan, clock, trace))
        stack.enter_context(failing_disk(card, plan, clock, trace))
        stack.enter_context(clock.installed())
        # These two take their clock as a default argument, which was bound on import.
        stack.enter_context(
            patch("edge.runtime.outputs.page.Board", partial(Board, clock=clock.now_s))
        )
        stack.enter_context(
            patch("edge.runtime.outputs.recorder.Spool", partial(Spool, now_s=clock.now_s))
        )
        for restart in [*plan.of(*RESTARTS), None]:
            device = _Device(cabin, card, restart.end_s - 3 if restart else plan.seconds)
            trace.boots.append(device.boot)
            with asyncio.Runner(loop_factory=lambda: SimLoop(clock)) as runner:
                runner.run(device.run(trace, before))
            clock.sleep(REBOOT_S)
            trace.gauges.append(Gauge(clock.now_s(), "threads left", len(clock.threads), 0))
            if restart and restart.kind is Kind.OUTBOX_CORRUPT:
                corrupt(next(card.glob("*/outbox-*.sqlite")), header=cabin.dice.random() < 0.5)
    trace.recorded = _recorded_readings(card / "runs")
    return trace


class _Device:
    """One run of the monitor, put together by the code of `vitaledge run`."""

    def __init__(self, cabin: Cabin, card: Path, end_s: float) -> None:
        self._clock = clock = cabin.clock
        faults = FaultBook()
        self._feed = LiveFeed(cabin.info, partial(cabin.open, faults), faults=faults, clock=clock)
        profile = Profile.model_validate(
            {
                "device": {"id": DEVICE_ID, "state_dir": card},
                "patient": {"start_episode": True},
                "mqtt": {"host": HOST, "keepalive_s": KEEPALIVE_S, "outbox_mb": OUTBOX_MB},
                "page": {"port": 0, "publish_waveform": True},
                "recorder": {"folder": card / "runs", "part_mb": 2, "min_free_mb": 0},
            }
        )
        with patch.multiple(
            "edge.runtime.startup",
            monitor=self._watched,
            service_observers=partial(service_observers, {"STATE_DIRECTORY": str(card / "state")}),
            warm_up=lambda _pipeline: None,  # Simulated time waits for the compiler.
        ):
            inputs = Inputs(self._feed, Origin.SIMULATED)
            self._main = assemble(profile, inputs, profile.mqtt, DEVICE_ID, Overrides())
        self.boot = Boot(self._publisher.sender.boot_id, clock.now_s(), end_s)

    def _watched(self, feed, pipeline, publisher, _on_reading, bedside, observers, **more):
        self._alarms, self._publisher = pipeline.alarms, publisher
        (self._page,) = (one for one in observers if isinstance(one, Page))
        (self._recorder,) = (one for one in observers if isinstance(one, Recorder))

        def on_reading(reading) -> None:
            self._note(self.boot.readings, reading)

        return monitor(feed, pipeline, publisher, on_reading, bedside, observers, **more)

    async def run(self, trace: Trace, before: tuple[int, int]) -> None:
        boot = self.boot
        self._alarms.subscribe(partial(self._note, boot.reports))
        await self._page.start()
        main = asyncio.create_task(self._main)
        async with aiohttp.ClientSession(self._page.url, raise_for_status=True) as browser:
            while self._clock.now_s() < boot.end_s and not main.done():
                trace.gauges += self._gauges(before)
                await self._look(browser)
                await asyncio.wait([main], timeout=1)
        main.cancel()
        try:
            with suppress(asyncio.CancelledError):
                await main
        except Exception:
            trace.crashes.append((self._clock.now_s(), traceback.format_exc()))
        boot.dropped_readings = self._publisher._outbox.dropped["vitals"]

    def _note(self, where: list[Seen], content) -> None:
        where.append(Seen(self._clock.now_s(), json.loads(json.dumps(content.to_dict()))))

    async def _look(self, browser: aiohttp.ClientSession) -> None:
        """The crew watches the page, and now and then acknowledges."""
        pages, asked_s = self.boot.pages, self._clock.now_s()
        query = {"history_id": pages[-1].body["history_id"], "since_s": 10**9} if pages else {}
        async with browser.get("/api/state", params=query) as response:
            pages.append(Seen(asked_s, await response.json()))
        if len(pages) % ACKNOWLEDGE_EVERY_S == 0:
            async with browser.post("/api/command", json={"command": "acknowledge"}) as response:
                assert (await response.json())["accepted"]

    def _gauges(self, before: tuple[int, int]) -> list[Gauge]:
        threads, descriptors = _process_counts()
        outbox, feed = self._publisher._outbox, self._feed
        most_frames = Supervision().queue_s * feed.info.frame_rate_hz
        levels = {
            "threads": (threads - before[0], _MAX_THREADS),
            "descriptors": (descriptors - before[1], _MAX_DESCRIPTORS),
            "tasks": (len(asyncio.all_tasks()), _MAX_TASKS),
            "queued frames": (feed._queue._held_frames, most_frames),
            "outbox bytes": (outbox._held_bytes, OUTBOX_MB * 1e6),
            "outbox changes": (len(outbox._unsaved) + len(outbox._erased), 300),
            "recorder bytes": (self._recorder._spool._queued_bytes, MAX_QUEUE_BYTES),
        }
        return [Gauge(self._clock.now_s(), name, *level) for name, level in levels.items()]


def _wall_time_s(plan: Plan, now_s: float) -> float:
    wrong = plan.active(WALL, now_s)
    return _EPOCH_S + now_s + (wrong.size if wrong else 0)


def _process_counts() -> tuple[int, int]:
    return threading.active_count(), psutil.Process().num_fds()


def _recorded_readings(folder: Path) -> list[dict]:
    found = []
    for path in sorted(folder.iterdir()):
        topics = {}
        with path.open("rb") as file, suppress(EndOfFile):  # A part that a fault cut short.
            for record in StreamReader(file).records:
                if isinstance(record, Channel):
                    topics[record.id] = record.topic
                elif isinstance(record, Message) and topics[record.channel_id] == Topic.READING:
                    found.append(json.loads(record.data))
    return found
