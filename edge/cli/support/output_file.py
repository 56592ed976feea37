"""A command's output file, which appears whole or not at all."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from drivers.frames import InputError


@contextmanager
def replacing(path: Path, inputs: Sequence[Path], flag: str) -> Iterator[TextIO]:
    """Write beside `path`, and take its place only on success."""
    if path.exists():
        if any(path.samefile(source) for source in inputs):
            raise InputError(f"{path} is one of the inputs; give {flag} another name")
        if path.is_dir():
            raise InputError(f"{path} is a folder; give {flag} the name of a file")
        if not path.is_file():  # a pipe or a device is written to, never replaced
            with path.open("w", encoding="utf-8", newline="") as stream:
                yield stream
            return
    target = path.resolve()
    try:
        # A private folder lets the new file have ordinary permissions.
        folder = tempfile.TemporaryDirectory(prefix=".vitaledge-", dir=target.parent)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}; give {flag} a file in a writable folder"
        ) from None
    with folder:
        draft = Path(folder.name, target.name)
        with draft.open("w", encoding="utf-8", newline="") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
