"""Alarms from simulated frames."""

import pytest

from drivers.frames import Waveform
from edge.pipeline import Pipeline
from edge.runtime.feeds.blocks import split
from edge.simulation import Apnoea, Patient, Radar, Scene, SimulatedRadar
from edge.vitals.settings import PatientType

STOPS_S, RESUMES_S = 25, 60


@pytest.fixture(scope="module")
def apnoea():
    patient = Patient(events=(Apnoea(STOPS_S, seconds=RESUMES_S - STOPS_S),))
    scene = Scene(seconds=70, patient=patient, radar=Radar(waveform=Waveform.BASEBAND))
    radar = SimulatedRadar(scene, 10_000)
    return radar.info, radar.read()


def play(info, block, span_s, command=None, at_s=None):
    pipeline, reports = Pipeline(info), []
    pipeline.alarms.subscribe(reports.append)
    for piece in split(block, span_s):
        if at_s in [reading.t_s for reading in pipeline.process(piece)]:
            command(pipeline.alarms)
    return reports


def test_an_apnoea_is_raised_and_latched_however_the_frames_are_cut(apnoea):
    reports = play(*apnoea, 1000)
    start_s, end_s = (one.t_s for one in reports for event in one.events if event.id == "apnoea")
    assert STOPS_S + 15 <= start_s <= STOPS_S + 24
    assert RESUMES_S <= end_s <= RESUMES_S + 6
    assert [alarm.id for alarm in reports[-1].state.alarms if alarm.latched] == ["apnoea"]
    assert play(*apnoea, 0.37) == reports


@pytest.mark.parametrize("patient_type", [PatientType.ADULT, PatientType.CHILD])
def test_an_episode_started_during_an_apnoea_stays_at_high_priority(apnoea, patient_type):
    reports = play(*apnoea, 1, lambda alarms: alarms.start_episode(patient_type), STOPS_S + 25)
    during = [one.state for one in reports if STOPS_S + 25 <= one.t_s < RESUMES_S]
    assert during[-1].in_episode
    for state in during:
        assert any(alarm.priority.word == "high" and not alarm.latched for alarm in state.alarms)
