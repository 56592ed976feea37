"""Where releases and the updater's records lie on a device."""

import json
import shutil
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from edge.durable import write_file, write_link


class State(StrEnum):
    """`recover.sh` knows the first four as unfinished, and writes the last two."""

    WAITING = "waiting"
    INSTALLING = "installing"
    TESTING = "testing"
    TRIAL = "trial"
    COMMITTED = "committed"
    REFUSED = "refused"
    DEFERRED = "deferred"
    FAILED = "failed"
    ROLLED_BACK = "rolled_back"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Layout:
    root: Path

    @property
    def is_this_machine(self) -> bool:
        return self.root == Path("/")

    @property
    def home(self) -> Path:
        return self.root / "opt/vitaledge"

    @property
    def releases(self) -> Path:
        return self.home / "releases"

    @property
    def downloads(self) -> Path:
        return self.home / "downloads"

    @property
    def current(self) -> Path:
        return self.home / "current"

    @property
    def previous(self) -> Path:
        return self.home / "previous"

    @property
    def fallback(self) -> Path:
        """Exists only in a trial. Renamed to `previous` it commits; to `current`, it rolls back."""
        return self.home / "fallback"

    @property
    def recover(self) -> Path:
        return self.home / "recover"

    @property
    def config(self) -> Path:
        return self.root / "etc/vitaledge/vitaledge.toml"

    @property
    def anchor(self) -> Path:
        return self.root / "etc/vitaledge/root.json"

    @property
    def records(self) -> Path:
        return self.root / "var/lib/vitaledge-update"

    @property
    def health(self) -> Path:
        return self.root / "run/vitaledge/health.json"

    def version(self, link: Path) -> str | None:
        return link.readlink().name if link.is_symlink() and link.is_dir() else None

    def point(self, link: Path, version: str) -> None:
        write_link(link, f"releases/{version}")

    def record(self, state: State, version: str | None, message: str) -> None:
        fields = {"format": 1, "state": state, "version": version, "message": message[:600]}
        write_file(self.records / "state.json", json.dumps(fields).encode() + b"\n")

    def prune(self) -> None:
        """Remove downloads, and each release that no link names."""
        kept = {self.version(link) for link in (self.current, self.previous, self.fallback)}
        unused = [folder for folder in self.releases.iterdir() if folder.name not in kept]
        for folder in (self.downloads, *unused):
            shutil.rmtree(folder, ignore_errors=True)
