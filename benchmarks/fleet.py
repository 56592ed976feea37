"""Simulated monitors through the shipped hospital broker, on loopback with TLS.

Each sends a reading a second, and its alarms and status every 5 s, at QoS 1. One subscriber takes
them all.
"""

import json
import os
import tempfile
import time
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import trustme

from benchmarks.figure import BenchError, Figure
from edge.alarms.report import AlarmReport
from tests.support.fakes import alarm_system, reading
from tests.support.fleet import MOSQUITTO, Broker, Peer, tls_context, wait

MAX_DEVICES = 300
"""paho's `select` takes descriptors under 1024, and a client has three."""
MAX_SECONDS = 600
DRAIN_S = 10
_SUMMARY = (
    "{lost} lost and {repeated} repeated of {sent} ({messages_per_s:.0f} a second; delay median "
    "{delay_median_ms:.1f} ms, 99th percentile {delay_p99_ms:.1f}, worst {delay_worst_ms:.1f}; "
    "broker {broker_cpu_percent:.1f}% of a core and {broker_memory_mb:.0f} MB; "
    "host load {host_load:.1f})"
)


def broker_use(broker: Broker) -> tuple[float, float]:
    """CPU seconds, and resident megabytes."""
    fields = Path(f"/proc/{broker.process.pid}/stat").read_text().rpartition(")")[2].split()
    cpu_s = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return cpu_s, int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def measure(devices: int, seconds: int) -> dict[str, float]:
    authority = trustme.CA()
    bodies = {
        "vitals": reading(1).to_dict(),
        "alarms": AlarmReport(t_s=1, state=alarm_system().state).to_dict(),
        "status": {"online": True},
    }
    sent_s: dict[tuple[str, bytes], float] = {}
    received: list[tuple[str, bytes, float]] = []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = Broker("hospital", folder, authority)
        broker.start()
        stack.callback(broker.stop)
        ward = Peer(broker, tls_context(authority, "staff:ward", authority), stack)
        ward.client.on_message = lambda _, __, one: received.append(
            (one.topic, one.payload, time.monotonic())
        )
        ward.subscribe("vitaledge/#")
        names = [f"a{number}" for number in range(devices)]
        peers = [Peer(broker, tls_context(authority, name, authority), stack) for name in names]
        boot_id = str(uuid.uuid4())

        began_s, (cpu_before_s, _) = time.monotonic(), broker_use(broker)
        for tick in range(seconds * devices):
            second, number = divmod(tick, devices)
            time.sleep(max(0, began_s + tick / devices - time.monotonic()))
            if time.monotonic() > began_s + 2 * seconds:
                break  # The host cannot keep up, which the rate will show.
            header = {"version": 1, "device_id": names[number], "boot_id": boot_id}
            header |= {"origin": "simulated", "seq": second + 1, "late": False}
            for leaf in bodies if (second + number) % 5 == 0 else ["vitals"]:
                topic = f"vitaledge/{names[number]}/{leaf}"
                payload = json.dumps(header | bodies[leaf], separators=(",", ":")).encode()
                sent_s[topic, payload] = time.monotonic()
                peers[number].client.publish(topic, payload, qos=1, retain=leaf == "status")
        elapsed_s = time.monotonic() - began_s
        with suppress(TimeoutError):
            wait(lambda: len(received) >= len(sent_s), DRAIN_S)
        cpu_s, memory_mb = broker_use(broker)

    distinct = {(topic, payload) for topic, payload, _ in received}
    delays_ms = [1e3 * (at_s - sent_s[topic, payload]) for topic, payload, at_s in received]
    median_ms, p99_ms, worst_ms = np.percentile(delays_ms or [np.nan], [50, 99, 100])
    return {
        "sent": len(sent_s),
        "lost": len(sent_s) - len(distinct),
        "repeated": len(received) - len(distinct),
        "messages_per_s": len(sent_s) / elapsed_s,
        "delay_median_ms": median_ms,
        "delay_p99_ms": p99_ms,
        "delay_worst_ms": worst_ms,
        "broker_cpu_percent": 100 * (cpu_s - cpu_before_s) / elapsed_s,
        "broker_memory_mb": memory_mb,
        "host_load": os.getloadavg()[0],
    }


def run(devices: int = 200, seconds: int = 30) -> list[Figure]:
    if not (1 <= devices <= MAX_DEVICES and 2 <= seconds <= MAX_SECONDS):
        raise BenchError(f"give 1 to {MAX_DEVICES} devices and 2 to {MAX_SECONDS} seconds")
    if not MOSQUITTO:
        raise BenchError("it needs Mosquitto: apt-get install mosquitto")
    found = measure(devices, seconds)
    return [
        Figure(
            f"Messages lost or repeated from {devices} monitors",
            _SUMMARY.format_map(found),
            "none",
            met=not (found["lost"] or found["repeated"]),
        )
    ]
