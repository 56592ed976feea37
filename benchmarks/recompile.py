"""Compiles kernels afresh for one core, and judges their loops. `benchmarks.simd` starts it.

A cached kernel cannot be inspected, so this runs as a process of its own, with an empty cache.
"""

import pickle
import pkgutil
import re
import sys
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm  # type: ignore[import-untyped]
from numba.core.codegen import CPUCodeLibrary
from numba.core.registry import cpu_target

from benchmarks.loops import is_vectorised

_ARM = "aarch64-unknown-linux-gnu"
_NEON = re.compile(r"\bf(add|sub|mul|div|mla|mls|sqrt)\s+v\d+\.(2d|4s|2s)")


def arm_machine(core: str) -> Any:
    """It raises RuntimeError if this llvmlite was built without that target."""
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    return llvm.Target.from_triple(_ARM).create_target_machine(cpu=core, opt=3)


def scalar_kernels(names: list[str], calls: dict[str, list[Any]], core: str | None) -> list[str]:
    """`calls` are the kernels to compile, with their signatures. No core means this machine's."""
    machine = arm_machine(core) if core else None
    if machine:
        # Numba cannot cross-compile, but its optimiser takes vector widths and costs from here.
        cpu_target.target_context.codegen()._tm = machine
    _keep_optimised_ir()
    for name, signatures in calls.items():
        for signature in signatures:
            pkgutil.resolve_name(name).compile(signature)
    return [name for name in names if not _passes(pkgutil.resolve_name(name), machine)]


def _keep_optimised_ir() -> None:
    """`inspect_llvm` is too late: by then this machine's code generator has changed the module."""
    optimise = CPUCodeLibrary._optimize_final_module

    def keeping(library: Any) -> None:
        optimise(library)
        library.optimised_ir = library.get_llvm_str()

    CPUCodeLibrary._optimize_final_module = keeping


def _passes(kernel: Any, machine: Any) -> bool:
    for compiled in kernel.overloads.values():
        ir, symbol = compiled.library.optimised_ir, compiled.fndesc.llvm_func_name
        if not is_vectorised(ir, symbol) or (machine and not _has_neon(ir, symbol, machine)):
            return False
    return bool(kernel.overloads)


def _has_neon(ir: str, symbol: str, machine: Any) -> bool:
    module = llvm.parse_assembly(ir)
    module.triple, module.data_layout = _ARM, str(machine.target_data)
    for function in module.functions:
        # Emit the kernel alone: Numba's runtime is linked in as this machine has lowered it.
        if function.name != symbol and not function.is_declaration:
            function.linkage = "available_externally"
    return bool(_NEON.search(machine.emit_assembly(module)))


if __name__ == "__main__":
    print(*scalar_kernels(*pickle.loads(Path(sys.argv[1]).read_bytes())))
