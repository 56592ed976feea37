import pkgutil

import numpy as np
import pytest
from numba.extending import is_jitted

from benchmarks import simd
from benchmarks.figure import BenchError
from tests.support import loops

NAMES = [f"tests.support.loops:{x}" for x in ("scaled", "recursive", "recursive_beside_a_sum")]


@pytest.mark.parametrize("core", [None, "cortex-a72"])
def test_scalar_loops_are_named_and_a_vector_one_is_reached_through_its_caller(core):
    for function in (loops.calls_scaled, loops.recursive, loops.recursive_beside_a_sum):
        function(np.zeros(4))
    assert simd.scalar_loops(NAMES, core) == NAMES[1:]


@pytest.mark.parametrize(
    ("name", "message"), [("never_called", "nothing called"), ("gone", "not a compiled kernel")]
)
def test_a_stale_entry_is_an_error(name, message):
    with pytest.raises(BenchError, match=message):
        simd.scalar_loops([f"tests.support.loops:{name}"], None)


@pytest.mark.parametrize("name", simd.HOT_LOOPS)
def test_the_table_names_kernels(name):
    assert is_jitted(pkgutil.resolve_name(name))
