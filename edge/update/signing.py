"""Writes a bundle: a TUF repository in a folder, with one release in it."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

from packaging.utils import InvalidWheelFilename, parse_wheel_filename
from tuf.api.metadata import Metadata, MetaFile, Signed, Snapshot, TargetFile, Targets, Timestamp

from drivers.frames import InputError
from edge.update.keys import Keys, days_ahead
from edge.update.manifest import MANIFEST, PACKAGE_NAME, Manifest


def describe(files: Sequence[Path], machine: str, python: str) -> Manifest:
    for path in files:
        if not re.fullmatch(PACKAGE_NAME, path.name):
            raise InputError(f"{path.name!r} is not a package's name; remove it from --wheels")
    versions, unpacked_bytes = [], 0
    for path in (path for path in files if path.suffix == ".whl"):
        try:
            name, version, _, tags = parse_wheel_filename(path.name)
            with zipfile.ZipFile(path) as wheel:
                unpacked_bytes += sum(member.file_size for member in wheel.infolist())
        except (InvalidWheelFilename, zipfile.BadZipFile):
            raise InputError(f"{path.name} is not a wheel; remove it or fetch it again") from None
        if not any(tag.platform == "any" or tag.platform.endswith(machine) for tag in tags):
            raise InputError(f"{path.name} is not for {machine}; remove it, or give --machine")
        if name == "vitaledge":
            versions.append(str(version))
    if len(versions) != 1:
        raise InputError(f"a release has one vitaledge wheel, not {len(versions)}; check --wheels")
    return Manifest(
        version=versions[0],
        machine=machine,
        python=python,
        unpacked_bytes=unpacked_bytes,
        files=sorted(path.name for path in files),
    )


def write_bundle(
    bundle: Path, manifest: Manifest, files: Sequence[Path], keys: Keys, valid_days: float
) -> None:
    signer, serial, expires = keys.signer("release"), keys.next_serial(), days_ahead(valid_days)
    bundle.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=bundle.parent) as scratch:
        draft = Path(scratch, "bundle")
        for folder in ("targets", "metadata"):
            (draft / folder).mkdir(parents=True)
        for path in files:
            shutil.copyfile(path, draft / "targets" / path.name)
        for path in keys.chain():
            shutil.copyfile(path, draft / "metadata" / path.name)
        (draft / "targets" / MANIFEST).write_text(manifest.model_dump_json(indent=2) + "\n")

        def sign(role: Signed) -> MetaFile:
            metadata = Metadata(role)  # type: ignore[type-var]
            metadata.sign(signer)
            data = metadata.to_bytes()
            (draft / "metadata" / f"{role.type}.json").write_bytes(data)
            return MetaFile.from_data(serial, data, ["sha256"])

        listed = {
            path.name: TargetFile.from_file(path.name, str(path))
            for path in (draft / "targets").iterdir()
        }
        targets = sign(Targets(serial, expires=expires, targets=listed))
        snapshot = sign(Snapshot(serial, expires=expires, meta={"targets.json": targets}))
        sign(Timestamp(serial, expires=expires, snapshot_meta=snapshot))
        draft.rename(bundle)
