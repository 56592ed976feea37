"""Scenes rendered ahead of time, so that the simulator's cost is in no figure."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.figure import BenchError
from benchmarks.rendered import Rendered
from drivers.frames import FrameBlock
from edge.pipeline import Pipeline
from edge.runtime.feeds.blocks import split
from edge.simulation import Limb, Patient, Radar, Scene, SimulatedRadar, Vehicle
from edge.simulation.array import ArrayScene, SimulatedArray
from edge.vitals.reading import Reading

RESP_PER_MIN, PULSE_PER_MIN = 16, 76
SETTLE_S = 30
"""By now every estimator runs."""
SLICE_S = 5
BLOCK_S = 0.1
"""What the X2's driver hands over at a time."""
_TOLERANCE = 0.1
_LEAST_SHARE = 0.8


def ride(
    seconds: int, radar: Radar | None = None, limb: Limb | None = None, block_s: float = BLOCK_S
) -> Rendered:
    """A steady patient on the road, with an accelerometer. By default an X2 watches."""
    radar = radar or Radar()
    scene = Scene(
        seconds=seconds,
        patient=Patient(resp_per_min=RESP_PER_MIN, pulse_per_min=PULSE_PER_MIN),
        vehicle=Vehicle(road_mps2=0.3),
        radar=radar,
        limb=limb,
        snr_db=42,
    )
    source = SimulatedRadar(scene, math.ceil(block_s * radar.info().frame_rate_hz))
    expected = {"resp_per_min": float(RESP_PER_MIN), "pulse_per_min": float(PULSE_PER_MIN)}
    if limb:
        expected["ptt_ms"] = 1e3 * limb.transit_s
    return Rendered(source.info, seconds, list(iter(source.read, None)), expected)


def under_the_array(seconds: int) -> Rendered:
    scene = ArrayScene(seconds=seconds)
    assert scene.patient
    source = SimulatedArray(scene)
    blocks = [piece for block in iter(source.read, None) for piece in split(block, BLOCK_S)]
    expected = {"pulse_per_min": scene.patient.pulse_per_min, "ptt_ms": 1e3 * scene.transit_s}
    return Rendered(source.info, seconds, blocks, expected)


def slices(scene: Rendered) -> list[list[FrameBlock]]:
    """The settling time, then `SLICE_S` at a time."""
    starts_s = [block.time_s[0] for block in scene.blocks]
    cuts = np.searchsorted(starts_s, range(SETTLE_S, scene.seconds, SLICE_S))
    return [scene.blocks[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]


def through_pipeline(scene: Rendered) -> Iterator[None]:
    """Work for `least_cpu_s`. It fails at the end if the pipeline did not read the scene."""
    pipeline, readings = Pipeline(scene.info), list[Reading]()
    pipeline.warm_up()
    pipeline.subscribe_traces(lambda _: None)  # The page asks for them, and they cost time.
    for blocks in slices(scene):
        for block in blocks:
            readings += pipeline.process(block)
        yield
    for name, true in scene.expected.items():
        values = [getattr(reading, name).value for reading in readings[SETTLE_S:]]
        require_read(f"the pipeline's {name}", values, true)


def require_read(what: str, values: Sequence[float | None], true: float) -> None:
    """An estimator that has not found the patient is idle, and would look fast."""
    right = sum(value is not None and abs(value / true - 1) <= _TOLERANCE for value in values)
    if not right or right < _LEAST_SHARE * len(values):
        raise BenchError(
            f"{what} was near the true {true:g} only {right} times in {len(values)}; "
            "mend its accuracy before timing it"
        )
