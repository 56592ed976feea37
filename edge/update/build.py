"""From a checkout to a signed bundle."""

import shutil
import sys
import tempfile
from pathlib import Path

from drivers.frames import InputError
from edge.update import pins
from edge.update.keys import Keys
from edge.update.manifest import Manifest
from edge.update.programs import run
from edge.update.signing import describe, write_bundle


def build_bundle(
    bundle: Path,
    source: Path,
    keys: Keys,
    *,
    machine: str,
    python: str,
    wheels: Path | None,
    valid_days: float,
) -> Manifest:
    """`wheels` holds the dependencies, in place of the pinned ones."""
    # What can fail at once does so before the download.
    if bundle.exists():
        raise InputError(f"{bundle} exists; name a new folder for the bundle")
    if wheels is not None and not wheels.is_dir():
        raise InputError(f"{wheels} is not a folder; give --wheels the folder of the dependencies")
    keys.signer("release")
    pins.requirements(source)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if wheels is None:
            pins.fetch(source, machine, python, folder)
        else:
            for path in wheels.iterdir():
                if path.name.endswith((".whl", ".tar.gz")):
                    shutil.copyfile(path, folder / path.name)
        build = [sys.executable, "-P", "-m", "build", "--wheel", "--no-isolation"]
        run("building the application", [*build, "--outdir", folder, source], 600)
        files = sorted(folder.iterdir())
        manifest = describe(files, machine, python)
        write_bundle(bundle, manifest, files, keys, valid_days)
    return manifest
