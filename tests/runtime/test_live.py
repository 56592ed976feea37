import asyncio
import math
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

from drivers.bus import SensorError
from edge.config.profile import MqttConfig
from edge.runtime.feeds.live import MAX_HUNG_READERS, LiveFeed, Supervision
from edge.runtime.feeds.stamps import StampWatch
from edge.runtime.loop import monitor
from edge.uplink.payloads import Origin, Sender
from edge.uplink.publisher import Publisher
from edge.vitals.reading import State
from tests.support.fakes import INFO, ClockPipeline, ListSource, block
from tests.support.mosquitto import HOST
from tests.support.waiting import LIMIT_S, until

pytest_plugins = ["tests.support.mosquitto"]

QUICK = Supervision(late_s=0.1, silent_s=0.5, open_s=LIMIT_S, retry_s=0.05)


@pytest.fixture
def hang():
    released = threading.Event()
    yield released.wait
    released.set()


def run_until(feed, condition):
    readings = []

    async def scenario():
        task = asyncio.create_task(monitor(feed, ClockPipeline(), on_reading=readings.append))
        await until(lambda: task.done() or condition(readings))
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task

    asyncio.run(scenario())
    return readings


def test_a_slow_loop_drops_the_oldest_frames_and_publishes_the_count(mosquitto):
    heard = mosquitto.listen()
    busy, all_read = threading.Event(), threading.Event()

    class SlowPipeline(ClockPipeline):
        def process(self, block):
            busy.set()
            assert all_read.wait(LIMIT_S), "reading waited for processing"
            return super().process(block)

    later = [block(second, second + 1) for second in range(1, 20)]
    source = ListSource(block(0, 1), busy.wait, *later, all_read.set)
    feed = LiveFeed(INFO, lambda: source, Supervision(queue_s=5, silent_s=LIMIT_S))
    pipeline = SlowPipeline()
    config = MqttConfig(host=HOST, port=mosquitto.port)

    asyncio.run(
        monitor(feed, pipeline, Publisher(config, Sender(device_id="a1", origin=Origin.LIVE)))
    )

    heard.wait_offline()
    final = heard.payloads("status")[-2]
    assert (final["frames"], final["dropped_frames"]) == (400, 280)
    assert len(pipeline.times_s) == 120
    assert pipeline.times_s[20] - pipeline.times_s[0] == pytest.approx(15)


@pytest.mark.parametrize("trouble", ["raises", "hangs", "repeats"])
def test_a_failed_sensor_is_closed_and_reopened_on_the_same_timeline(trouble, hang, caplog):
    class Stuck(ListSource):
        def read(self):
            hang(0.01)
            return block(0, 2.5)

    first = {
        "raises": ListSource(block(0, 2.5), OSError("unplugged")),
        "hangs": ListSource(block(0, 2.5), hang),
        "repeats": Stuck(),
    }[trouble]
    sources = iter([first, ListSource(block(0, 2.5))])
    feed, pipeline = LiveFeed(INFO, lambda: next(sources), QUICK), ClockPipeline()
    readings = []

    asyncio.run(asyncio.wait_for(monitor(feed, pipeline, on_reading=readings.append), LIMIT_S))

    assert first.closed
    assert feed.counts.sensor_restarts == 1
    assert len(pipeline.times_s) == 100
    assert all(earlier < later for earlier, later in pairwise(pipeline.times_s))
    assert [reading.t_s for reading in readings] == list(range(1, len(readings) + 1))
    assert ("unplugged" if trouble == "raises" else "no frames") in caplog.text


@pytest.mark.parametrize("jump_s", [3600, -2, math.inf, math.nan])
def test_time_stamps_that_jump_are_a_fault_and_do_not_move_the_alarms_clock(jump_s, caplog):
    jumped = replace(block(2.5, 3), time_s=block(2.5, 3).time_s + jump_s)
    sources = iter([ListSource(block(0, 2.5), jumped), ListSource(block(0, 2.5))])
    feed, pipeline = LiveFeed(INFO, lambda: next(sources), QUICK), ClockPipeline()

    asyncio.run(asyncio.wait_for(monitor(feed, pipeline), LIMIT_S))

    assert "time stamps jumped" in caplog.text
    assert len(pipeline.times_s) == 100
    assert pipeline.times_s[-1] < LIMIT_S


def test_lost_frames_and_a_backlog_are_not_a_jump():
    watch = StampWatch(began_s=100)
    assert watch.moves_on(block(4, 5).time_s, now_s=105), "it was slow to open"
    assert watch.moves_on(block(5, 6).time_s, now_s=115), "this waited in a buffer"
    assert watch.moves_on(block(14, 15).time_s, now_s=115), "and the buffer overflowed"
    assert not watch.moves_on(block(14, 15).time_s, now_s=116)
    with pytest.raises(SensorError, match=r"jumped by 3\.1 s"):
        watch.moves_on(block(18, 19).time_s + 0.05, now_s=116)


def test_a_sensor_that_never_opens_gives_a_fault_each_second(caplog):
    def missing():
        raise OSError("no such device")

    feed = LiveFeed(INFO, missing, QUICK)
    readings = run_until(feed, lambda got: len(got) >= 2 and feed.counts.sensor_restarts > 1)

    assert [(one.t_s, one.state) for one in readings[:2]] == [
        (1, State.SENSOR_FAULT),
        (2, State.SENSOR_FAULT),
    ]
    assert caplog.text.count("no such device") == 1


def test_hung_threads_do_not_pile_up(hang, caplog):
    feed = LiveFeed(INFO, lambda: ListSource(hang), Supervision(silent_s=0.01, retry_s=0))
    run_until(feed, lambda _: "keeps hanging" in caplog.text)
    assert feed.counts.sensor_restarts == MAX_HUNG_READERS - 1


HUNG_MONITOR = """
import threading
from edge.runtime.feeds.live import LiveFeed
from edge.runtime.loop import monitor
from edge.runtime.signals import run_until_signal
from tests.support.fakes import INFO, ClockPipeline, ListSource

class Hung(ListSource):
    def read(self):
        print("reading", flush=True)
        threading.Event().wait()

    def close(self):
        threading.Event().wait()

run_until_signal(monitor(LiveFeed(INFO, Hung), ClockPipeline()))
"""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_the_monitor_while_a_read_hangs(number):
    with subprocess.Popen(
        [sys.executable, "-c", HUNG_MONITOR],
        cwd=Path(__file__).parents[2],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert process.stdout.readline() == "reading\n"
            process.send_signal(number)
            _, errors = process.communicate(timeout=LIMIT_S)
        finally:
            process.kill()
    assert process.returncode == 0
    assert "Traceback" not in errors
