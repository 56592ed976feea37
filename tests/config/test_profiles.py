from dataclasses import fields, replace

import pytest

from drivers.frames import InputError
from edge.alarms.settings import DEFAULT_LIMITS, AlarmSettings, Delays
from edge.config.loader import find_profile, load_profile, shipped_profiles
from edge.config.names import parse_address
from edge.config.profile import Profile, ReplaySensor
from edge.recordings import Hints
from edge.vitals.settings import Method, PatientType, VitalsSettings

FULL = """\
# Vehicle 7, Tromsø
version = 1
[device]
id = "ambulance-7"
[sensor]
kind = "replay"
path = 'ride.npy'
frame_rate_hz = 20
[vitals]
method = "czt"
max_range_m = 1.5
[mqtt]
host = "127.0.0.1"
port = 8883
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        path = tmp_path / "profile.toml"
        path.write_bytes(text.encode(encoding))
        return load_profile(path)

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_profile_reads_the_same_however_it_was_saved(load, tmp_path, encoding, newline):
    profile = load(FULL.replace("\n", newline), encoding)
    assert profile.device.id == "ambulance-7"
    assert (profile.sensor.path, profile.sensor.frame_rate_hz) == (tmp_path / "ride.npy", 20)
    assert profile.vitals_settings() == VitalsSettings(method=Method.CZT, max_range_m=1.5)
    assert profile.mqtt.address == "127.0.0.1:8883"


@pytest.mark.parametrize(
    ("right", "wrong", "named", "nearest"),
    [
        ("port", "prot", "mqtt.prot", "mqtt.port"),
        ("host", "Host", "mqtt.Host", "mqtt.host"),
        ("[mqtt]", "[mqqt]", "mqqt", "mqtt"),
        ("kind", "knd", "sensor.knd", "sensor.kind"),
        ("frame_rate_hz", "frame_rate", "sensor.frame_rate", "sensor.frame_rate_hz"),
        ("max_range_m", "max_range", "vitals.max_range", "vitals.max_range_m"),
        ("[vitals]\n", "", "sensor.method", "vitals.method"),
    ],
)
def test_a_typo_names_the_key_and_the_nearest_valid_one(load, right, wrong, named, nearest):
    with pytest.raises(InputError) as caught:
        load(FULL.replace(right, wrong))
    assert f"unknown key '{named}'; the nearest valid one is '{nearest}'" in str(caught.value)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("8883", '"8883"', "mqtt.port is '8883': it must be a whole number"),
        ("8883", "true", "mqtt.port is True"),
        ("8883", "70000", "mqtt.port is 70000: it must be less than or equal to 65535"),
        ('"127.0.0.1"', '"127.0.0.1:1883"', "no scheme or port"),
        ('host = "127.0.0.1"', "", "mqtt.host is missing"),
        ('"czt"', '"fft"', "it must be 'auto', 'noise-spectrum', 'czt', "),
        ('"replay"', '"x9"', "sensor.kind is 'x9'; it must be one of 'simulated', 'replay'"),
        ('kind = "replay"', "", "sensor.kind is missing"),
        ('"replay"', '"simulated"', "'sensor.path' does not apply to kind 'simulated'"),
        ("ambulance-7", "a/#", "device.id is 'a/#'"),
        ("1.5", "nan", "finite"),
        ("1.5", "1.5\nmin_range_m = 2", "min_range_m must be less than max_range_m"),
        ("1.5", "1,5", "line 11"),
        ("[sensor]", "[[sensor]]", "sensor must be a table"),
        ("version = 1", "version = 2\nnew = 1", "upgrade vitaledge"),
        ('"czt"', "\u201cczt\u201d", "curly quotes"),
        ("port = ", "port =\u00a0", "non-breaking spaces"),
        ("'ride.npy'", '"C:\\Users\\ride.npy"', "single quotes"),
        ("'ride.npy'", '"a\\u0000"', "sensor.path"),
        pytest.param("1.5", "[" * 5000, "nests too deeply", id="deep"),
        pytest.param("1.5", "#" * 70_000, "over the limit", id="huge"),
    ],
)
def test_a_bad_value_names_the_cause(load, right, wrong, message):
    with pytest.raises(InputError) as caught:
        load(FULL.replace(right, wrong))
    assert message in str(caught.value)


def test_limits_apply_to_their_own_patient_type(load):
    profile = load(
        'patient.type = "infant"\n[alarms]\napnoea_s = 15\n[alarms.adult]\npulse_high_per_min = 120'
    )
    adult = replace(DEFAULT_LIMITS[PatientType.ADULT], pulse_high_per_min=120)
    assert profile.alarms.settings() == AlarmSettings(
        delays=Delays(apnoea_s=15), limits=DEFAULT_LIMITS | {PatientType.ADULT: adult}
    )
    assert profile.vitals_settings().patient_type is PatientType.INFANT
    assert profile.vitals_settings(None, PatientType.CHILD).patient_type is PatientType.CHILD
    assert Profile().alarms.settings() == AlarmSettings()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alarms.apnoea_s = 60", "alarms: apnoea_s is 60; give 10 to 40 seconds"),
        ("alarms.apnoea_s = 12.5", "alarms.apnoea_s is 12.5: it must be a whole number"),
        ("alarms.apnea_s = 20", "the nearest valid one is 'alarms.apnoea_s'"),
        ("alarms.pulse_low_per_min = 45", "nearest valid one is 'alarms.adult.pulse_low_per_min'"),
        ("alarms.infant.pulse_low_per_min = 40", "alarms.infant: pulse_low_per_min is 40; give 50"),
        ("alarms.adult.resp_low_per_min = 30", "at least 5 above the low one"),
        ('patient.type = "baby"', "it must be 'adult', 'child' or 'infant'"),
        ('patient.start_episode = "yes"', "true or false"),
    ],
)
def test_a_bad_alarm_setting_names_the_fix(load, text, message):
    with pytest.raises(InputError) as caught:
        load(text)
    assert message in str(caught.value)


def test_shipped_profiles_load_by_name_and_publish_nowhere():
    assert {"simulated-x2", "simulated-noise"} <= shipped_profiles().keys()
    for name in shipped_profiles():
        profile = load_profile(find_profile(name))
        assert profile.sensor is not None
        assert profile.mqtt is None


def test_a_file_wins_over_a_shipped_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "simulated-x2.toml").write_text(FULL)
    assert load_profile(find_profile("simulated-x2.toml")).device.id == "ambulance-7"


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match="nearest: simulated-noise"):
        find_profile("simulated-nois")


def test_every_recording_flag_has_a_key():
    assert ReplaySensor.model_fields.keys() - {"kind", "path"} == {f.name for f in fields(Hints)}


@pytest.mark.parametrize(
    ("text", "parts"),
    [("hub:99", ("hub", 99)), ("hub", ("hub", 1883)), ("[::1]:99", ("::1", 99))],
)
def test_broker_addresses(text, parts):
    assert parse_address(text) == parts


@pytest.mark.parametrize("text", ["", ":1", "1883", "a:0", "a:65536", "a..b", "mqtt://a", "a b"])
def test_bad_broker_addresses(text):
    with pytest.raises(ValueError, match=r"HOST:PORT|port"):
        parse_address(text)


def test_paths_start_at_the_profile_or_at_home(load, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", "/home/crew")
    profile = load(
        'device.state_dir = "/var/state"\nrecorder.folder = "~/rides"\npage.token_file = "t"\n'
        'mqtt = {host = "hub", username = "a", password_file = "p", tls.ca_file = "ca.pem"}'
    )
    assert str(profile.device.state_dir) == "/var/state"
    assert str(profile.recorder.folder) == "/home/crew/rides"
    relative = profile.page.token_file, profile.mqtt.password_file, profile.mqtt.tls.ca_file
    assert relative == (tmp_path / "t", tmp_path / "p", tmp_path / "ca.pem")


@pytest.mark.parametrize("name", shipped_profiles())
def test_each_shipped_profile_shows_how_to_record(load, name):
    text = shipped_profiles()[name].read_text()
    assert load(text).recorder is None
    text = text.replace("# [recorder]\n# folder", "[recorder]\nfolder")
    assert load(text).recorder.folder.name == "recordings"
