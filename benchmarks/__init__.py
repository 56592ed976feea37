"""Speed, memory and accuracy measurements. `python -m benchmarks` checks the targets."""

import os

# Before numpy loads. Child processes inherit it.
for _library in ("OPENBLAS", "OMP", "MKL", "NUMBA"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
