"""What every table of a profile has in common."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


def check_printable(path: str) -> str:
    # In double quotes, the \r of "data\ride.npz" is a carriage return.
    if not path.isprintable():
        raise ValueError("it holds a control character; write the path with forward slashes")
    return path


def _locate(path: Path, info: ValidationInfo) -> Path:
    """The context is the profile's folder: a service's working directory rarely is."""
    # Unlike pathlib's, this does not raise on an unknown user.
    path = Path(os.path.expanduser(check_printable(str(path))))  # noqa: PTH111
    return Path(info.context or "", path)


FilePath = Annotated[Path, Field(strict=False), AfterValidator(_locate)]
