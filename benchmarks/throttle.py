"""Holds a child process to a share of one core, without privileges."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_RUN_S = 0.01


@contextmanager
def throttled(pid: int, share: float) -> Iterator[None]:
    """It is stopped for the rest of the time, whether or not it used its turn."""
    if hasattr(os, "sched_setaffinity"):  # Or two threads could use two cores in one turn.
        core = {max(os.sched_getaffinity(pid))}
        for thread_id in os.listdir(f"/proc/{pid}/task"):  # noqa: PTH208
            with suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread_id), core)
    done = threading.Event()

    def alternate() -> None:
        with suppress(ProcessLookupError):
            began_s = time.monotonic()
            while not done.wait(_RUN_S):
                os.kill(pid, signal.SIGSTOP)
                # By the turn that it really had: this thread may have woken late.
                done.wait((time.monotonic() - began_s) * (1 / share - 1))
                began_s = time.monotonic()
                os.kill(pid, signal.SIGCONT)

    thread = threading.Thread(target=alternate)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
