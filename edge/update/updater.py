"""The steps of an update and of a rollback, in the order that makes each safe to cut short."""

import fcntl
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from packaging.version import Version

from drivers.frames import InputError
from edge.durable import rename, write_file
from edge.update import install
from edge.update.bundle import Bundle
from edge.update.health import STALL_S, await_healthy, read_health, why_in_use
from edge.update.layout import Layout, State
from edge.update.manifest import Manifest, check_platform
from edge.update.programs import run

SYSTEMCTL = "VITALEDGE_SYSTEMCTL"
_SERVICE = "vitaledge.service"
_RESTART_OLD_S = 300


@dataclass(frozen=True)
class Limits:
    wait_s: float
    """For the patient to leave."""
    interrupt_monitoring: bool
    selftest_s: float
    trial_s: float
    trial_readings: int


class Updater:
    def __init__(self, layout: Layout, limits: Limits, say: Callable[[str], None]) -> None:
        self._layout = layout
        self._limits = limits
        self._say = say
        self._version: str | None = None
        self._on_failure = State.REFUSED

    def update(self, source: str) -> None:
        layout = self._layout
        with self._session():
            bundle = Bundle(source, layout)
            manifest = bundle.manifest()
            version = self._version = manifest.version
            check_platform(manifest)
            running = layout.version(layout.current)
            if version == running:
                self._step(State.COMMITTED, f"{version} is already current")
                return
            if running:
                self._check_newer(version, running)
            # A first release too: one installed through a mount would hold the mount's paths.
            self._systemctl()
            # Installing loads the processor and the disk, so it waits as the switch does.
            self._wait_until_free()
            self._prepare(bundle, manifest)
            if running:
                self._try(version, running)
            else:
                layout.point(layout.current, version)
            self._step(State.COMMITTED, f"{version} is current")

    def roll_back(self) -> None:
        layout = self._layout
        unwanted = layout.version(layout.current)
        with self._session():
            running, version = layout.version(layout.current), layout.version(layout.previous)
            if running != unwanted:
                # Recovery has gone back already; going on would go back twice.
                self._version = running
                self._step(State.COMMITTED, f"{running} is current, by recovery")
                return
            if not (running and version):
                raise InputError("there is no previous release to go back to; install a bundle")
            self._version = version
            self._try(version, running)
            self._step(State.COMMITTED, f"{version} is current, by a rollback from {running}")

    @contextmanager
    def _session(self) -> Iterator[None]:
        layout = self._layout
        if not layout.anchor.exists():
            raise InputError(
                f"{layout.anchor} is missing, so this is not a provisioned monitor; "
                "run deploy/provision.sh first"
            )
        if layout.is_this_machine and os.geteuid():
            raise InputError("only root may change the release; run this with sudo")
        for folder in (layout.releases, layout.records):
            folder.mkdir(parents=True, exist_ok=True)
        lock = os.open(layout.home, os.O_RDONLY)
        try:
            self._acquire(lock)
            self._recover()
            try:
                yield
            except (InputError, OSError) as error:
                with suppress(OSError):
                    layout.record(self._on_failure, self._version, str(error))
                raise
            except KeyboardInterrupt:
                message = "the updater was stopped; run it again"
                layout.record(State.INTERRUPTED, self._version, message)
                raise InputError(message) from None
            finally:
                layout.prune()
        finally:
            os.close(lock)

    def _acquire(self, lock: int) -> None:
        # The last update's guard may hold the lock for a moment.
        for _ in range(20):
            with suppress(BlockingIOError):
                return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            time.sleep(0.1)
        raise InputError("another update is running on this device; wait for it to end")

    def _recover(self) -> None:
        """Clear away what an update that was cut short has left."""
        layout = self._layout
        script = Path(__file__).with_name("recover.sh").read_bytes()
        if not layout.recover.exists() or layout.recover.read_bytes() != script:
            write_file(layout.recover, script, 0o755)
        before = layout.version(layout.current)
        run("recovery", [layout.recover, "--locked"], 60)
        if layout.version(layout.current) != before:
            self._restart(_RESTART_OLD_S)
        layout.prune()

    def _check_newer(self, version: str, running: str) -> None:
        if Version(version) < Version(running):
            raise InputError(
                f"the bundle's release {version} is older than the running {running}; "
                "use a newer bundle, or `vitaledge update --rollback`"
            )
        if version == self._layout.version(self._layout.previous):
            raise InputError(
                f"this device was rolled back from {version}; use a newer bundle, or return to "
                "it with `vitaledge update --rollback`"
            )

    def _wait_until_free(self) -> None:
        if self._limits.interrupt_monitoring:
            return
        deadline_s, told = time.monotonic() + self._limits.wait_s, None
        while reason := why_in_use(self._layout.health):
            if time.monotonic() >= deadline_s:
                self._on_failure = State.DEFERRED
                raise InputError(f"{reason}, so nothing was changed; run this again afterwards")
            if reason != told:
                self._step(State.WAITING, f"waiting, because {reason}")
                told = reason
            time.sleep(0.5)

    def _prepare(self, bundle: Bundle, manifest: Manifest) -> None:
        layout, version = self._layout, manifest.version
        download_bytes = sum(map(bundle.size_bytes, manifest.files))
        install.check_space(layout, download_bytes, manifest.unpacked_bytes)
        self._step(State.INSTALLING, f"verifying and installing {version}")
        packages = [bundle.fetch(name) for name in manifest.files]
        install.check_packages(packages)
        self._on_failure = State.FAILED
        release = layout.releases / version
        try:
            install.install(release, packages)
            self._step(State.TESTING, f"compiling the kernels of {version}, and testing it")
            install.self_test(layout, release, self._limits.selftest_s)
            install.flush(release)
        except InputError as error:
            raise InputError(f"{version} was not installed: {error}") from None

    def _try(self, version: str, running: str) -> None:
        """Switch, and commit once the release is healthy. Any other end undoes the switch."""
        layout, limits, systemctl = self._layout, self._limits, self._systemctl()
        self._wait_until_free()
        before = read_health(layout.health)
        self._step(State.TRIAL, f"trying {version} in place of {running}")
        # It outlives an updater that is killed, and then rolls back without waiting for a boot.
        subprocess.Popen(
            [layout.recover, "--after-updater", systemctl],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._on_failure = State.ROLLED_BACK
        layout.point(layout.fallback, running)
        try:
            layout.point(layout.current, version)
            deadline_s = time.monotonic() + limits.trial_s
            self._restart(limits.trial_s)
            await_healthy(
                layout.health,
                version,
                readings=limits.trial_readings,
                deadline_s=deadline_s,
                needs_sensor=bool(before and before.age_s < STALL_S and before.sensor_works),
            )
        except (InputError, OSError, KeyboardInterrupt) as error:
            rename(layout.fallback, layout.current)
            cause = str(error) or "the updater was stopped"
            message = f"{version} failed its trial: {cause}; rolled back to {running}"
            try:
                self._restart(_RESTART_OLD_S)
            except InputError as second:
                message += f", but {second}; see `journalctl -u vitaledge`"
            raise InputError(message) from None
        self._on_failure = State.COMMITTED
        rename(layout.fallback, layout.previous)

    def _systemctl(self) -> str:
        if command := os.environ.get(SYSTEMCTL):
            return command
        if self._layout.is_this_machine:
            return "systemctl"
        raise InputError(
            f"no service runs under {self._layout.root}, so a release cannot be tried there, and "
            "one installed through a mounted card would not start; run this on the device. For "
            f"a monitor that does run from that folder, set {SYSTEMCTL} to what restarts it"
        )

    def _restart(self, timeout_s: float) -> None:
        run("starting the monitor", [self._systemctl(), "restart", _SERVICE], timeout_s)

    def _step(self, state: State, message: str) -> None:
        self._layout.record(state, self._version, message)
        # A closed terminal must not decide an update.
        with suppress(OSError):
            self._say(message)
