"""`release.json`: the signed description of a release."""

import platform
import sys
from typing import Annotated, Literal

from packaging.version import Version
from pydantic import AfterValidator, BaseModel, Field, ValidationError

from drivers.frames import InputError

MANIFEST = "release.json"
MAX_MANIFEST_BYTES = 1 << 20
PACKAGE_NAME = r"^[A-Za-z0-9][\w.+!-]*\.(whl|tar\.gz)$"


def _normal(version: str) -> str:
    """The version names a folder, so nothing but a version will do."""
    return str(Version(version))


class Manifest(BaseModel, frozen=True):
    format: Literal[1] = 1
    version: Annotated[str, AfterValidator(_normal)]
    machine: str
    python: str
    unpacked_bytes: int = Field(ge=0)
    files: list[Annotated[str, Field(pattern=PACKAGE_NAME)]]


def parse_manifest(data: bytes) -> Manifest:
    try:
        return Manifest.model_validate_json(data)
    except ValidationError as error:
        problem = error.errors()[0]
        field = problem["loc"][0] if problem["loc"] else "the content"
        raise InputError(
            f"{MANIFEST} gives {field} as {problem['input']!r:.80}, which this updater does not "
            "accept; build the bundle with `vitaledge release build`"
        ) from None


def this_python() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"


def check_platform(manifest: Manifest) -> None:
    if (manifest.machine, manifest.python) != (platform.machine(), this_python()):
        raise InputError(
            f"the bundle is for the architecture {manifest.machine} with Python {manifest.python}, "
            f"and this device is {platform.machine()} with Python {this_python()}; "
            "use a bundle built for it"
        )
