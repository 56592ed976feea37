"""Every harness, by the name that `make fuzz TARGET=...` takes."""

from tests.fuzz import geometry, recordings, references, runs, settings, streams

HARNESSES = {
    name: harness
    for module in (recordings, runs, references, streams, settings, geometry)
    for name, harness in module.HARNESSES.items()
}
