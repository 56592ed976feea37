import json
import signal
import statistics
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from drivers.frames import Waveform
from edge.simulation import Radar, Scene, SimulatedRadar
from tests.support.waiting import LIMIT_S, wait_until

pytest_plugins = ["tests.support.mosquitto"]


@contextmanager
def running(*args):
    command = [sys.executable, "-m", "edge.cli", "run", *args]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_real_persons_breathing_rate_reaches_mosquitto_sub(cli, shared, mosquitto):
    recording = shared / "recordings" / "belt.npz"
    truth = json.loads(recording.with_suffix(".json").read_text())
    heard = mosquitto.listen("vitaledge/a1/#")

    link = ["--broker", mosquitto.address, "--device-id", "a1"]
    result = cli("run", "--replay", recording, *link, "--speed", 1000)

    assert result.returncode == 0, result.stderr
    heard.wait_offline()
    vitals = heard.payloads("vitals")
    assert [(one["seq"], one["t_s"]) for one in vitals] == [(n, n) for n in range(1, 121)]
    breaths_s = np.array(truth["breaths_s"])
    errors = []
    for one in vitals[60:]:
        recent_s = breaths_s[(breaths_s > one["t_s"] - 30) & (breaths_s <= one["t_s"])]
        if one["resp_per_min"] is not None:
            errors.append(abs(one["resp_per_min"] - 60 / np.diff(recent_s).mean()))
    assert len(errors) >= 50
    assert statistics.mean(errors) < 1


def test_a_real_breath_hold_reaches_mosquitto_sub_as_apnoea(cli, shared, mosquitto):
    recording = shared / "recordings" / "hold-00-0.npz"
    onset_s = json.loads(recording.with_suffix(".json").read_text())["alarm"]["onset_s"]
    heard = mosquitto.listen("vitaledge/a1/#")

    link = ["--broker", mosquitto.address, "--device-id", "a1"]
    result = cli("run", "--replay", recording, *link, "--speed", 1000)

    assert result.returncode == 0, result.stderr
    heard.wait_offline()
    events = [event for sent in heard.payloads("alarms") for event in sent["events"]]
    assert [event["phase"] for event in events if event["id"] == "apnoea"] == ["start"]
    first_s = min(one["t_s"] for one in heard.payloads("vitals") if "apnoea" in one["alarms"])
    assert 15 < first_s - onset_s <= 25


def test_a_replay_publishes_what_analyze_prints(cli, mosquitto, tmp_path):
    radar = SimulatedRadar(Scene(seconds=40, radar=Radar(waveform=Waveform.BASEBAND)), 10_000)
    block, info = radar.read(), radar.info
    kept = (block.time_s < 33) | (block.time_s > 37)
    scalars = ("waveform", "frame_rate_hz", "carrier_hz", "bin_spacing_m", "range_start_m")
    path = tmp_path / "ride.npz"
    np.savez(
        path,
        frames=block.frames[kept],
        time_s=block.time_s[kept],
        **{name: getattr(info, name) for name in scalars},
    )
    profile = tmp_path / "ride.toml"
    profile.write_text(
        'device.id = "a1"\nsensor = {kind = "replay", path = "ride.npz"}\n'
        f'mqtt = {{host = "127.0.0.1", port = {mosquitto.port}}}\nvitals.method = "auto"'
    )
    heard = mosquitto.listen()

    result = cli("run", "--config", profile, "--method", "czt", "--speed", "inf")

    assert result.returncode == 0, result.stderr
    heard.wait_offline()
    printed = cli("analyze", path, "--jsonl", "--method", "czt").stdout.splitlines()
    expected = [json.loads(line) for line in printed]
    assert len(expected) >= 39
    assert [{key: one[key] for key in expected[0]} for one in heard.payloads("vitals")] == expected
    assert "sensor_fault (no_frames)" in result.stderr
    events = [event for one in heard.payloads("alarms") for event in one["events"]]
    assert [one["phase"] for one in events if one["id"] == "sensor_fault"] == ["start", "end"]
    assert "alarm sensor_fault started" in result.stderr


@pytest.mark.parametrize(
    ("profile", "number", "code"),
    [("simulated-x2", signal.SIGTERM, 0), ("simulated-noise", signal.SIGKILL, -signal.SIGKILL)],
)
def test_a_stopped_or_killed_monitor_shows_as_offline(mosquitto, profile, number, code):
    heard = mosquitto.listen(f"vitaledge/{profile}/#")
    with running("--config", profile, "--broker", mosquitto.address) as process:
        wait_until(lambda: heard.payloads("vitals") or process.poll() is not None)
        process.send_signal(number)
        _, errors = process.communicate(timeout=LIMIT_S)

    assert process.returncode == code, errors
    assert "Traceback" not in errors
    assert heard.payloads("vitals")[0]["origin"] == "simulated"
    heard.wait_offline()
    assert mosquitto.listen().payloads("status") == [{"online": False}]


def test_an_absent_radar_is_an_alarm_with_the_drivers_message(mosquitto, tmp_path):
    port, profile = tmp_path / "tty", tmp_path / "absent.toml"
    profile.write_text(f'device.id = "a1"\nsensor = {{kind = "xethru", port = "{port}"}}')
    heard = mosquitto.listen()

    def retried():
        return [one for one in heard.payloads("status") if one.get("sensor_restarts", 0) > 1]

    with running("--config", profile, "--broker", mosquitto.address) as process:
        wait_until(lambda: retried() or process.poll() is not None)
        process.terminate()
        _, errors = process.communicate(timeout=LIMIT_S)

    assert process.returncode == 0, errors
    assert f"{port} does not exist" in retried()[0]["faults"]["radar"]
    assert errors.count(f"{port} does not exist") == 1
    first = heard.payloads("vitals")[0]
    assert (first["origin"], first["alarms"]) == ("live", ["sensor_fault"])


def test_an_emulated_radar_is_published_as_simulated(mosquitto):
    heard = mosquitto.listen()
    with running("--config", "x4", "--emulate", "--broker", mosquitto.address) as process:
        wait_until(
            lambda: (
                any(one["fault"] is None for one in heard.payloads("vitals"))
                or process.poll() is not None
            )
        )
    assert {one["origin"] for one in heard.payloads("vitals")} == {"simulated"}


def test_without_a_broker_readings_are_printed(cli, tmp_path):
    profile = tmp_path / "short.toml"
    profile.write_text('[sensor]\nkind = "simulated"\nduration_s = 3.5')
    result = cli(
        "run", "--config", profile, "--speed", "inf", "--episode", "--patient-type", "child"
    )
    assert result.returncode == 0, result.stderr
    assert "t=0 s: in an episode" in result.stderr
    assert "child limits" in result.stderr
    assert [line.split()[0] for line in result.stdout.splitlines()] == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([], "give --replay FILE, or --config"),
        (["--broker", "127.0.0.1:99999"], "--broker is"),
        (["--broker", "127.0.0.1:1"], "give --device-id"),
        (["--device-id", "a/#"], "--device-id is 'a/#'"),
        (["--config", "simulated-x2", "--speed", "nan"], "real time"),
        (["--config", "simulated-x2", "--frame-rate", "20"], "describe a recording"),
        (["--config", "simulated-x2", "--emulate"], "this profile has none"),
        (["--config", "x4", "--speed", "2"], "or add --emulate"),
        (["--config", "x2"], "name it in sensor.register_map"),
    ],
)
def test_bad_flags_are_explained(cli, args, message):
    result = cli("run", *args)
    assert result.returncode != 0
    assert message in " ".join(result.stderr.replace("│", " ").split())
    assert "Traceback" not in result.stderr
