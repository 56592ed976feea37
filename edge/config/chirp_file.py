"""A TI radar's .cfg as an editor saved it. A comment in a legacy code page does no harm."""

from pathlib import Path

from drivers.dca1000 import ChirpConfig, parse_config
from drivers.frames import InputError
from edge.text import open_text

MAX_BYTES = 1 << 20


def load_chirp_config(path: Path) -> ChirpConfig:
    if not path.is_file():
        raise InputError(f"there is no file {path}; give the .cfg that set the radar up")
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError("it is over 1 MiB; give the .cfg that set the radar up")
        with open_text(path) as text:
            return parse_config(text.read())
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; make it readable") from None
