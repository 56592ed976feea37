import socket

import pytest

from drivers.emulators import noise
from drivers.emulators.adxl345 import AccelFault
from drivers.emulators.board import FakeClock
from drivers.emulators.serial_ecg import EcgFault
from drivers.emulators.xethru import XethruFault
from edge.config.loader import find_profile, load_profile
from edge.config.profile import MqttConfig
from edge.runtime.checks.doctor import examine
from edge.runtime.checks.finding import Verdict
from edge.runtime.rig.emulation import emulate
from edge.simulation import Scene

pytest_plugins = ["tests.support.mosquitto"]


def emulated(name, **scene):
    return emulate(load_profile(find_profile(name)), Scene(**scene), FakeClock())


def failures(emulation, mqtt=None):
    findings = examine(emulation.rig, mqtt)
    return {one.step: one.detail for one in findings if one.verdict is Verdict.FAIL}


@pytest.mark.parametrize("name", ["x1", "x2", "x2-dual", "x4", "noise"])
def test_a_sound_device_passes_every_step(name):
    findings = examine(emulated(name).rig, None)
    verdicts = {one.step: one.verdict for one in findings}
    assert Verdict.FAIL not in verdicts.values()
    for step in ("radar", "frame rate", "noise", "signal", "accelerometer", "panel"):
        assert verdicts[step] is Verdict.OK


def test_each_broken_part_is_named_with_its_cause():
    emulation = emulated("noise")
    emulation.radar.fault = noise.Fault.LOST_LOCK
    emulation.accelerometer.fault = AccelFault.UNPLUGGED_HIGH
    emulation.panel.button_down = True
    found = failures(emulation)
    assert list(found) == ["radar", "accelerometer", "panel"]
    assert "lock" in found["radar"]
    assert "expected ID 0xE5, read 0xFF" in found["accelerometer"]
    assert "shorted" in found["panel"]


def test_a_loose_electrode_and_a_drowned_echo_are_found():
    emulation = emulated("x2-dual", snr_db=3)
    emulation.ecg.fault = EcgFault.LEADS_OFF
    found = failures(emulation)
    assert "electrode" in found["ecg"]
    assert "antennas" in found["noise"]


def test_a_missing_port_fails_once():
    emulation = emulated("x4")
    emulation.radar.inject(XethruFault.UNPLUGGED)
    assert list(failures(emulation)) == ["serial port"]


def test_the_broker_is_tried(mosquitto):
    assert not failures(emulated("x4"), MqttConfig(host="127.0.0.1", port=mosquitto.port))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        mqtt = MqttConfig(host="127.0.0.1", port=deaf.getsockname()[1])
        assert "check its address" in failures(emulated("x4"), mqtt)["broker"]


def test_the_exit_status_tells_the_outcome(cli, tmp_path):
    profile = tmp_path / "bare.toml"
    profile.write_text(f'sensor = {{kind = "xethru", port = "{tmp_path / "tty"}"}}')
    absent = cli("doctor", "--config", profile)
    assert (absent.returncode, absent.stderr) == (1, "")
    assert "plug the device in" in absent.stdout
    stood_in = cli("doctor", "--config", profile, "--emulate")
    assert "says nothing about any hardware" in stood_in.stdout
    assert "ok    radar" in stood_in.stdout
    assert "times real time" in stood_in.stdout
    assert "MB is free" in stood_in.stdout
