import asyncio
import math
import threading
import time

import numpy as np
import pytest

from drivers.frames import FrameBlock, InputError, Samples
from edge.config.profile import MqttConfig
from edge.runtime.feeds.blocks import shifted, split
from edge.runtime.feeds.feed import FeedCounts, Silence
from edge.runtime.feeds.live import RADAR
from edge.runtime.feeds.pacing import paced
from edge.runtime.feeds.playback import Playback
from edge.runtime.loop import monitor
from edge.uplink import publisher as uplink
from edge.uplink.payloads import Origin, Sender
from tests.support.fakes import ClockPipeline, ListSource, block
from tests.support.mosquitto import HOST
from tests.support.relay import Relay
from tests.support.waiting import LIMIT_S, wait_until

pytest_plugins = ["tests.support.mosquitto"]


def publisher(port, **keys):
    sender = Sender(device_id="a1", origin=Origin.REPLAY)
    return uplink.Publisher(MqttConfig(host=HOST, port=port, **keys), sender)


def test_at_full_speed_every_frame_and_reading_arrives(mosquitto):
    heard, source, pipeline = mosquitto.listen(), ListSource(block(0, 1000)), ClockPipeline()
    small = publisher(mosquitto.port, outbox_mb=0.06)

    asyncio.run(monitor(Playback(source, math.inf), pipeline, small))

    heard.wait_offline()
    assert pipeline.times_s == list(block(0, 1000).time_s)
    assert [one["t_s"] for one in heard.payloads("vitals")] == list(range(1, 1001))
    final = heard.payloads("status")[-2]
    assert (final["frames"], final["dropped_frames"], final["dropped_readings"]) == (20_000, 0, 0)
    assert source.closed


def test_a_broker_that_is_away_fails_a_replay_only_at_its_end(mosquitto, monkeypatch, caplog):
    monkeypatch.setattr("edge.runtime.loop.BROKER_WAIT_S", 0.1)
    monkeypatch.setattr(uplink, "PATIENCE_S", 0.1)
    readings = []
    with Relay(mosquitto.port) as link:
        link.mode = "down"
        feed = Playback(ListSource(block(0, 200)), math.inf)
        with pytest.raises(InputError, match="did not receive all"):
            asyncio.run(monitor(feed, ClockPipeline(), publisher(link.port), readings.append))

    assert len(readings) == 200
    assert readings[-1].alarms == ("link_lost",)
    assert "200 readings were not delivered" in caplog.text


def test_the_lost_link_alarm_ends_when_the_broker_is_back(mosquitto, monkeypatch):
    monkeypatch.setattr("edge.runtime.loop.BROKER_WAIT_S", 0)
    monkeypatch.setattr(uplink, "PATIENCE_S", 0)
    heard, pipeline = mosquitto.listen(), ClockPipeline()
    with Relay(mosquitto.port) as link:
        link.mode = "down"

        def mend():
            wait_until(lambda: pipeline.alarms.state.alarms)
            monkeypatch.setattr(uplink, "PATIENCE_S", LIMIT_S)
            link.mode = "up"

        feed = Playback(ListSource(block(0, 3), mend, block(3, 6)), math.inf)
        asyncio.run(monitor(feed, pipeline, publisher(link.port)))
        heard.wait_offline()

    events = [
        (one["id"], one["phase"]) for sent in heard.payloads("alarms") for one in sent["events"]
    ]
    assert events == [("link_lost", "start"), ("link_lost", "end")]


@pytest.mark.parametrize(("part", "alarms"), [("accelerometer", ("accessory_fault",)), (RADAR, ())])
def test_a_failed_accessory_is_an_alarm(part, alarms, monkeypatch):
    monkeypatch.setattr(Playback, "counts", FeedCounts(faults={part: "unplugged"}))
    feed, readings = Playback(ListSource(block(0, 2), block(2, 4)), math.inf), []
    asyncio.run(monitor(feed, ClockPipeline(), on_reading=readings.append))
    assert readings[-1].alarms == alarms


def test_a_read_error_comes_after_the_readings_before_it():
    readings = []
    feed = Playback(ListSource(block(0, 3.5), InputError("damaged")), math.inf)
    with pytest.raises(InputError, match="damaged"):
        asyncio.run(monitor(feed, ClockPipeline(), on_reading=readings.append))
    assert [reading.t_s for reading in readings] == [1, 2, 3]


def test_no_frame_is_played_before_its_time():
    began_s = time.monotonic()
    for item in paced(ListSource(block(0, 3)), 10, threading.Event()):
        assert time.monotonic() - began_s >= item.time_s[-1] / 10 - 1e-3


def test_a_gap_in_a_recording_is_marked_as_it_passes():
    items = paced(ListSource(block(0, 1), block(5, 6)), math.inf, threading.Event())
    marks = [item.until_s for item in items if isinstance(item, Silence)]
    assert marks == pytest.approx([1.95, 2.95, 3.95])


def test_splitting_and_shifting_keep_side_samples_with_their_frames():
    base = block(0, 2)
    ecg = Samples(time_s=np.arange(488) / 250, values=np.arange(488.0))
    whole = FrameBlock(
        time_s=base.time_s, frames=base.frames, distal_frames=2 * base.frames, ecg_mv=ecg
    )

    pieces = [shifted(piece, 10) for piece in split(whole, 0.5)]

    assert [len(piece.distal_frames) for piece in pieces] == [10] * 4
    assert np.array_equal(np.concatenate([piece.ecg_mv.values for piece in pieces]), ecg.values)
    for piece in pieces:
        assert 0 <= piece.time_s[-1] - piece.ecg_mv.time_s[-1] < 1 / 250
