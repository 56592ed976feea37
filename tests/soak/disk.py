"""Faults injected between the monitor and a folder on a sound disk."""

import errno
import io
import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest.mock import patch

from tests.soak.clock import SimClock
from tests.soak.plan import DISK, Kind, Plan
from tests.soak.trace import Refusal, Trace

_ERRORS = {Kind.DISK_FULL: errno.ENOSPC, Kind.DISK_READ_ONLY: errno.EROFS}


@contextmanager
def failing_disk(folder: Path, plan: Plan, clock: SimClock, trace: Trace) -> Iterator[None]:
    """It holds up whichever thread uses it, the event loop's included."""

    def use(*, writing: bool = True) -> None:
        now_s = clock.now_s()
        if (fault := plan.active(DISK, now_s)) is None:
            return
        refusal = Refusal(now_s, threading.current_thread().name, fault)
        if fault.kind is Kind.DISK_SLOW:
            clock.sleep(fault.size)
        elif fault.kind is Kind.DISK_HANGING:
            trace.refusals.append(refusal)
            clock.sleep(fault.end_s - now_s)
        elif writing:
            trace.refusals.append(refusal)
            raise OSError(_ERRORS[fault.kind], os.strerror(_ERRORS[fault.kind]))

    def open_file(path, mode="r", *args, real=io.open, **how):
        if str(path).startswith(str(folder)):
            use(writing="r" not in mode)
        return real(path, mode, *args, **how)

    class Database(sqlite3.Connection):
        def executemany(self, statement, rows):
            try:
                if rows:
                    use()
            except OSError as error:
                raise sqlite3.OperationalError(error.strerror) from None
            return super().executemany(statement, rows)

    with (
        patch("io.open", open_file),
        patch("os.fsync", lambda _descriptor: use()),
        patch("sqlite3.connect", partial(sqlite3.connect, factory=Database)),
    ):
        yield


def corrupt(outbox: Path, *, header: bool) -> None:
    """Spoil the whole file, or alter the stored readings so that they still parse."""
    data = outbox.read_bytes()
    altered = data.replace(b'"news2_resp":', b'"news2_rest":')
    outbox.write_bytes(bytes(100) + data[100:] if header or altered == data else altered)
