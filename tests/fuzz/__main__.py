"""Coverage-guided fuzzing: `make fuzz TARGET="csv mat" SECONDS=60`."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.fuzz.harnesses import HARNESSES

_LIMITS = ("-timeout=30", "-rss_limit_mb=1500", "-max_len=32768", "-print_final_stats=1")


def fuzz(name: str, seconds: int, root: Path) -> bool:
    """In a process of its own, as libFuzzer ends it. Earlier findings are tried again."""
    folder = root / name
    findings = folder / "findings"
    for one in (findings, folder / "corpus"):
        one.mkdir(parents=True, exist_ok=True)
    for earlier in findings.iterdir():
        if earlier.suffix:
            earlier.unlink()
        else:
            earlier.replace(folder / "corpus" / earlier.name)
    command = [sys.executable, "-m", "tests.fuzz.worker", name, folder, *_LIMITS]
    with (folder / "log").open("w") as log, tempfile.TemporaryDirectory() as scratch:
        # Compiled kernels check no index unless asked, and those that do need their own cache.
        checked = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(root / "kernels")}
        environment = os.environ | checked | {"OPENBLAS_NUM_THREADS": "1", "TMPDIR": scratch}
        ended = subprocess.run(
            [*command, f"-max_total_time={seconds}"], env=environment, stdout=log, stderr=log
        )
    count = re.search(r"executed_units: (\d+)", (folder / "log").read_text(errors="replace"))
    found = sorted(path for path in findings.iterdir() if not path.suffix)
    print(f"{name}: {count[1] if count else 'no'} inputs, {len(found)} findings", flush=True)
    for path in found:
        print(f"  {path}")
    if ended.returncode:
        print(f"  it stopped early; see {folder / 'log'}")
    return not found and not ended.returncode


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"all by default: {', '.join(HARNESSES)}")
    parser.add_argument("--seconds", type=int, default=60, help="for each target")
    parser.add_argument("--folder", type=Path, default=Path(".fuzz"))
    options = parser.parse_args()
    if unknown := set(options.targets) - set(HARNESSES):
        parser.error(f"no target {', '.join(sorted(unknown))}; choose from {', '.join(HARNESSES)}")
    if options.seconds < 1:
        parser.error("--seconds must be 1 or more")
    root = options.folder.resolve()
    clean = [fuzz(name, options.seconds, root) for name in options.targets or HARNESSES]
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
