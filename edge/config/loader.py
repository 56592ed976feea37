"""Finds a profile and reads it."""

import difflib
import os
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from drivers.frames import InputError
from edge.config.problems import describe
from edge.config.profile import VERSION, Profile
from edge.text import read_text

MAX_BYTES = 65_536
MAX_PROBLEMS_SHOWN = 5


def shipped_profiles() -> dict[str, Path]:
    """By name. A wheel has them beside this module, a checkout in its config/ folder."""
    package = Path(__file__).resolve().parent
    folder = package / "profiles"
    if not folder.is_dir():
        folder = package.parents[1] / "config"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_profile(file_or_name: str) -> Path:
    """A file of that name wins over a shipped profile."""
    path = Path(file_or_name)
    # Unlike pathlib's, these checks do not raise on a name that is too long or not permitted.
    if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112
        return path
    shipped = shipped_profiles()
    if found := shipped.get(file_or_name.removesuffix(".toml")):
        return found
    near = difflib.get_close_matches(path.stem, shipped, n=1)
    raise InputError(
        f"{file_or_name!r} is neither a readable file nor a shipped profile; give the path of a "
        f"TOML file or one of {', '.join(shipped)}" + (f" (nearest: {near[0]})" if near else "")
    )


def load_profile(path: Path) -> Profile:
    document = _parse(path)
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{path} is in profile format {version} and this release reads format {VERSION}; "
            "upgrade vitaledge"
        )
    try:
        return Profile.model_validate(document, context=path.parent)
    except ValidationError as error:
        problems = describe(error)[:MAX_PROBLEMS_SHOWN]
        raise InputError(f"{path}: {'. Also, '.join(problems)}") from None


def _parse(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_BYTES)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} nests too deeply to be a profile; check the file") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}; {_advice(text)}") from None


def _advice(text: str) -> str:
    code = "\n".join(line.partition("#")[0] for line in text.splitlines())
    if any(quote in code for quote in "\u201c\u201d\u2018\u2019"):
        return "replace its curly quotes with straight ones"
    if "\u00a0" in code:
        return "retype its non-breaking spaces as ordinary ones"
    if "\\" in code:
        return "put a path that has backslashes in single quotes"
    return 'write each key once, as name = "text" or name = 1.5'
