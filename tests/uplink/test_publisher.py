import asyncio
import gc
import json
import time
from contextlib import closing
from datetime import datetime
from importlib.metadata import version

import psutil
import pytest

from edge.config.profile import MqttConfig
from edge.runtime.feeds.playback import Playback
from edge.runtime.loop import monitor
from edge.runtime.service.service import service_observers
from edge.uplink.connection import Connection, LinkError
from edge.uplink.payloads import Origin, Sender
from edge.uplink.publisher import Publisher
from edge.uplink.topics import Topics
from tests.support.fakes import ClockPipeline, ListSource, alarm_system, block, reading
from tests.support.mosquitto import HOST, Mosquitto
from tests.support.relay import Relay
from tests.support.waiting import wait_until

pytest_plugins = ["tests.support.mosquitto"]


def started(port, keepalive_s=60, outbox_mb=32, **options):
    config = MqttConfig(host=HOST, port=port, keepalive_s=keepalive_s, outbox_mb=outbox_mb)
    publisher = Publisher(config, Sender(device_id="a1", origin=Origin.LIVE), **options)
    publisher.start()
    return publisher


def test_vitals_carry_the_reading_and_its_identity(mosquitto):
    heard = mosquitto.listen()
    before_s = time.time()
    publisher = started(mosquitto.port, late_after_s=1e9)
    publisher.publish(reading(7))
    wait_until(lambda: heard.payloads("vitals"))
    asyncio.run(publisher.close())

    (payload,) = heard.payloads("vitals")
    assert before_s - 0.001 <= datetime.fromisoformat(payload.pop("time")).timestamp()
    assert payload.pop("boot_id") == heard.payloads("status")[0]["boot_id"]
    envelope = {"version": 1, "device_id": "a1", "origin": "live", "seq": 1, "late": False}
    assert payload == envelope | reading(7).to_dict()
    assert {topic for topic, _, _ in heard.messages} == {
        "vitaledge/a1/vitals",
        "vitaledge/a1/status",
    }


def test_each_run_has_its_own_boot_id():
    assert len({Sender(device_id="a1", origin=Origin.LIVE).boot_id for _ in range(2)}) == 2


def test_status_is_retained_and_vitals_are_not(mosquitto):
    first = mosquitto.listen()
    publisher = started(mosquitto.port)
    publisher.publish(reading(1))
    wait_until(lambda: first.payloads("vitals"))
    newcomer = mosquitto.listen()
    asyncio.run(publisher.close())
    first.wait_offline()

    ((topic, payload),) = [(t, p) for t, retained, p in newcomer.messages if retained]
    assert (topic, json.loads(payload)["online"]) == ("vitaledge/a1/status", True)
    assert mosquitto.listen().messages == [("vitaledge/a1/status", True, '{"online": false}')]


def test_the_first_status_has_the_release_and_the_update(mosquitto, tmp_path):
    heard = mosquitto.listen()
    (tmp_path / "vitaledge-update").mkdir()
    (tmp_path / "vitaledge-update/state.json").write_text('{"state": "trial", "version": "2.0"}')
    observers = service_observers({"STATE_DIRECTORY": str(tmp_path / "vitaledge")})
    config = MqttConfig(host=HOST, port=mosquitto.port)
    publisher = Publisher(config, Sender(device_id="a1", origin=Origin.LIVE))
    feed = Playback(ListSource(lambda: wait_until(lambda: heard.messages), block(0, 2)), 100)
    asyncio.run(monitor(feed, ClockPipeline(), publisher, observers=observers))

    first = heard.payloads("status")[0]
    assert (first["frames"], first["release"]) == (0, version("vitaledge"))
    assert first["update"] == {"state": "trial", "version": "2.0", "message": None}


def test_failed_connections_free_their_descriptors_without_the_collector(tmp_path):
    with closing(Mosquitto(tmp_path, "allow_anonymous false")) as broker:
        config = MqttConfig(host=HOST, port=broker.port)
        gc.disable()
        try:
            before = psutil.Process().num_fds()
            for _ in range(10):
                with pytest.raises(LinkError), Connection(config, Topics("a1"), lambda: None):
                    pass
            assert psutil.Process().num_fds() < before + 10
        finally:
            gc.enable()


def test_an_outage_costs_the_oldest_readings_and_the_rest_come_marked_late(mosquitto, caplog):
    heard = mosquitto.listen()
    with Relay(mosquitto.port) as link:
        link.mode = "down"
        publisher = started(link.port, outbox_mb=0.03, late_after_s=0.1)
        for t_s in range(1, 101):
            publisher.publish(reading(t_s))
        wait_until(lambda: "no link to the broker" in caplog.text)
        time.sleep(0.1)
        link.mode = "up"
        wait_until(lambda: any(one["seq"] == 100 for one in heard.payloads("vitals")))
        asyncio.run(publisher.close())
        heard.wait_offline()

    vitals = heard.payloads("vitals")
    dropped = heard.payloads("status")[-2]["dropped_readings"]
    assert 50 < dropped < 90
    assert [one["seq"] for one in vitals] == list(range(dropped + 1, 101))
    assert all(one["late"] for one in vitals)


def test_a_silently_dead_link_fires_the_will_and_loses_nothing(mosquitto):
    heard = mosquitto.listen()
    with Relay(mosquitto.port) as link:
        publisher = started(link.port, keepalive_s=1, late_after_s=0.5)
        wait_until(lambda: heard.payloads("status"))
        link.mode = "silent"
        for t_s in range(1, 41):
            publisher.publish(reading(t_s))
        heard.wait_offline()
        link.mode = "up"
        wait_until(lambda: any(one["seq"] == 40 for one in heard.payloads("vitals")))
        asyncio.run(publisher.close())

    vitals = heard.payloads("vitals")
    assert {one["seq"] for one in vitals} == set(range(1, 41))
    assert all(one["late"] for one in vitals)


def test_an_alarm_goes_ahead_of_a_backlog_and_is_not_retained(mosquitto):
    heard, alarms = mosquitto.listen(), alarm_system()
    with Relay(mosquitto.port) as link:
        link.mode = "down"
        publisher = started(link.port, late_after_s=1e9)
        alarms.subscribe(publisher.publish_alarms)
        for t_s in range(1, 101):
            publisher.publish(alarms.assess(reading(t_s, no_breath_s=20.0 * (t_s == 100))))
        link.mode = "up"
        wait_until(lambda: len(heard.payloads("vitals")) == 100)
        alarms.assess(reading(101, no_breath_s=21.0))
        asyncio.run(publisher.close())
        heard.wait_offline()

    leaves = [topic.rpartition("/")[2] for topic, _, _ in heard.messages]
    assert [leaf for leaf in leaves if leaf != "status"][:3] == ["alarms", "alarms", "vitals"]
    quiet, raised, repeated = heard.payloads("alarms")
    apnoea = {"id": "apnoea", "kind": "physiological", "priority": "high"}
    assert (quiet["alarms"], quiet["priority"]) == ([], None)
    assert (repeated["seq"], repeated["alarms"], repeated["events"]) == (3, raised["alarms"], [])
    del raised["time"], raised["boot_id"]
    assert raised == {
        "version": 1,
        "device_id": "a1",
        "origin": "live",
        "seq": 2,
        "late": False,
        "t_s": 100,
        "priority": "high",
        "audible": "high",
        "audio_paused_until_s": None,
        "alarms": [apnoea | {"state": "active", "acknowledged": False, "since_s": 100}],
        "events": [apnoea | {"phase": "start"}],
        "in_episode": False,
        "patient_type": "adult",
        "limits": {
            "resp_low_per_min": 8,
            "resp_high_per_min": 25,
            "pulse_low_per_min": 40,
            "pulse_high_per_min": 131,
        },
    }
    assert mosquitto.listen().payloads("alarms") == []


def test_a_refusal_is_logged_with_its_cause(tmp_path, caplog):
    with closing(Mosquitto(tmp_path, "allow_anonymous false")) as broker:
        publisher = started(broker.port)
        publisher.publish(reading(1))
        wait_until(lambda: "no link" in caplog.text)
        asyncio.run(publisher.close())

    assert "refused the connection: Not authorized" in caplog.text
    assert "1 readings were not delivered" in caplog.text


@pytest.mark.parametrize("device_id", ["", "a/b", "+", "#", "$SYS", "a b", "a\n", "é", "x" * 65])
def test_a_device_id_cannot_alter_a_topic(device_id):
    with pytest.raises(ValueError, match="1 to 64"):
        Topics(device_id)
