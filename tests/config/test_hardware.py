from dataclasses import fields

import pytest

from drivers.frames import InputError
from drivers.novelda import Chip, shipped_text
from edge.config import hardware
from edge.config.loader import find_profile, load_profile
from edge.runtime.rig.radars import radar_settings


@pytest.fixture
def edited(tmp_path):
    def load(name, right, wrong):
        text = find_profile(name).read_text()
        assert right in text
        path = tmp_path / "profile.toml"
        path.write_text(text.replace(right, wrong, 1))
        return load_profile(path)

    return load


@pytest.mark.parametrize(
    "table",
    [
        hardware.UnitConfig(),
        hardware.NoveldaSensor(kind="novelda", chip="x2"),
        hardware.XethruSensor(kind="xethru"),
        hardware.NoiseSensor(kind="noise"),
        hardware.AccelerometerConfig(),
        hardware.EcgConfig(port="/dev/ecg"),
        hardware.PanelConfig(),
    ],
    ids=lambda table: type(table).__name__,
)
def test_every_setting_of_a_driver_has_a_key(table):
    assert type(table).model_fields.keys() - {"kind"} == {f.name for f in fields(table.settings())}


@pytest.mark.parametrize(
    ("name", "right", "wrong", "message"),
    [
        ("x2", 'chip = "x2"', 'chip = "x3"', "it must be 'x1' or 'x2'"),
        ("x2", "rate_hz = 50", "rate_hz = 900", "sensor: a sweep and its read-out take"),
        ("x2", "chip_select = 0", "chip_selct = 0", "one is 'sensor.chest.chip_select'"),
        ("x2", "chip_select = 1", "chip_select = 0", "sensor.chest and accelerometer both use"),
        ("x2", "red_gpio = 22", "red_gpio = 10", "SPI 0 and panel.red_gpio both use GPIO 10"),
        ("x2", "red_gpio = 22", "red_gpio = 40", "panel.red_gpio is 40"),
        ("x2", "chip_select = 1", "rate_hz = 400", "accelerometer: rate_hz is 400; it must be"),
        ("x4", "range_end_m", "chip", "'sensor.chip' does not apply to kind 'xethru'"),
        ("x4", "[panel]", '[ecg]\nport = "/dev/ttyACM0"\n[panel]', "both use /dev/ttyACM0"),
        ("x4", "[panel]", '[ecg]\nport = "a"\nbaud = 9600\n[panel]', "need at least 15000"),
        ("noise", 'plan = "A"', "adc_spi = 5", "[bus, chip select]"),
        ("noise", 'plan = "A"', "adc_spi = [5]", "[bus, chip select]"),
        ("noise", 'plan = "A"', "ready_gpio = 22", "sensor.ready_gpio and panel.red_gpio"),
        ("noise", "100_000_000", "33_333_333", "reference"),
        ("simulated-x2", "[vitals]", "[panel]\n[vitals]", "[panel] needs a radar"),
    ],
)
def test_a_bad_device_setting_stops_the_start(edited, name, right, wrong, message):
    with pytest.raises(InputError) as caught:
        edited(name, right, wrong)
    assert message in str(caught.value)


def test_a_register_map_is_found_beside_its_profile(edited, tmp_path):
    (tmp_path / "mine.toml").write_text(shipped_text(Chip.X1), "utf-16")
    profile = edited("x1", 'chip = "x1"', 'chip = "x1"\nregister_map = "mine.toml"')
    assert radar_settings(profile.sensor).register_map.name == str(tmp_path / "mine.toml")
