"""The outbox's order and bound, and a disk that fails."""

import sqlite3
import threading
from contextlib import closing, contextmanager

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.uplink.outbox import Outbox
from edge.uplink.store import Store
from tests.support.uplink import device
from tests.support.waiting import LIMIT_S, wait_until

pytest_plugins = ["tests.support.mosquitto"]


def add(outbox, *leaves):
    for leaf in leaves:
        outbox.add(leaf, lambda seq, leaf=leaf: f"{leaf[0]}{seq:09}".encode())


def drain(outbox):
    entries = list(iter(lambda: outbox.take(late=False) or outbox.take(late=True), None))
    for entry in entries:
        outbox.confirm(entry)
    return [f"{entry.leaf[0]}{int(entry.payload[1:])}" for entry in entries]


@contextmanager
def stored(path, boot_id="boot", capacity_bytes=10**6):
    outbox, restored = Outbox(boot_id, capacity_bytes, LIMIT_S), threading.Event()
    store = Store(path, outbox, restored.set)
    store.start()
    wait_until(lambda: restored.is_set() or store.fault)
    yield outbox, store
    store.close(LIMIT_S)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.sampled_from(["vitals", "alarms", "fhir"]), max_size=40), st.integers(2, 12))
def test_alarms_are_dropped_last_and_every_loss_is_counted(leaves, room):
    outbox = Outbox("boot", 10 * room, late_after_s=-1)
    for leaf in leaves:
        add(outbox, leaf)
        outbox.has_live(leaf="vitals")
    kept = drain(outbox)
    assert len(kept) == min(room, len(leaves)) == len(leaves) - outbox.dropped.total()
    alarms = leaves.count("alarms")
    first = outbox.dropped["alarms"] + 1
    assert kept[: alarms - first + 1] == [f"a{seq}" for seq in range(first, alarms + 1)]
    assert alarms - first + 1 >= min(alarms, room - 1)


def test_an_earlier_runs_messages_follow_the_live_ones_and_go_once(tmp_path):
    path = tmp_path / "state/outbox.sqlite"
    with stored(path, "first") as (outbox, _):
        add(outbox, "vitals", "vitals", "alarms", "fhir", "vitals")
        outbox.confirm(outbox.take(late=False, skip={"alarms"}))
        outbox.take(late=False)
    with stored(path, "second") as (outbox, _):
        add(outbox, "vitals")
        assert drain(outbox) == ["v1", "a1", "v2", "v3", "f1"]
    with stored(path, "third") as (outbox, _):
        assert drain(outbox) == []
    assert (path.stat().st_mode & 0o777, path.parent.stat().st_mode & 0o777) == (0o600, 0o700)


def test_what_is_dropped_leaves_the_disk(tmp_path):
    with stored(tmp_path / "outbox") as (outbox, _):
        add(outbox, "alarms", *["vitals"] * 9)
    with stored(tmp_path / "outbox", capacity_bytes=30) as (outbox, _):
        assert outbox.dropped["vitals"] == 7
    with stored(tmp_path / "outbox") as (outbox, _):
        assert drain(outbox) == ["a1", "v8", "v9"]


@pytest.mark.parametrize(
    ("spoil", "left"),
    [
        (lambda data: b"not a database" * 100, []),
        (lambda data: data[:5000], []),
        (lambda data: data.replace(b"v000000002", b"v000000007"), ["v1", "v3"]),
    ],
    ids=["overwritten", "cut", "one-digit"],
)
def test_damage_is_reported_and_never_sent(tmp_path, spoil, left):
    path = tmp_path / "outbox.sqlite"
    with stored(path, "first") as (outbox, _):
        add(outbox, "vitals", "vitals", "vitals")
    path.write_bytes(spoil(path.read_bytes()))
    with stored(path, "second") as (outbox, store):
        add(outbox, "alarms")
    assert "damaged" in store.fault
    with stored(path, "third") as (outbox, _):
        assert drain(outbox) == ["a1", *left]


def test_a_later_format_and_another_monitors_file_are_left_alone(tmp_path):
    path = tmp_path / "outbox.sqlite"
    with stored(path, "first") as (outbox, _):
        add(outbox, "vitals")
        with stored(path, "second") as (other, store):
            assert "locked" in store.fault
            assert drain(other) == []
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")
    before = path.read_bytes()
    with stored(path) as (_, store):
        assert "later release" in store.fault
    assert path.read_bytes() == before


def test_a_full_disk_loses_nothing_once_it_has_room(tmp_path, impatient, monkeypatch):
    connect, pages = Store._connect, [4]

    def small(self):
        database = connect(self)
        database.execute(f"PRAGMA max_page_count = {pages[0]}")
        return database

    monkeypatch.setattr(Store, "_connect", small)
    with stored(tmp_path / "outbox", "first") as (outbox, store):
        add(outbox, *["vitals"] * 900)
        wait_until(lambda: "full" in (store.fault or ""))
        pages[0] = 1000
        wait_until(lambda: store.fault is None)
    with stored(tmp_path / "outbox", "second") as (outbox, _):
        assert drain(outbox) == [f"v{seq}" for seq in range(1, 901)]


def test_an_unusable_folder_is_an_advisory_until_mended(mosquitto, tmp_path, impatient):
    heard, folder = mosquitto.listen(), tmp_path / "state"
    folder.write_text("a file in the folder's place")
    with device(mosquitto.port, folder) as monitor:
        wait_until(lambda: any("storage_fault" in v["alarms"] for v in heard.payloads("vitals")))
        folder.unlink()
        wait_until(lambda: not monitor.publisher.storage_fault)
        wait_until((folder / "settings.json").exists)


def test_a_hung_disk_holds_up_neither_readings_nor_their_delivery(mosquitto, tmp_path, monkeypatch):
    heard, release = mosquitto.listen(), threading.Event()
    monkeypatch.setattr("edge.uplink.file_health.STALLED_S", 0.1)
    monkeypatch.setattr(Store, "_write", lambda *_: release.wait(LIMIT_S))
    monkeypatch.setattr(
        "edge.runtime.service.settings_keeper.write_file", lambda *_: release.wait(LIMIT_S)
    )
    with device(mosquitto.port, tmp_path / "state") as monitor:
        wait_until(lambda: any("storage_fault" in v["alarms"] for v in heard.payloads("vitals")))
        wait_until(lambda: monitor.publisher.storage_fault == "the disk does not answer")
        release.set()
