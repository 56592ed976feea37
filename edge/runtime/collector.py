"""Keeps Python's garbage collector off the libraries' objects, which live as long as the process.

A full pass over them holds up every thread for longer than any step of the pipeline does.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def importing() -> Iterator[None]:
    """Imports make little garbage. Do not compile in here, which makes much."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def keep_survivors() -> None:
    """What is alive now is left out of every later pass."""
    gc.collect()
    gc.freeze()
