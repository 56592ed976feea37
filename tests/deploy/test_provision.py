"""deploy/provision.sh and the units, on scratch roots only."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from deploy import site_profile
from drivers.bus import MAX_TRANSFER_BYTES
from edge.config.hardware import AccelerometerConfig, NoiseSensor
from edge.config.loader import load_profile, shipped_profiles
from tests.support.pi_root import CMDLINE, CONFIG_TXT, pi_root

REPO = Path(__file__).resolve().parents[2]
DEPLOY = REPO / "deploy"
SITE = "etc/vitaledge/vitaledge.toml"
ANCHOR = '{"signed": {"_type": "root"}}'


def run(*command, **options):
    if shutil.which(command[0]) is None:
        pytest.skip(f"needs {command[0]}: apt-get install shellcheck systemd")
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def provision(root, *args):
    if shutil.which("systemd-sysusers") is None:
        pytest.skip("needs systemd-sysusers: apt-get install systemd")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = DEPLOY / "provision.sh"
    return run(script, "--root", root, *args, env=os.environ | {"PATH": path}, cwd=root.parent)


def snapshot(root):
    return {path: (path.lstat().st_mtime_ns, path.lstat().st_ino) for path in root.rglob("*")}


def unit(name):
    lines = (DEPLOY / "systemd" / f"{name}.service").read_text().splitlines()
    settings = {}
    for key, _, value in (line.partition("=") for line in lines if re.match(r"\w+=", line)):
        settings[key] = f"{settings.get(key, '')} {value}".strip()
    return settings


@pytest.fixture(scope="module")
def device(tmp_path_factory):
    root = pi_root(tmp_path_factory.mktemp("provision") / "sd card")
    (root / "boot/firmware/cmdline.txt").write_text(f"spidev.bufsiz=64 {CMDLINE}\n")
    (root.parent / "root.json").write_text(ANCHOR)
    done = provision(root, "--profile", "noise", "--kiosk", "--trust", "root.json")
    assert done.returncode == 0, done.stderr
    return root


def test_the_boot_files_keep_their_settings_and_gain_spi(device):
    boot = device / "boot/firmware"
    assert (boot / "config.txt").read_text() == f"{CONFIG_TXT}\n[all]\ninclude vitaledge.txt\n"
    wanted = {"dtparam=spi=on", "dtparam=watchdog=on", "dtoverlay=spi1-3cs", "dtoverlay=spi5-1cs"}
    assert wanted < set((boot / "vitaledge.txt").read_text().splitlines())
    (line,) = (boot / "cmdline.txt").read_text().splitlines()
    *kept, buffer = line.split()
    assert kept == CMDLINE.split()
    assert int(buffer.removeprefix("spidev.bufsiz=")) >= MAX_TRANSFER_BYTES


def test_the_device_has_an_identity_a_user_and_its_services(device):
    profile = load_profile(device / SITE)
    assert re.fullmatch("ve-[0-9a-f]{10}", profile.device.id)
    assert (str(profile.device.state_dir), profile.mqtt.host) == ("/var/lib/vitaledge", "127.0.0.1")
    assert (device / "etc/vitaledge/root.json").read_text() == ANCHOR
    assert re.search("^vitaledge:x:[1-9].*nologin$", (device / "etc/passwd").read_text(), re.M)
    for group in unit("vitaledge")["SupplementaryGroups"].split():
        assert re.search(f"^{group}:.*:vitaledge$", (device / "etc/group").read_text(), re.M)
    enabled = (device / "etc/systemd/system/multi-user.target.wants").iterdir()
    assert {link.stem for link in enabled} == {"vitaledge", "vitaledge-recover", "vitaledge-kiosk"}


def test_a_second_run_changes_nothing_whatever_the_profile(device):
    before = snapshot(device)
    done = provision(device, "--profile", "x4", "--trust", "root.json")
    assert "nothing to change" in done.stdout, done.stderr
    assert snapshot(device) == before


def test_a_dry_run_says_what_it_would_do_and_does_none_of_it(tmp_path, monkeypatch):
    monkeypatch.setenv("VITALEDGE_SYSTEMCTL", "true")  # or --release is refused under a root
    root = pi_root(tmp_path / "root")
    (tmp_path / "root.json").write_text(ANCHOR)
    before = snapshot(root)
    done = provision(root, "--profile", "x4", "--trust", "root.json", "--release", "r", "--dry-run")
    assert done.returncode == 0, done.stderr
    assert f"would write /{SITE}" in done.stdout
    assert "would install the release from r" in done.stdout
    assert snapshot(root) == before


@pytest.mark.parametrize(
    ("bits", "args", "message"),
    [
        (32, ["--profile", "x4"], "32-bit, and Numba"),
        (64, [], "give --profile NAME"),
        (64, ["--profile"], "needs a value"),
        (64, ["--profile", "x5"], "one of: dca1000"),
        (64, ["--profile", "x4", "--device-id", "a/b"], "--device-id takes"),
        (64, ["--profile", "x4", "--release", "r"], "without a trust anchor"),
        (64, ["--profile", "x4", "--trust", "root/usr/bin/env"], "not TUF root metadata"),
        (64, ["--config", "root/boot/firmware/cmdline.txt"], "cannot use the profile"),
    ],
)
def test_a_refusal_gives_the_reason_and_changes_nothing(tmp_path, bits, args, message):
    root = pi_root(tmp_path / "root", bits)
    before = snapshot(root)
    done = provision(root, *args)
    assert done.returncode == 1
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert snapshot(root) == before


def test_a_release_is_refused_on_a_mounted_card_before_any_change(tmp_path):
    root = pi_root(tmp_path / "root")
    (tmp_path / "root.json").write_text(ANCHOR)
    before = snapshot(root)
    done = provision(root, "--profile", "x4", "--trust", "root.json", "--release", "r")
    assert done.returncode == 1
    assert "boot the card" in done.stderr
    assert snapshot(root) == before


def test_an_overlay_has_the_chip_select_that_the_accelerometer_takes_by_default():
    select = AccelerometerConfig(spi_bus=1).chip_select
    profile = {"sensor": {"kind": "xethru"}, "accelerometer": {"spi_bus": 1}}
    assert site_profile.overlays(profile) == [f"spi1-{select + 1}cs"]


def test_a_link_out_of_the_root_is_refused(tmp_path):
    root, outside = pi_root(tmp_path / "root"), tmp_path / "outside"
    outside.mkdir()
    (root / "opt").symlink_to(outside)
    assert "leads out of" in provision(root, "--profile", "x4").stderr
    assert not list(outside.iterdir())


def test_the_trust_anchor_is_fixed_once_there_is_a_release(device, tmp_path):
    root = shutil.copytree(device, tmp_path / "root", symlinks=True)
    (tmp_path / "other.json").write_text(ANCHOR + "\n")
    trial = provision(root, "--trust", "other.json", "--dry-run")
    assert "would write /etc/vitaledge/root.json" in trial.stdout
    (root / "opt/vitaledge/current").mkdir()
    assert "another trust anchor" in provision(root, "--trust", "other.json").stderr
    assert (root / "etc/vitaledge/root.json").read_text() == ANCHOR


def test_each_profile_gets_its_buses_and_only_the_noise_radar_an_fpga():
    profiles = {name: site_profile.read(path) for name, path in shipped_profiles().items()}
    overlays = {
        name: found for name in profiles if (found := site_profile.overlays(profiles[name]))
    }
    assert overlays == {"noise": ["spi1-3cs", "spi5-1cs"], "x2-dual": ["spi1-1cs"]}
    assert [name for name in profiles if site_profile.needs_fpga(profiles[name])] == ["noise"]
    defaults = NoiseSensor(kind="noise").model_dump(mode="json")
    assert {k: v for k, v in defaults.items() if k.endswith("_spi")} == site_profile.NOISE_PORTS


def test_the_units_pass_systemd_analyze(device, tmp_path):
    root = tmp_path / "root"
    shutil.copytree(device / "etc/systemd", root / "etc/systemd", symlinks=True)
    units = sorted((root / "etc/systemd/system").glob("*.service"))
    # It checks that each program exists, and that the targets every service needs do.
    for path in units:
        for program in re.findall(r"^Exec\w+=[-+]?/(\S+)", path.read_text(), re.M):
            (root / program).parent.mkdir(parents=True, exist_ok=True)
            (root / program).touch(0o755)
    for target in ("sysinit", "basic", "multi-user", "shutdown"):
        (root / f"etc/systemd/system/{target}.target").write_text("[Unit]\n")
    done = run("systemd-analyze", "verify", f"--root={root}", *(path.name for path in units))
    # A misspelt key is only a warning.
    assert (len(units), done.returncode, done.stdout + done.stderr) == (4, 0, "")


def test_the_monitor_needs_no_network_clock_or_other_unit_and_always_restarts():
    monitor = unit("vitaledge")
    assert not {"Requires", "Requisite", "BindsTo"} & monitor.keys()
    assert "recover" not in monitor["Wants"]
    assert (monitor["Restart"], monitor["StartLimitIntervalSec"]) == ("always", "0")
    for settings in (monitor, *(unit(Path(name).stem) for name in monitor["After"].split())):
        waits_for = f"{settings.get('After')} {settings.get('Wants')}"
        assert not re.search("network|time-s|mosquitto", waits_for)
        assert int(settings["TimeoutStartSec"]) > 0


def test_the_scripts_pass_shellcheck():
    files = [
        path
        for path in (*DEPLOY.rglob("*"), *(REPO / ".ci").iterdir(), *REPO.glob("edge/**/*.sh"))
        if path.is_file()
    ]
    scripts = [path for path in files if re.match(rb"#!.*sh\b", path.read_bytes())]
    assert DEPLOY / "provision.sh" in scripts
    done = run("shellcheck", "--external-sources", "--source-path=SCRIPTDIR", *scripts)
    assert done.returncode == 0, done.stdout
