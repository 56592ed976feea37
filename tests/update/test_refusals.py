"""Bundles that must be refused, with the running release untouched."""

import platform
import tarfile

import pytest

from edge.update.keys import Keys
from tests.support.device import Device, wheel

WHEEL = "targets/vitaledge-2.0-py3-none-any.whl"


def edited(name, change):
    def make(device):
        path = device.bundle("2.0") / name
        path.write_bytes(change(path.read_bytes()))
        return path.parents[1]

    return make


def unsigned(device):
    bundle = device.bundle("2.0")
    (bundle / "metadata/timestamp.json").unlink()
    return bundle


def foreign(device):
    keys = Keys(device.folder / "other keys")
    keys.create()
    return device.bundle("2.0", keys=keys)


def superseded(device):
    bundle = device.bundle("2.0")
    assert "already current" in device.update(device.bundle("1.0"))
    return bundle


def other_python(device):
    tag = f"cp27-cp27m-linux_{platform.machine()}"
    return device.bundle("2.0", more=[wheel(device.folder, "native", "1", {}, tag=tag)])


def linked_out(device):
    path = device.folder / "native-1.tar.gz"
    with tarfile.open(path, "w:gz") as archive:
        link = tarfile.TarInfo("native-1/out")
        link.type, link.linkname = tarfile.SYMTYPE, str(device.folder / "stray")
        archive.addfile(link)
    return device.bundle("2.0", more=[path])


CASES = {
    "altered": (edited(WHEEL, lambda data: data.replace(b"2.0", b"2.1", 1)), "altered or trunc"),
    "truncated": (edited(WHEEL, lambda data: data[:-100]), "altered or truncated in vitaledge-2.0"),
    "cut metadata": (edited("metadata/timestamp.json", lambda data: data[:40]), "truncated"),
    "unsigned": (unsigned, "unsigned"),
    "foreign key": (foreign, "does not trust"),
    "older": (lambda device: device.bundle("0.9"), "0.9 is older than the running 1.0"),
    "superseded": (superseded, "older than one that this device has seen"),
    "architecture": (lambda device: device.bundle("2.0", machine="armv7l"), "architecture armv7l"),
    "wheel's tag": (other_python, "another architecture, Python"),
    "climbing path": (lambda d: d.bundle("2.0", members={"../" * 7 + "stray": ""}), "leaves the"),
    "absolute path": (lambda d: d.bundle("2.0", members={f"{d.folder}/stray": ""}), "leaves the"),
    "link": (linked_out, "leaves the"),
    "file name": (lambda device: device.bundle("2.0", files=["../stray.whl"]), "does not accept"),
    "disk": (lambda device: device.bundle("2.0", unpacked_bytes=10**18), "too little disk"),
    "clock ahead": (lambda device: device.bundle("2.0", days=-1), "this device's clock reads"),
    "plain http": (lambda device: "http://127.0.0.1:1/", "not an https:// address"),
}


@pytest.mark.parametrize(("make", "message"), CASES.values(), ids=CASES)
def test_it_is_refused(lasting_device, make, message):
    device = lasting_device
    pid = device.health()["pid"]
    output = device.update(make(device), status=1)
    assert message in output
    assert device.state()["state"] == "refused"
    assert message in device.state()["message"]
    assert (device.link("current"), device.releases()) == ("1.0", ["1.0"])
    assert device.health()["pid"] == pid
    assert not list(device.folder.rglob("stray*"))


def test_another_root_never_restarts_this_machines_service(lasting_device):
    bundle = lasting_device.bundle("2.0")
    output = lasting_device.update(bundle, status=1, env={"VITALEDGE_SYSTEMCTL": ""})
    assert "cannot be tried there" in output


def test_a_first_release_is_not_installed_through_a_mounted_card(tmp_path):
    card = Device(tmp_path)
    card.trust()
    output = card.update(card.bundle("1.0"), status=1, env={"VITALEDGE_SYSTEMCTL": ""})
    assert "run this on the device" in output
    assert (card.link("current"), card.releases()) == (None, [])
