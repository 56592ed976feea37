"""The one way kernels are compiled, and the array types that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

_F = TypeVar("_F", bound=Callable[..., Any])

# Reordered sums let loops vectorise. NaN and infinity keep their meaning, for the fault checks.
# A loop that both stores and sums may round by where its arrays lie in memory: make it two.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: _F) -> _F:
    """Compile with Numba, cached on disk and free of the GIL."""
    options = {"cache": True, "nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    return cast(_F, numba.njit(**options)(function))
