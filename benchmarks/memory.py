"""Peak memory of the commands that read a recording, and on one ten times as long."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import BenchError, Figure
from benchmarks.npz import write_npz
from benchmarks.scenes import ride
from benchmarks.ward import ROOT, child_environment
from edge.pulsewave.contact.study import LONGEST_S
from edge.runtime.checks.memory_use import BUDGET_MB
from edge.simulation.array import ArrayScene
from edge.simulation.array_capture import write_capture
from tests.support.contact import save as save_contact

NO_GROWTH_MB = 1
"""Two like runs differ by about this."""


def run(seconds: int = 600) -> Iterator[Figure]:
    """The longer recording is larger than the budget, so it passes only if it is streamed."""
    scene = ride(min(seconds, 120), block_s=1)
    with tempfile.TemporaryDirectory() as name:
        short, long = Path(name) / "short.npz", Path(name) / "long.npz"
        write_npz(short, scene, seconds)
        write_npz(long, scene, 10 * seconds)
        _analyze_mb(short, seconds)  # It may have to compile the kernels.
        short_mb, long_mb = _analyze_mb(short, seconds), _analyze_mb(long, 10 * seconds)
        yield peak_figure("`analyze`", max(short_mb, long_mb))
        yield Figure(
            f"Growth of that peak from {seconds / 60:g} minutes of recording to {seconds / 6:g}",
            f"{long_mb - short_mb:+.1f} MB",
            f"under {NO_GROWTH_MB} MB",
            met=long_mb - short_mb < NO_GROWTH_MB,
        )
        array, contact = Path(name) / "array.bin", Path(name) / "contact.npz"
        write_capture(array, ArrayScene(seconds=60))
        save_contact(contact, seconds=LONGEST_S)
        page = Path(name) / "page.html"
        for what, first, measured, flags in (
            ("an X2", short, long, []),
            ("the array", array, array, []),
            ("the contact radar", contact, contact, ["--method", "contact"]),
        ):
            _command("report", first, "--output", page, *flags)  # As above.
            report_mb, _ = _command("report", measured, "--output", page, *flags)
            yield peak_figure(f"`report` for {what}", report_mb)


def peak_figure(what: str, peak_mb: float) -> Figure:
    return Figure(
        f"Peak memory of {what}", f"{peak_mb:.0f} MB", f"under {BUDGET_MB} MB", peak_mb < BUDGET_MB
    )


def _analyze_mb(path: Path, seconds: int) -> float:
    peak_mb, output = _command("analyze", path, "--jsonl")
    if (readings := output.count("\n")) < seconds - 1:
        raise BenchError(f"analyze gave {readings} readings for {seconds} s")
    return peak_mb


def _command(*arguments: object) -> tuple[float, str]:
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks.peak", *map(str, arguments)],
        capture_output=True,
        text=True,
        check=False,
        cwd=ROOT,
        env=child_environment(),
    )
    last_line = done.stderr.strip().rpartition("\n")[2]
    if done.returncode:
        raise BenchError(f"{arguments[0]} failed: {last_line}")
    return float(last_line), done.stdout
