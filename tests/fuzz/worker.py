"""One harness under atheris: `python -m tests.fuzz.worker NAME FOLDER [libFuzzer's flags]`."""

import logging
import random
import sys
import tempfile
import traceback
import zlib
from pathlib import Path

import atheris

from tests.fuzz.mutations import mutate

# Numba cannot compile instrumented bytecode, so only the parsers guide the search.
_OTHERS = [
    ".".join(path.with_suffix("").parts).removesuffix(".__init__")
    for path in Path("edge").rglob("*.py")
    if path.parts[1] not in ("recordings", "commands", "text.py")
]
with atheris.instrument_imports(include=["drivers", "edge"], exclude=_OTHERS):
    from tests.fuzz.harnesses import HARNESSES


def _mutator(data, max_size, seed):
    if seed % 2:
        return atheris.Mutate(data, max_size)
    return mutate(data, random.Random(seed))[:max_size]


def _save(error, data, findings):
    """The shortest input for each place that fails. The search goes on past it."""
    places = [(step.filename, step.lineno) for step in traceback.extract_tb(error.__traceback__)]
    path = findings / f"{type(error).__name__}-{zlib.crc32(repr(places[-2:]).encode()):08x}"
    if not path.exists() or len(data) < path.stat().st_size:
        path.write_bytes(data)
        path.with_suffix(".txt").write_text(
            "".join(traceback.format_exception(error)), errors="replace"
        )


def main(name, folder, *flags):
    logging.disable()
    harness, corpus, findings = HARNESSES[name], Path(folder, "corpus"), Path(folder, "findings")
    corpus.mkdir(exist_ok=True)
    scratch = Path(tempfile.mkdtemp())
    for number, seed in enumerate(harness.seeds(scratch)):
        (corpus / f"seed-{number}").write_bytes(seed)
        harness.accepts(seed, scratch)  # compiles the kernels before the clock starts

    def run(data):
        try:
            harness.accepts(data, scratch)
        except Exception as error:
            _save(error, data, findings)

    arguments = [name, f"-artifact_prefix={findings}/", *flags, str(corpus)]
    atheris.Setup(arguments, run, custom_mutator=_mutator)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
