import numpy as np
import pytest

from edge.simulation import (
    Apnoea,
    Arrest,
    Arrive,
    Leave,
    Patient,
    PostureShift,
    RateChange,
    Rhythm,
    Scene,
    Truth,
)
from edge.simulation.body import Body

TIME_S = np.arange(0, 120, 0.01)


def play(**settings):
    patient = Patient(**settings)
    echoes = Body(patient, 5).echoes(TIME_S, np.zeros_like(TIME_S))
    return echoes, Truth(Scene(seed=5, patient=patient), 120)


def sternum_mm(echoes, start_s=0, end_s=120):
    return 1e3 * echoes.range_m[100 * start_s : 100 * end_s, 0]


@pytest.mark.parametrize(("resp", "pulse"), [(4, 30), (15, 72), (70, 240)])
def test_rates_are_those_asked_for(resp, pulse):
    _, truth = play(resp_per_min=resp, pulse_per_min=pulse)
    assert 60 / np.diff(truth.breaths_s).mean() == pytest.approx(resp, rel=0.08)
    assert 60 / np.diff(truth.beats_s).mean() == pytest.approx(pulse, rel=0.03)


def test_breaths_have_their_depth_and_harmonics_and_start_when_the_truth_says():
    echoes, truth = play(breath_mm=5, heartbeat_mm=0, variation=0)
    chest_mm = sternum_mm(echoes)
    assert np.ptp(chest_mm) == pytest.approx(5, rel=0.01)
    np.testing.assert_allclose(np.interp(truth.breaths_s, TIME_S, chest_mm), 600, atol=0.01)
    spectrum = np.abs(np.fft.rfft(chest_mm))
    assert 0.1 < spectrum[60] / spectrum[30] < 0.5


def test_the_heartbeat_has_its_size_and_a_faint_valve_vibration():
    chest_mm = sternum_mm(play(breath_mm=0, heartbeat_mm=0.3, variation=0)[0])
    assert np.ptp(chest_mm) == pytest.approx(0.3, rel=0.2)
    power = np.abs(np.fft.rfft(chest_mm - chest_mm.mean())) ** 2
    assert 1e-4 < power[14 * 120 :].sum() / power.sum() < 1e-2


def test_reflectors_mix_breath_and_heart_differently():
    motion = play()[0].range_m
    strengths = np.linalg.svd(motion - motion.mean(axis=0), compute_uv=False)
    assert strengths[2] > 1e-3 * strengths[0]


def test_fibrillation_is_irregular_and_sinus_rhythm_is_not():
    sinus = np.diff(play()[1].beats_s)
    fibrillation = np.diff(play(rhythm=Rhythm.FIBRILLATION)[1].beats_s)
    assert 0.01 < np.diff(sinus).std() / sinus.mean() < 0.06
    assert np.diff(fibrillation).std() / fibrillation.mean() > 0.2
    assert 60 / fibrillation.mean() == pytest.approx(72, rel=0.06)


def test_a_rate_change_moves_only_the_rate_that_it_names():
    _, truth = play(events=(RateChange(60, pulse_per_min=155),))
    assert truth.pulse_per_min(60) == pytest.approx(72, rel=0.06)
    assert truth.pulse_per_min(72) == pytest.approx(155, rel=0.04)
    np.testing.assert_array_equal(truth.breaths_s, play()[1].breaths_s)


def test_apnoea_leaves_the_heartbeat_and_ends():
    echoes, truth = play(events=(Apnoea(40, 40),))
    assert 0.2 < np.ptp(sternum_mm(echoes, 40, 80)) < 0.6
    assert np.ptp(sternum_mm(echoes, 80, 90)) > 4
    assert truth.resp_per_min(75) is None
    assert truth.pulse_per_min(75) == pytest.approx(72, rel=0.06)


def test_after_an_arrest_the_body_is_there_and_still():
    echoes, truth = play(events=(Arrest(50),))
    assert np.ptp(sternum_mm(echoes, 51)) == 0
    assert max(truth.breaths_s[-1], truth.beats_s[-1]) < 50
    assert truth.present(119)
    assert echoes.amplitude[-1, 0] == 1


def test_a_posture_shift_moves_the_body_for_good():
    moved = play(events=(PostureShift(30, distance_m=0.05),))[0].range_m - play()[0].range_m
    assert not moved[:3000].any()
    np.testing.assert_allclose(moved[3500:], 0.05, rtol=0.25)


def test_a_patient_echoes_only_between_arriving_and_leaving():
    echoes, truth = play(events=(Leave(80), Arrive(20)))
    assert not echoes.amplitude[:2000].any()
    assert not echoes.amplitude[8400:].any()
    assert [truth.present(time_s) for time_s in (10, 50, 90)] == [False, True, False]
    assert 20 < truth.beats_s[0] < truth.beats_s[-1] < 83
