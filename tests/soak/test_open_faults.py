"""What the soak run finds in the estimators and is not mended, cut down to the pipeline alone."""

from dataclasses import replace

import numpy as np
import pytest

from drivers.frames import Waveform
from edge.pipeline import Pipeline
from edge.simulation import Radar, Scene, SimulatedRadar, Vehicle
from edge.vitals.reading import State

NOISE_FROM_S = 60.7


@pytest.mark.xfail(
    reason="frames of noise pass the fault screen", raises=AssertionError, strict=True
)
def test_noise_in_place_of_frames_gives_no_rate_and_is_not_an_empty_stretcher():
    radar, vehicle = Radar(waveform=Waveform.BASEBAND), Vehicle(road_mps2=0.12)
    for seed in (3, 2, 1):
        source = SimulatedRadar(Scene(seed=seed, seconds=80, radar=radar, vehicle=vehicle))
        pipeline, dice = Pipeline(source.info), np.random.default_rng(0)
        while block := source.read():
            if block.time_s[-1] >= NOISE_FROM_S:
                block = replace(block, frames=dice.permuted(block.frames, axis=1))
            for reading in pipeline.process(block):
                if reading.t_s > NOISE_FROM_S + 2:
                    assert reading.resp_per_min.value is reading.pulse_per_min.value is None
                    assert reading.state is not State.NO_PATIENT
