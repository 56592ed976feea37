import asyncio
import json
import os
import socket
import uuid
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.runtime.feeds.feed import FeedCounts, Silence
from edge.runtime.loop import monitor
from edge.runtime.service.health import HealthFile, kernel_boot_id
from edge.runtime.service.release_status import MAX_FIELD_CHARS, read_update_state
from edge.runtime.service.service import service_observers
from edge.vitals.reading import Estimate, Reason, State
from tests.support.fakes import INFO, ClockPipeline, alarm_system, block, reading
from tests.support.waiting import until


class StepFeed:
    """Calls `look` before each item."""

    info, can_wait, counts = INFO, False, FeedCounts()

    def __init__(self, items, look):
        self._items, self._look = iter(items), look

    def start(self):
        pass

    async def next(self):
        self._look()
        return next(self._items, None)

    async def stop(self):
        pass


def drain(channel):
    lines = []
    with suppress(BlockingIOError):
        while True:
            lines += channel.recv(4096, socket.MSG_DONTWAIT).decode().splitlines()
    return set(lines)


@pytest.fixture(params=["path", "abstract"])
def systemd(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # A socket's path has a short limit.
    address = "notify" if request.param == "path" else f"@{uuid.uuid4()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        channel.bind(address.replace("@", "\0"))
        yield address, channel


def test_only_a_reading_makes_it_ready_and_feeds_the_watchdog(systemd):
    address, channel = systemd
    heard = []
    items = [block(0, 0.5), block(0.5, 1.5), block(1.5, 1.9), Silence(2.5)]
    feed = StepFeed(items, lambda: heard.append(drain(channel)))
    observers = service_observers({"NOTIFY_SOCKET": address})
    asyncio.run(monitor(feed, ClockPipeline(), observers=observers))

    first = {"READY=1", "WATCHDOG=1", "STATUS=monitoring"}
    assert heard == [set(), set(), first, set(), {"WATCHDOG=1", "STATUS=sensor_fault"}]
    assert drain(channel) == {"STOPPING=1"}


def test_a_full_socket_does_not_block_and_is_fed_again_later(systemd):
    address, channel = systemd
    watchdog = service_observers({"NOTIFY_SOCKET": address})[-1]
    for _ in range(1000):
        watchdog.on_reading(reading(1))
    drain(channel)
    watchdog.on_reading(reading(2))
    assert "WATCHDOG=1" in drain(channel)


def test_a_missing_socket_and_folder_are_each_logged_once(tmp_path, caplog):
    missing = str(tmp_path / "missing")
    observers = service_observers({"NOTIFY_SOCKET": missing, "RUNTIME_DIRECTORY": missing})
    feed = StepFeed([block(0, 3.5)], lambda: None)
    asyncio.run(monitor(feed, ClockPipeline(), observers=observers))
    assert (caplog.text.count("cannot notify"), caplog.text.count("cannot write")) == (1, 1)


def test_the_health_file_follows_the_patient_through_a_sensor_fault(tmp_path):
    health = HealthFile(tmp_path, "1.2.3", iter([10.0, 10.1, 11.0, 12.0]).__next__)
    alarms = alarm_system()
    alarms.subscribe(health.on_alarms)
    alarms.start_episode()

    def after(one):
        health.on_reading(alarms.assess(one))
        return json.loads((tmp_path / "health.json").read_text())

    assert after(reading(1)) == {
        "format": 1,
        "version": "1.2.3",
        "pid": os.getpid(),
        "boot_id": kernel_boot_id(),
        "monotonic_s": 10.0,
        "readings": 1,
        "state": "monitoring",
        "patient_present": True,
        "in_episode": True,
    }
    assert after(reading(2))["readings"] == 1
    unknown = Estimate.withheld(Reason.SENSOR_FAULT)
    failed = after(reading(3, state=State.SENSOR_FAULT, presence=unknown))
    assert (failed["readings"], failed["patient_present"]) == (3, True)
    assert not after(reading(4, state=State.NO_PATIENT, presence=Estimate(0, 1)))["patient_present"]


@pytest.mark.parametrize("present", [True, False])
def test_a_restart_does_not_lose_the_patient(tmp_path, present):
    file = tmp_path / "health.json"
    file.write_text("{")
    crashed = HealthFile(tmp_path, "1")
    crashed.on_reading(reading(1, presence=Estimate(int(present), 1)))
    asyncio.run(crashed.stop())
    unknown = Estimate.withheld(Reason.ACQUIRING)
    HealthFile(tmp_path, "1").on_reading(reading(1, state=State.ACQUIRING, presence=unknown))
    assert json.loads(file.read_text())["patient_present"] is present


def test_the_status_follows_the_updater(tmp_path, monkeypatch):
    monkeypatch.setattr("edge.runtime.service.release_status.POLL_S", 0.01)
    (observer,) = service_observers({"STATE_DIRECTORY": str(tmp_path / "vitaledge")})
    file = tmp_path / "vitaledge-update/state.json"
    file.parent.mkdir()
    shown = {"state": "waiting", "version": "2.0", "message": "a patient is being monitored"}

    async def follow():
        await observer.start()
        assert observer.status()["update"] is None
        file.write_text(json.dumps({"format": 1, "other": 1, **shown}))
        await until(lambda: observer.status()["update"] == shown)
        file.write_text("[" * 5000)
        await until(lambda: observer.status()["update"]["state"] == "unknown")
        await observer.stop()

    asyncio.run(follow())
    assert observer.status().keys() == {"release", "update"}


_VALUES = st.sampled_from([None, 1.5, True, "", "trial", "\ud800", "x" * 9999, [1], {"a": 1}])
_OBJECTS = st.dictionaries(st.sampled_from(["state", "version", "message"]), _VALUES)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.binary() | _OBJECTS.map(lambda fields: json.dumps(fields).encode()))
def test_any_state_file_gives_short_text(tmp_path_factory, content):
    file = tmp_path_factory.getbasetemp() / "state.json"
    file.write_bytes(content)
    state = read_update_state(file)
    assert isinstance(state["state"], str)
    assert all(len(text or "") <= MAX_FIELD_CHARS for text in state.values())
