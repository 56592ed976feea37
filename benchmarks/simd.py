"""That the hot loops compile to vector arithmetic, here and for the Pi's cores."""

import os
import pickle
import pkgutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from numba.extending import is_jitted

from benchmarks.figure import BenchError, Figure
from benchmarks.recompile import arm_machine
from edge.pipeline import Pipeline
from edge.simulation import Limb, Scene, SimulatedRadar, Vehicle
from edge.simulation.array import ArrayScene, SimulatedArray
from edge.simulation.contact import ContactScene, SimulatedContact
from edge.vitals.settings import Method, VitalsSettings

HOT_LOOPS = (
    "edge.dsp.baseband:_apply",
    "edge.dsp.beat_lattice:_backward",
    "edge.dsp.beat_lattice:_forward",
    "edge.dsp.beat_lattice:_lay_links",
    "edge.dsp.beat_template:_gather",
    "edge.dsp.czt:_interpolate",
    "edge.dsp.czt:_sharpen",
    "edge.dsp.czt:_taper",
    "edge.dsp.czt_sums:_add",
    "edge.dsp.demodulate:_along_arc",
    "edge.dsp.smooth:correlate_into",
    "edge.pulsewave.contact.demodulation:_detrended",
    "edge.pulsewave.zero_phase:_filter",
)
"""In each of these kernels, every most deeply nested loop of arithmetic must be vectorised."""
CORES = {
    "this machine": None,
    "the Pi 4's Cortex-A72": "cortex-a72",
    "the Pi 5's Cortex-A76": "cortex-a76",
}


def run() -> Iterator[Figure]:
    _use_the_kernels()
    for label, core in CORES.items():
        scalar = scalar_loops(HOT_LOOPS, core)
        yield Figure(
            f"Hot loops with vector arithmetic, compiled for {label}",
            f"{len(HOT_LOOPS) - len(scalar)} of {len(HOT_LOOPS)}"
            + "".join(f"; not `{name}`" for name in scalar),
            "all",
            met=not scalar,
        )


def scalar_loops(names: Sequence[str], core: str | None) -> list[str]:
    """Which of these kernels fail, with the signatures that this process has called them by."""
    if core:
        try:
            arm_machine(core)
        except RuntimeError as error:
            raise BenchError(f"llvmlite cannot target aarch64 ({error}); use its wheel") from error
    calls: dict[str, list[Any]] = {}
    for name in names:
        if not (callers := _callers(_kernel(name))):
            raise BenchError(f"nothing called {name}; take it out of HOT_LOOPS, or add a scene")
        calls |= {_name(caller): caller.signatures for caller in callers}
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job.pickle")
        job.write_bytes(pickle.dumps((list(names), calls, core)))
        done = subprocess.run(
            [sys.executable, "-m", "benchmarks.recompile", job],
            env=os.environ | {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": os.pathsep.join(sys.path)},
            capture_output=True,
            text=True,
        )
    if done.returncode:
        raise BenchError(
            f"compiling afresh failed: {done.stderr.strip().rpartition(os.linesep)[2]}"
        )
    return done.stdout.split()


def _use_the_kernels() -> None:
    """Long enough for each monitor to give all its values."""
    for source, method in (
        (SimulatedRadar(Scene(seconds=18, vehicle=Vehicle(), limb=Limb()), 50), Method.AUTO),
        (SimulatedArray(ArrayScene(seconds=10)), Method.AUTO),
        (SimulatedContact(ContactScene(seconds=13)), Method.CONTACT),
    ):
        pipeline = Pipeline(source.info, VitalsSettings(method=method))
        for block in iter(source.read, None):
            pipeline.process(block)


def _kernel(name: str) -> Any:
    try:
        kernel = pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        kernel = None
    if not is_jitted(kernel):
        raise BenchError(f"{name} is not a compiled kernel; mend HOT_LOOPS, or turn Numba on")
    return kernel


def _callers(kernel: Any) -> list[Any]:
    """The kernel if it was called, and those that reach it: a cached one hides its own calls."""
    package = kernel.py_func.__module__.partition(".")[0]
    modules = [module for name, module in sys.modules.items() if name.startswith(package)]
    others = {one for module in modules for one in vars(module).values() if is_jitted(one)}
    found = [kernel] if kernel.signatures else []
    for other in others - {kernel}:
        function = other.py_func
        if any(function.__globals__.get(name) is kernel for name in function.__code__.co_names):
            found += _callers(other)
    return found


def _name(kernel: Any) -> str:
    return f"{kernel.py_func.__module__}:{kernel.py_func.__name__}"
