"""From the start of `vitaledge run` to its first reading at a subscriber."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.figure import BenchError, Figure
from benchmarks.npz import write_npz
from benchmarks.scenes import ride
from benchmarks.timing import queued_s
from benchmarks.ward import child_environment, watch

MOST_IMPORTS = 2
SIGNAL_S = 1.0


def run(rounds: int = 5) -> list[Figure]:
    """The best round of each counts, which leaves out one that filled the caches."""
    with tempfile.TemporaryDirectory() as folder:
        write_npz(recording := Path(folder) / "ride.npz", ride(10), 10)
        # A replay loads what a device does. Emulation adds the drivers' bring-up, and a simulator.
        sources = {"a replay": ["--replay", str(recording)], "an emulated X2": ["--emulate"]}
        times_s = [[_imports_s(), *map(_first_reading_s, sources.values())] for _ in range(rounds)]
    imports_s, *firsts_s = map(min, zip(*times_s, strict=True))
    return [
        Figure(
            f"Start to first reading of {source}, less its second, against the imports",
            f"{(first_s - SIGNAL_S) / imports_s:.2f} (read at {first_s:.2f} s; "
            f"imports take {imports_s:.2f} s)",
            f"at most {MOST_IMPORTS}",
            met=first_s <= MOST_IMPORTS * imports_s + SIGNAL_S,
        )
        for source, first_s in zip(sources, firsts_s, strict=True)
    ]


def _first_reading_s(source: list[str]) -> float:
    seen = watch(
        lambda profile: ["-m", "edge.cli", "run", "--config", profile, *source],
        until_first_reading=True,
    )
    if seen.first_reading_s is None:
        raise BenchError("`vitaledge run` ended without a reading")
    return seen.first_reading_s - seen.queued_s


def _imports_s() -> float:
    # Timed to its word, not its exit: the monitor's time does not include tidying up either.
    command = [sys.executable, "-c", "import numpy, scipy.signal, numba; input('done')"]
    began_s, pipe = time.monotonic(), subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=child_environment()) as child:
        assert child.stdout
        child.stdout.read(1)
        taken_s = time.monotonic() - began_s - queued_s(child.pid)
        child.communicate(b"\n")
    return taken_s
