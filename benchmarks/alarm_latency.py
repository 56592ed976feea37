"""Alarm latency behind an hour's backlog.

Each round fills a durable outbox with 3600 readings while the link is down, restores the link,
and raises or clears an alarm every 20 ms for as long as the backlog drains. Latency runs from the
call into the alarm system to `mosquitto_sub` printing the message, through Mosquitto on loopback.
"""

import asyncio
import json
import logging
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.figure import BenchError, Figure
from edge.alarms.catalogue import AlarmId
from edge.config.mqtt import MqttConfig
from edge.uplink.payloads import Origin, Sender
from edge.uplink.publisher import LATE_AFTER_S, Publisher
from tests.support.fakes import alarm_system, reading
from tests.support.fleet import MOSQUITTO
from tests.support.mosquitto import HOST, Mosquitto
from tests.support.relay import Relay
from tests.support.waiting import wait_until

BACKLOG = 3600
PERIOD_S = 0.02
TARGET_MS = 100
PROTOCOLS = ("5", "3.1.1")


class Stamped(list[tuple[float, tuple[str, bool, str]]]):
    def append(self, message: tuple[str, bool, str]) -> None:
        super().append((time.monotonic(), message))


def one_round(folder: Path, protocol: str) -> tuple[list[float], float]:
    """The latencies and the time that the backlog took, in seconds."""
    settings = "allow_anonymous true\nset_tcp_nodelay true"
    with closing(Mosquitto(folder, settings)) as broker, Relay(broker.port) as link:
        # One subscriber to everything, so alarms share its connection with the backlog too.
        heard = broker.listen().messages = Stamped()
        link.mode = "down"
        config = MqttConfig(host=HOST, port=link.port, protocol=protocol)
        publisher = Publisher(
            config, Sender(device_id="a1", origin=Origin.SIMULATED), folder=folder
        )
        alarms = alarm_system()
        alarms.subscribe(publisher.publish_alarms)
        publisher.start()
        for t_s in range(1, BACKLOG + 1):
            publisher.publish(reading(t_s))
        time.sleep(LATE_AFTER_S)
        link.mode = "up"
        wait_until(lambda: publisher.connected)
        began_s, raised_s = time.monotonic(), []
        while publisher.pending_readings:
            raised_s.append(time.monotonic())
            alarms.set_condition(AlarmId.ACCESSORY_FAULT, len(raised_s) % 2 == 1)
            time.sleep(PERIOD_S)
        drained_s = time.monotonic() - began_s
        asyncio.run(publisher.close())
        wait_until(lambda: heard[-1][1][2] == '{"online": false}')
    assert sum(topic.endswith("/vitals") for _, (topic, _, _) in heard) == BACKLOG
    arrived_s = [
        at_s
        for at_s, (topic, _, text) in heard
        if topic.endswith("/alarms") and json.loads(text)["events"]
    ]
    return [end - start for start, end in zip(raised_s, arrived_s, strict=True)], drained_s


def run(alarms: int = 1000, protocol: str = "5") -> list[Figure]:
    if not MOSQUITTO:
        raise BenchError("it needs Mosquitto: apt-get install mosquitto mosquitto-clients")
    if protocol not in PROTOCOLS:
        raise BenchError(f"there is no protocol {protocol!r}; give {' or '.join(PROTOCOLS)}")
    logging.disable(logging.WARNING)
    latencies_s, drains_s = [], []
    while len(latencies_s) < alarms:
        with tempfile.TemporaryDirectory() as folder:
            found_s, drained_s = one_round(Path(folder), protocol)
        latencies_s += found_s
        drains_s.append(drained_s)
    median_ms, p99_ms, worst_ms = 1000 * np.percentile(latencies_s, [50, 99, 100])
    return [
        Figure(
            f"Alarm latency behind {BACKLOG} readings, 99th percentile of {len(latencies_s)}",
            f"{p99_ms:.1f} ms (median {median_ms:.1f}, worst {worst_ms:.1f}; "
            f"a backlog drains in {np.median(drains_s):.1f} s)",
            f"at most {TARGET_MS} ms",
            met=p99_ms <= TARGET_MS,
        )
    ]
