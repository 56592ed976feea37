"""Every harness, by the name that `make fuzz TARGET=...` takes."""

from tests.fuzz import recordings, references, runs, settings, streams

HARNESSES = {
    name: harness
    for module in (recordings, runs, references, streams, settings)
    for name, harness in module.HARNESSES.items()
}
