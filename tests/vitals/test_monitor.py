import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from drivers.frames import FrameBlock
from edge.simulation import Leave, Vehicle
from edge.vitals.reading import Fault, Reason, State
from edge.vitals.settings import Method
from tests.support.scenes import analyse, pieces, record, scene, watch


@pytest.fixture(scope="module")
def ride():
    info, block = record(scene(26, vehicle=Vehicle(), pulse_per_min=84, resp_per_min=19))
    readings = analyse(info, [block])
    assert readings[-1].pulse_per_min.value
    assert readings[-1].resp_per_min.value
    return info, block, readings


@pytest.mark.parametrize("count", [7, 1300])
def test_chunking_changes_nothing(ride, count):
    info, block, readings = ride
    cuts = np.sort(np.random.default_rng(count).integers(0, len(block.time_s), count))
    assert analyse(info, pieces(block, cuts)) == readings


@pytest.mark.parametrize("unit", [1e-12, 3.7e9])
def test_units_change_nothing(ride, unit):
    info, block, readings = ride
    scaled = analyse(info, [replace(block, frames=block.frames.astype(float) * unit)])
    assert [r.to_dict() for r in scaled] == [r.to_dict() for r in readings]


def test_a_reading_uses_only_earlier_frames(ride):
    info, block, readings = ride
    frames = np.where(block.time_s[:, None] < 21, block.frames, block.frames[::-1])
    assert analyse(info, [replace(block, frames=frames)])[:21] == readings[:21]


def test_every_missing_value_has_a_reason(ride):
    for reading in ride[2]:
        for estimate in (
            reading.presence,
            reading.range_m,
            reading.resp_per_min,
            reading.pulse_per_min,
        ):
            assert (estimate.value is None) == (estimate.reason is not None)
            assert 0 <= estimate.quality <= 1


def test_late_and_missing_frames_keep_their_place(ride):
    info, block, readings = ride
    kept = np.random.default_rng(0).random(len(block.time_s)) > 0.08
    last = analyse(info, [replace(block, time_s=block.time_s[kept], frames=block.frames[kept])])[-1]
    assert last.resp_per_min.value == pytest.approx(readings[-1].resp_per_min.value, abs=0.3)


@pytest.mark.parametrize("fault", list(Fault))
def test_a_fault_shows_no_number_and_then_clears(fault):
    info, block = record(scene(42, waveform="baseband", resp_per_min=20))
    time_s, frames = block.time_s, block.frames.copy()
    bad = (time_s >= 18) & (time_s < 22)
    if fault is Fault.NO_FRAMES:
        time_s, frames = time_s[~bad], frames[~bad]
    elif fault is Fault.GARBLED:
        frames[bad] = np.random.default_rng(0).permuted(frames[bad], axis=1)
    elif fault is Fault.CLIPPED:
        parts = frames[bad].view(frames.real.dtype)
        rail = np.quantile(np.abs(parts), 0.7)
        frames[bad] = np.clip(parts, -rail, rail).view(frames.dtype)
    else:
        frames[bad] = np.nan if fault is Fault.NOT_FINITE else frames[bad][0]
    readings = analyse(info, [FrameBlock(time_s=time_s, frames=frames)])
    assert readings[17].resp_per_min.value
    for reading in readings[18:22]:
        assert (reading.state, reading.fault) == (State.SENSOR_FAULT, fault)
        assert reading.resp_per_min.reason is reading.pulse_per_min.reason is Reason.SENSOR_FAULT
    assert readings[-1].resp_per_min.value == pytest.approx(20, abs=1.5)


@pytest.mark.parametrize(
    ("method", "field", "true"),
    [(Method.CZT, "pulse_per_min", 90), (Method.NOISE_SPECTRUM, "resp_per_min", 12)],
)
def test_a_published_method_is_shown_only_while_there_is_a_patient(method, field, true):
    body = {"pulse_per_min": 90, "resp_per_min": 12, "breath_mm": 4, "heartbeat_mm": 0.5}
    watched = watch(scene(42, Leave(30), **body), method=method)
    before = watched.readings[27]
    assert getattr(before, field).value == pytest.approx(true, rel=0.1)
    assert before.beats_s == ()
    assert getattr(watched.readings[-1], field).reason is Reason.NO_PATIENT


COMPILED_LATE = """
import dataclasses, gc, json, numba
from edge.pipeline import Pipeline
from edge.simulation import *
from tests.support.scenes import record, scene

def signatures():
    kernels = [o for o in gc.get_objects() if isinstance(o, numba.core.dispatcher.Dispatcher)]
    return {f"{k.py_func.__name__}{s}" for k in kernels for s in k.signatures}

events = Apnoea(14, 5), PostureShift(21), Leave(27)
recordings = [record(scene(34, *events, vehicle=Vehicle(), waveform=w)) for w in ("pulse", "prbs7")]
two_sites = record(dataclasses.replace(scene(20, pulse_per_min=90), limb=Limb()))
Pipeline(recordings[0][0]).warm_up()
warm = signatures()
for info, block in recordings:
    pipeline = Pipeline(info)
    pipeline.subscribe_traces(lambda _: None)
    pipeline.process(block)
assert Pipeline(two_sites[0]).process(two_sites[1])[-1].ptt_ms.value
print(json.dumps([len(warm), sorted(signatures() - warm)]))
"""


def test_no_kernel_compiles_after_warm_up(request):
    command = [sys.executable, "-c", COMPILED_LATE]
    done = subprocess.run(command, capture_output=True, check=True, cwd=request.config.rootpath)
    warm, late = json.loads(done.stdout)
    assert warm > 15
    assert late == []
