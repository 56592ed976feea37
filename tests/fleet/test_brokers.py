"""The shipped Mosquitto configs, as monitors, crews and wards meet them."""

import ssl
from contextlib import ExitStack, suppress

import pytest
import trustme

from tests.support.fleet import MOSQUITTO, Broker, Peer, tls_context, wait
from tests.support.uplink import device

pytestmark = pytest.mark.skipif(not MOSQUITTO, reason="needs Mosquitto: apt-get install mosquitto")

CA = trustme.CA()
READER = {"hospital": "staff:ward", "vehicle": "staff:crew"}


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def join(stack):
    return lambda broker, name, **more: Peer(broker, tls_context(CA, name, CA), stack, **more)


@pytest.fixture(params=READER)
def broker(request, tmp_path, stack):
    broker = Broker(request.param, tmp_path / request.param, CA)
    broker.start()
    stack.callback(broker.stop)
    return broker


def test_a_device_has_its_own_topics_and_no_others(broker, join):
    reader, a1, a2 = (join(broker, name) for name in (READER[broker.folder.name], "a1", "a2"))
    reader.subscribe("vitaledge/#")
    a2.subscribe("#")
    for leaf in ("vitals", "alarms", "status", "waveform", "fhir", "hl7", "command", "bridge"):
        assert not a2.publish(f"vitaledge/a1/{leaf}")
    assert not a2.publish("vitaledge-log/a1:log/vitals")
    assert not a1.publish("vitaledge/a1/command")
    assert not reader.publish("vitaledge/a1/vitals")
    assert a1.publish("vitaledge/a1/vitals", b"mine")
    wait(lambda: reader.messages)
    assert reader.messages == [("vitaledge/a1/vitals", b"mine")]
    assert a2.publish("vitaledge/a2/vitals")
    wait(lambda: a2.messages)
    assert a2.messages == [("vitaledge/a2/vitals", b"{}")]


def test_a_device_set_up_with_another_id_neither_evicts_nor_replaces_it(broker, join):
    a1 = join(broker, "a1", client_id="vitaledge-a1")
    assert not join(broker, "a2", client_id="vitaledge-a1").publish("vitaledge/a1/vitals")
    assert a1.publish("vitaledge/a1/vitals")
    assert not a1.dropped


@pytest.mark.parametrize("name", [None, "a1"], ids=["no certificate", "another authority"])
def test_only_the_fleets_certificates_connect(broker, stack, name):
    with suppress(ssl.SSLError, ConnectionError):
        assert Peer(broker, tls_context(CA, name, trustme.CA()), stack).dropped
    log = broker.folder / "mosquitto.log"
    wait(lambda: "certificate" in log.read_text())
    assert "New client connected" not in log.read_text()


def test_the_bridge_delivers_and_keeps_a_backlog_off_the_live_topics(tmp_path, stack, join):
    hospital, vehicle = (Broker(role, tmp_path / role, CA) for role in ("hospital", "vehicle"))
    vehicle.add_bridge("a1", hospital)
    for one in (hospital, vehicle):
        one.start()
        stack.callback(one.stop)
    live, log, state = "vitaledge/a1/vitals", "vitaledge-log/a1:log/vitals", "vitaledge/a1/bridge"

    def staff():
        dispatch, records = join(hospital, "staff:dispatch"), join(hospital, "staff:records")
        dispatch.subscribe("vitaledge/#")
        records.subscribe("vitaledge-log/#")
        return dispatch, records

    dispatch, records = staff()
    monitor = join(vehicle, "a1")
    monitor.subscribe("vitaledge/a1/command")
    wait(lambda: b"1" in dispatch.payloads(state))
    assert monitor.publish(live, b"first")
    wait(lambda: dispatch.payloads(live) and records.payloads(log))
    assert not join(hospital, "staff:ward").publish("vitaledge/a1/command", b"ward")
    assert dispatch.publish("vitaledge/a1/command", b"dispatch")
    wait(lambda: monitor.messages)
    assert monitor.messages == [("vitaledge/a1/command", b"dispatch")]

    # A dead zone, during which the vehicle's broker is restarted.
    hospital.stop()
    held = [b"held %d" % number for number in range(50)]
    assert all(monitor.publish(live, payload) for payload in held)
    vehicle.stop()
    for peer in (dispatch, records, monitor):
        peer.client.disconnect()
    hospital.start()
    dispatch, records = staff()
    vehicle.start()
    monitor = join(vehicle, "a1")
    wait(lambda: monitor.publish(live, b"now") and dispatch.payloads(live))
    wait(lambda: b"now" in records.payloads(log))
    assert [one for one in records.payloads(log) if one.startswith(b"held")] == held
    assert set(dispatch.payloads(live)) == {b"now"}


def test_a_dead_zone_behind_the_vehicles_broker_is_a_lost_link(tmp_path, stack, monkeypatch):
    monkeypatch.setattr("edge.uplink.publisher.PATIENCE_S", 0.5)
    hospital, vehicle = (Broker(role, tmp_path / role, CA) for role in ("hospital", "vehicle"))
    vehicle.add_bridge("a1", hospital)
    vehicle.start()
    stack.callback(vehicle.stop)
    files = {"ca_file": "ca.crt", "cert_file": "a1.crt", "key_file": "a1.key"}
    tls = {key: vehicle.folder / name for key, name in files.items()}

    with device(vehicle.port, tls=tls, bridged=True) as monitor:

        def lost_though_the_vehicle_has_everything():
            sent = len(monitor.readings) > 100 and monitor.publisher.pending_readings < 2
            return sent and monitor.raised == ("link_lost",)

        wait(lost_though_the_vehicle_has_everything)
        hospital.start()
        stack.callback(hospital.stop)
        wait(lambda: not monitor.raised)
        hospital.stop()
        wait(lost_though_the_vehicle_has_everything)


def test_a_monitor_sends_fhir_and_hl7_to_the_hospital(tmp_path, stack, join, cli):
    hospital, vehicle = (Broker(role, tmp_path / role, CA) for role in ("hospital", "vehicle"))
    vehicle.add_bridge("a1", hospital)
    for one in (hospital, vehicle):
        one.start()
        stack.callback(one.stop)
    ward = join(hospital, "staff:ward")
    ward.subscribe("vitaledge/#")
    wait(lambda: b"1" in ward.payloads("vitaledge/a1/bridge"))
    profile = vehicle.folder / "a1.toml"
    profile.write_text(
        f"""
        device.id = "a1"
        sensor = {{ kind = "simulated", waveform = "baseband", duration_s = 4 }}
        page.enabled = false
        hospital = {{ fhir = true, hl7 = true, interval_s = 2 }}
        [mqtt]
        host = "127.0.0.1"
        port = {vehicle.port}
        echo = true
        tls = {{ ca_file = "ca.crt", cert_file = "a1.crt", key_file = "a1.key" }}
        """
    )
    result = cli("run", "--config", profile, "--episode", "--speed", 100)
    assert result.returncode == 0, result.stderr
    for leaf in ("fhir", "hl7"):
        topic = f"vitaledge/a1/{leaf}"
        wait(lambda topic=topic: len(ward.payloads(topic)) == 2)
        assert all(b"TEST DATA (simulated)" in payload for payload in ward.payloads(topic))
