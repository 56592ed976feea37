"""The three pulse-wave systems, from a profile to readings and to a real broker."""

import asyncio
import socket
import threading
from contextlib import suppress

import pytest

from drivers.clock import RealClock
from drivers.frames import InputError
from edge.config.loader import find_profile, load_profile
from edge.pipeline import Pipeline
from edge.recordings import Hints
from edge.runtime.loop import monitor
from edge.runtime.rig.sensors import sensor_inputs
from edge.simulation import Arrest, Patient, Radar, Scene
from edge.simulation.array import ArrayScene
from edge.simulation.array_capture import play, write_capture
from edge.uplink.payloads import Sender
from edge.uplink.publisher import Publisher
from edge.vitals.settings import Method, VitalsSettings
from tests.support.bench import Bench
from tests.support.waiting import LIMIT_S

pytest_plugins = ["tests.support.mosquitto"]


def publish(tmp_path, mosquitto, text, speed=float("inf"), on_reading=None):
    """What the broker passes on when this profile is run."""
    path = tmp_path / "profile.toml"
    path.write_text(f'{text}\n[mqtt]\nhost = "127.0.0.1"\nport = {mosquitto.port}\n')
    profile, heard = load_profile(path), mosquitto.listen()
    inputs = sensor_inputs(profile, speed, Hints(), emulated=False)
    pipeline = Pipeline(inputs.feed.info, profile.vitals_settings())
    pipeline.alarms.start_episode()
    pipeline.warm_up()
    publisher = Publisher(profile.mqtt, Sender(device_id="a1", origin=inputs.origin))
    with suppress(asyncio.CancelledError):
        asyncio.run(monitor(inputs.feed, pipeline, publisher, on_reading))
    heard.wait_offline()
    return heard.payloads("vitals")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("two-site", {"ptt_ms": (250, 10), "pwv_m_per_s": (3.8, 0.2)}),
        ("contact", {"arrival_ms": (150, 5), "depth_m": (0.0145, 0.003), "pulse_per_min": (72, 4)}),
        ("array", {"ptt_ms": (130, 20), "pulse_per_min": (66, 4)}),
    ],
)
def test_a_simulated_profile_publishes_its_scenes_pulse_wave(tmp_path, mosquitto, name, expected):
    text = find_profile(f"simulated-{name}").read_text()
    vitals = publish(tmp_path, mosquitto, text.replace("[sensor]", "[sensor]\nduration_s = 26"))
    assert [one["t_s"] for one in vitals] == list(range(1, 27))
    assert not any(one["alarms"] for one in vitals)
    for key, (true, margin) in expected.items():
        assert vitals[-1][key] == pytest.approx(true, abs=margin)


def test_an_array_capture_is_replayed(tmp_path, mosquitto):
    write_capture(tmp_path / "prone.bin", ArrayScene(seconds=14))
    last = publish(tmp_path, mosquitto, 'sensor = {kind = "replay", path = "prone.bin"}')[-1]
    assert (last["origin"], last["ptt_ms"]) == ("replay", pytest.approx(130, abs=20))


class HastyClock(RealClock):
    def now_s(self):
        return 5 * super().now_s()

    def sleep(self, seconds):
        super().sleep(seconds / 5)


def test_a_cards_stream_ends_the_sensor_fault_and_gives_a_transit_time(tmp_path, mosquitto):
    scene = ArrayScene(seconds=20)
    (tmp_path / "radar.cfg").write_text(scene.config_text)
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    card = threading.Thread(target=play, args=(scene, port, HastyClock()))
    timed = []

    def on_reading(reading):
        if reading.t_s == 1:
            card.start()
        timed.extend([reading] if reading.ptt_ms.value else [])
        if len(timed) >= 5 or reading.t_s > LIMIT_S:
            asyncio.current_task().cancel()

    sensor = f'[sensor]\nkind = "dca1000"\nchirp_config = "radar.cfg"\nlanes = 2\nport = {port}'
    vitals = publish(tmp_path, mosquitto, sensor, 1, on_reading)
    card.join()
    assert vitals[0]["alarms"] == ["sensor_fault"]
    last = [one for one in vitals if one["ptt_ms"]][-1]
    assert (last["origin"], last["alarms"]) == ("live", [])
    assert last["ptt_ms"] == pytest.approx(130, abs=20)


def test_the_contact_profiles_drivers_give_an_arrival_time_and_an_arrest_alarms():
    bench = Bench("x2-contact", Scene(patient=Patient(events=(Arrest(at_s=22),))))
    readings = [one for _, one in bench.run(40, lambda reading: reading.alarms)]
    assert readings[20].arrival_ms.value == pytest.approx(150, abs=10)
    assert readings[-1].alarms == ("no_pulse",)


@pytest.mark.parametrize(
    ("info", "method", "advice"),
    [
        (Radar().info(), Method.ARRAY, "needs an array radar"),
        (ArrayScene().config.info, Method.CONTACT, "use auto or array"),
        (ArrayScene().config.info, Method.TWO_SITE, "use auto or array"),
    ],
)
def test_a_method_that_does_not_fit_the_radar_is_refused(info, method, advice):
    with pytest.raises(InputError, match=advice):
        Pipeline(info, VitalsSettings(method=method))


def test_the_cards_profile_points_to_the_emulator_when_it_cannot_start():
    with pytest.raises(InputError, match="add --emulate"):
        sensor_inputs(load_profile(find_profile("dca1000")), 1, Hints(), emulated=False)


@pytest.mark.parametrize("lanes", [2, 4])
def test_the_emulated_card_gives_the_patients_rates_and_its_loss_alarms(lanes):
    bench = Bench("dca1000", Scene(patient=Patient(resp_per_min=18, pulse_per_min=78)), lanes=lanes)
    _, reading = bench.run(40, lambda one: one.ptt_ms.value and one.resp_per_min.value)[-1]
    assert reading.resp_per_min.value == pytest.approx(18, abs=2)
    assert reading.pulse_per_min.value == pytest.approx(78, abs=4)
    assert reading.ptt_ms.value == pytest.approx(bench.profile.emulation.transit_ms, abs=20)
    bench.emulation.radar.unplugged = True
    assert "sensor_fault" in bench.run(3)[-1][1].alarms
    bench.emulation.radar.unplugged = False
    assert "sensor_fault" not in bench.run(8)[-1][1].alarms
