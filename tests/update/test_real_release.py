"""The real application, from provisioning through release A to release B.

Two things are borrowed from the checkout, to save minutes: its installed dependencies, and its
compiled kernels, which Numba accepts only for identical source.
"""

import platform
import re
import shutil
import subprocess
import sysconfig

import pytest

from edge.runtime.checks.selftest import check_scene
from edge.update.manifest import this_python
from tests.support.device import CHECKOUT, DEPLOY, Device, wheel
from tests.support.pi_root import pi_root
from tests.support.waiting import wait_until

pytest_plugins = ["tests.support.mosquitto"]

# Runs as each of a release's Pythons starts, and fills its kernel cache if that is empty.
BORROW = """
import os, pathlib, shutil

cache = os.environ.get("NUMBA_CACHE_DIR")
if cache and not os.listdir(cache):
    from numba.core.caching import UserProvidedCacheLocator

    checkout = pathlib.Path({checkout!r})
    for path in checkout.glob("edge/**/__pycache__/*.nb[ic]"):
        module = pathlib.Path(__file__).parent / path.parent.relative_to(checkout)
        folder = pathlib.Path(cache, UserProvidedCacheLocator.get_suitable_cache_subpath(module))
        folder.mkdir(exist_ok=True)
        shutil.copy(path, folder)
"""
PROFILE = """
[device]
id = "van-1"
[sensor]
kind = "simulated"
[page]
port = 0
[mqtt]
host = "127.0.0.1"
port = {port}
"""


def run(*command, env):
    result = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr


def build(device, version):
    source, wheels = device.folder / "source", device.folder / "wheels"
    if not source.exists():
        for name in ("config", "drivers", "edge", "fpga_bitstreams"):
            shutil.copytree(
                CHECKOUT / name, source / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        shutil.copy(CHECKOUT / "README.md", source)
        files = {
            "borrowed.py": BORROW.format(checkout=str(CHECKOUT)),
            "borrowed.pth": f"{sysconfig.get_path('purelib')}\nimport borrowed\n",
        }
        wheels.mkdir()
        wheel(wheels, "borrowed", "1", files)
    project = (CHECKOUT / "pyproject.toml").read_text()
    (source / "pyproject.toml").write_text(
        re.sub(r'(?m)^version = ".*"', f'version = "{version}"', project)
    )
    bundle = device.folder / version
    inputs = ["--keys", device.keys.folder, "--source", source, "--wheels", wheels]
    target = ["--machine", platform.machine(), "--python", this_python()]
    run(DEPLOY / "release.sh", bundle, *inputs, *target, env=device.env)
    return bundle


def last_update(listener):
    """The first status goes out before the monitor has read the updater's state."""
    return listener.payloads("status")[-1].get("update") or {}


def test_a_provisioned_device_goes_from_a_to_b_and_b_publishes_vitals(tmp_path, mosquitto):
    if shutil.which("systemd-sysusers") is None:
        pytest.skip("needs systemd-sysusers: apt-get install systemd")
    check_scene()  # so that the checkout's kernels are compiled
    device = Device(tmp_path)
    site = tmp_path / "site.toml"
    site.write_text(PROFILE.format(port=mosquitto.port))
    first = ["--config", site, "--trust", device.keys.anchor, "--release", build(device, "1.0")]
    run(DEPLOY / "provision.sh", "--root", pi_root(device.root), *first, env=device.env)
    (device.root / "service.env").write_text("options='--speed 5'")
    assert device.link("current") == "1.0"
    bundle = build(device, "1.1")

    del device.env["VITALEDGE_PYTHON"]  # from here on, release A's own updater does the work
    try:
        device.boot()
        device.wait_for(version="1.0", patient_present=True)
        assert "a patient is being monitored" in device.update(bundle, "--wait", 0, status=1)
        device.update(bundle, "--interrupt-monitoring")
        assert (device.link("current"), device.link("previous")) == ("1.1", "1.0")
        listener = mosquitto.listen()
        wait_until(lambda: any(v["resp_per_min"] for v in listener.payloads("vitals")))
        assert device.health()["version"] == "1.1"
        wait_until(lambda: last_update(listener).get("state") == "committed")
        assert listener.payloads("status")[-1]["release"] == "1.1"
        # The service looks for kernels where the self-test left them, and nowhere else.
        cache = device.home / "current/cache"
        assert len(list(cache.glob("dsp_*"))) == 1
    finally:
        device.settle()
        device.service("stop")
    assert (device.root / "etc/vitaledge/vitaledge.toml").read_text() == site.read_text()
