"""Runs a `vitaledge` command, and ends standard error with its peak memory in MB."""

import sys

from edge.cli import main
from edge.runtime.checks.memory_use import peak_mb

if __name__ == "__main__":
    try:
        main()
    except SystemExit as end:
        if end.code:
            raise
    print(peak_mb(), file=sys.stderr)
