"""Give every failure and warning of a reader the file's name, and failures a remedy."""

import logging
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from drivers.frames import InputError
from edge.text import printable

_DAMAGE = (EOFError, struct.error, zipfile.BadZipFile, zlib.error)

_log = logging.getLogger(__name__)


def warn(name: object, warnings: Iterable[str]) -> None:
    for warning in warnings:
        _log.warning("%s", printable(f"{name}: {warning}"))


def damaged(cause: object) -> InputError:
    return InputError(f"it is damaged or cut off ({cause}); copy it again from its source")


@contextmanager
def reading(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except _DAMAGE as error:
        raise InputError(f"{name}: {damaged(error)}") from None
    except OSError as error:
        if error.filename:
            raise
        # Libraries report damage as an OSError without a number; the system always gives one.
        raise InputError(f"{name}: {error.strerror if error.errno else damaged(error)}") from None
