"""Keys, pins and the self-test."""

import re
import shutil
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from drivers.frames import InputError
from edge.cli import app
from edge.runtime.checks.selftest import SCENE, check_scene
from edge.update import pins
from edge.update.keys import PASSPHRASE, Keys
from edge.update.signing import describe
from tests.support.device import CHECKOUT, wheel


def test_a_device_follows_rotations_and_then_refuses_the_old_key(device, cli):
    old = Keys(shutil.copytree(device.keys.folder, device.folder / "old keys"))
    assert cli("release", "rotate", device.keys.folder, "--key", "root").returncode == 0
    device.keys.rotate("release")
    for path in device.keys.folder.glob("root-*.pem"):
        path.unlink()  # kept offline
    bundle = device.bundle("2.0")
    device.update(bundle)
    assert "does not trust" in device.update(device.bundle("3.0", keys=old), status=1)
    files = [path for top in (bundle, device.root) for path in top.rglob("*") if path.is_file()]
    assert not [p for p in files if not p.is_symlink() and b"PRIVATE KEY" in p.read_bytes()]


def test_keys_are_private_and_never_overwritten(tmp_path, monkeypatch):
    keys = Keys(tmp_path / "keys")
    monkeypatch.setenv(PASSPHRASE, "a long phrase")
    keys.create()
    assert [path.stat().st_mode & 0o77 for path in keys.folder.glob("*.pem")] == [0, 0]
    keys.signer("release")
    with pytest.raises(InputError, match="not empty"):
        keys.create()
    monkeypatch.delenv(PASSPHRASE)
    with pytest.raises(InputError, match=PASSPHRASE):
        keys.signer("release")
    (tmp_path / ".git").mkdir()
    with pytest.raises(InputError, match="Git checkout"):
        Keys(tmp_path / "more/keys").create()


def test_the_pins_meet_the_requirements_and_hold_only_versions_and_hashes():
    lines = pins.read_pins(CHECKOUT, "aarch64", "3.11")
    assert all(re.fullmatch(r"[\w-]+==[\w.]+ --hash=sha256:\w{64}(  # [\w ]+)?", x) for x in lines)
    assert {line.split("==")[0] for line in lines if "#" in line} == pins.NO_WHEEL


def test_stale_pins_are_refused(tmp_path):
    shutil.copytree(CHECKOUT / "deploy/pins", tmp_path / "deploy/pins")
    project = (CHECKOUT / "pyproject.toml").read_text()
    (tmp_path / "pyproject.toml").write_text(project.replace('"numpy>=', '"numpy>=99'))
    with pytest.raises(InputError, match=r"numpy.*release pin"):
        pins.read_pins(tmp_path, "aarch64", "3.11")


def test_the_self_test_fails_on_a_wrong_rate():
    scene = replace(SCENE, seconds=36, patient=replace(SCENE.patient, pulse_per_min=90))
    with pytest.raises(InputError, match="the pulse read"):
        check_scene(scene)


@pytest.mark.parametrize("name", ["._spidev-3.8.tar.gz", "spidev-3.8 (1).tar.gz"])
def test_a_stray_copy_among_the_packages_is_named(tmp_path, name):
    files = [wheel(tmp_path, "vitaledge", "1.0", {}), tmp_path / name]
    with pytest.raises(InputError, match="not a package's name"):
        describe(files, "aarch64", "3.11")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("release keys file", "name a new folder"),
        ("release rotate file", "name the folder that"),
        ("release build new --keys keys --wheels file", "give --wheels the folder"),
        ("fpga load --folder .", "give --folder"),
    ],
)
def test_a_wrong_folder_names_the_fix(tmp_path, monkeypatch, args, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=message):
        CliRunner().invoke(app, args.split(), catch_exceptions=False)
