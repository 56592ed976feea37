"""What Linux says about memory. Elsewhere these raise OSError."""

import re
from pathlib import Path

BUDGET_MB = 300
"""The most that the monitor is meant to need. `make bench` holds it to this."""


def resident_mb() -> float:
    return _field_mb("/proc/self/status", "VmRSS")


def peak_mb() -> float:
    # Not getrusage, whose peak starts from that of the parent process.
    return _field_mb("/proc/self/status", "VmHWM")


def available_mb() -> float:
    return _field_mb("/proc/meminfo", "MemAvailable")


def _field_mb(path: str, name: str) -> float:
    found = re.search(rf"^{name}:\s+(\d+) kB", Path(path).read_text(), re.MULTILINE)
    if not found:
        raise OSError(f"{path} has no {name}")
    return int(found[1]) * 1024 / 1e6
