"""Drawn bodies, rhythms, and what befalls a patient."""

import numpy as np
import pytest
from scipy import signal

from edge.simulation import (
    Apnoea,
    Arrest,
    Arrive,
    BeatShape,
    BreathShape,
    Build,
    CheyneStokes,
    Compressions,
    Convulsion,
    Gasps,
    Leave,
    Patient,
    PostureShift,
    RateChange,
    Rhythm,
    Scene,
    Shivering,
    Talking,
    Truth,
)
from edge.simulation.body import Body

RATE_HZ, SECONDS = 100, 120
TIME_S = np.arange(RATE_HZ * SECONDS) / RATE_HZ
QUIET = Build(tone_um=0, drift_mm=0)


def play(*events, seed=5, **settings):
    """Each reflector's range in mm, and the truth."""
    patient = Patient(events=events, **settings)
    echoes = Body(patient, seed).echoes(TIME_S, np.zeros_like(TIME_S))
    return 1e3 * echoes.range_m, Truth(Scene(seed=seed, patient=patient), SECONDS)


def rise_mm(range_mm, start_s=0, end_s=SECONDS):
    """Of the sternum, towards the radar."""
    return 600 - range_mm[round(RATE_HZ * start_s) : round(RATE_HZ * end_s), 0]


def harmonic_share(values, hz):
    power = np.abs(np.fft.rfft(values - values.mean())) ** 2
    return 1 - power[round(hz * SECONDS)] / power.sum()


@pytest.mark.parametrize("seed", range(4))
def test_a_built_body_fills_its_depth_and_has_weak_copies_behind_it(seed):
    patient = Patient(breath_mm=0, heartbeat_mm=0, build=Build(depth_m=0.1, wall_echo=0.05))
    echoes = Body(patient, seed).echoes(np.zeros(1), np.zeros(1))
    depth_m, amplitude = echoes.range_m[0] - 0.6, echoes.amplitude[0]
    own = depth_m < 0.101
    assert 8 <= own.sum() <= 14
    assert depth_m[own].max() == pytest.approx(0.1, abs=0.001)
    assert depth_m[~own].min() > 0.3
    assert 0 < amplitude[~own].max() < 0.06


def test_the_belly_lags_the_chest():
    range_mm, _ = play(heartbeat_mm=0, variation=0, build=Build(belly_lag_s=0.3))
    line = np.fft.rfft(range_mm, axis=0)[30]
    lag_s = -np.angle(line / line[0])[np.abs(line) > 0.3 * np.abs(line[0])] / (2 * np.pi / 4)
    assert lag_s.min() > -0.01
    assert 0.17 < lag_s.max() < 0.31


def test_tone_and_settling_have_their_sizes_and_differ_between_reflectors():
    still = {"breath_mm": 0, "heartbeat_mm": 0}
    tone_mm = play(build=Build(tone_um=5, drift_mm=0), **still)[0]
    np.testing.assert_allclose(tone_mm.std(axis=0), 0.005, rtol=0.15)
    assert abs(np.corrcoef(tone_mm[:, 0], tone_mm[:, 1])[0, 1]) < 0.15
    settling_mm = play(build=Build(tone_um=0, drift_mm=0.2), **still)[0]
    assert 0.1 < settling_mm.std(axis=0).mean() < 0.3
    assert np.abs(np.diff(settling_mm[::RATE_HZ], axis=0)).max() < 0.06


def test_breaths_range_from_a_sinusoid_to_a_short_peak_and_a_rest():
    def breathe(**shape):
        return rise_mm(play(heartbeat_mm=0, variation=0, breath_shape=BreathShape(**shape))[0])

    smooth = breathe(inspiration_share=0.5, rest_share=0, sharpness=0)
    sharp = breathe(inspiration_share=0.25, rest_share=0.4, sharpness=1)
    assert harmonic_share(smooth, 0.25) < 1e-6
    assert harmonic_share(sharp, 0.25) > 0.1
    assert np.ptp(sharp) == pytest.approx(7, rel=0.01)
    assert np.mean(np.diff(sharp) > 0) == pytest.approx(0.25, abs=0.01)
    assert np.mean(sharp == 0) == pytest.approx(0.3, abs=0.01)


def test_a_sigh_is_about_twice_as_deep():
    rise = rise_mm(play(variation=0, heartbeat_mm=0, breath_shape=BreathShape(sighs_per_min=2))[0])
    peaks_mm = rise[signal.find_peaks(rise)[0]]
    assert 1 <= np.sum(peaks_mm > 1.7 * 7) == np.sum(peaks_mm > 7.1) <= 9


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("sharpness", "least", "most"), [(0, 0, 0.03), (1, 0.5, 1)])
def test_beats_range_from_a_sinusoid_to_a_brief_wave(sign, sharpness, least, most):
    shape = BeatShape(sharpness=sharpness, sign=sign, spread=0)
    range_mm, _ = play(breath_mm=0, heartbeat_mm=0.2, variation=0, build=QUIET, beat_shape=shape)
    sink_mm = -rise_mm(range_mm)
    assert (sign * sink_mm).max() == pytest.approx(0.2, rel=0.03)
    assert least <= harmonic_share(sink_mm, 1.2) < most


def test_beats_differ_in_size_by_their_spread():
    shape = BeatShape(sharpness=0.5, sign=-1, spread=0.15)
    rise = rise_mm(play(breath_mm=0, variation=0, build=QUIET, beat_shape=shape)[0])
    assert np.log(rise[signal.find_peaks(rise, 0.05)[0]]).std() == pytest.approx(0.15, rel=0.25)


@pytest.mark.parametrize("seed", range(8))
def test_no_drawn_beat_or_breath_has_a_jump(seed):
    random = np.random.default_rng(seed)
    patient = Patient(
        pulse_per_min=random.uniform(35, 200),
        rhythm=list(Rhythm)[seed % 4],
        build=Build.draw(random),
        breath_shape=BreathShape.draw(random),
        beat_shape=BeatShape.draw(random),
    )
    time_s = np.arange(0, 10, 0.0005)
    range_m = Body(patient, seed).echoes(time_s, np.zeros_like(time_s)).range_m
    assert 1e3 * np.abs(np.diff(range_m, 2, axis=0)).max() < 0.05 * patient.heartbeat_mm


@pytest.mark.parametrize(
    ("settings", "share"),
    [
        ({"rhythm": Rhythm.BIGEMINY}, 1 / 2),
        ({"rhythm": Rhythm.TRIGEMINY}, 1 / 3),
        ({"ectopic_share": 0.15}, 0.15),
    ],
)
def test_an_ectopic_is_early_and_weak_and_the_next_beat_is_on_time(settings, share):
    range_mm, truth = play(pulse_per_min=60, breath_mm=0, variation=0, **settings)
    intervals_s = np.diff(truth.beats_s)
    early = np.flatnonzero(intervals_s[:-1] < 0.9)
    assert len(early) / len(intervals_s) == pytest.approx(share, abs=0.06)
    np.testing.assert_allclose(intervals_s[early] + intervals_s[early + 1], 2)
    normal, weak = (
        np.ptp(rise_mm(range_mm, *truth.beats_s[n : n + 2])) for n in (early[1], early[1] + 1)
    )
    assert weak < 0.8 * normal


def test_gasps_move_the_chest_briefly_and_are_not_breaths():
    range_mm, truth = play(Arrest(30), Gasps(40, 80, per_min=5, depth_mm=10))
    rise = rise_mm(range_mm, 35)
    assert 4 <= len(signal.find_peaks(rise, 6)[0]) <= 9
    assert np.mean(rise > 1) < 0.15
    assert truth.breaths_s[-1] < 30
    assert truth.no_breathing_spans_s == ((pytest.approx(29, abs=1.5), SECONDS),)
    assert truth.no_pulse_spans_s == ((truth.beats_s[-1], SECONDS),)


def test_breathing_fades_to_slow_and_shallow():
    fade = RateChange(20, resp_per_min=5, over_s=30, breath_mm=1.5)
    range_mm, truth = play(fade, heartbeat_mm=0, variation=0)
    assert np.ptp(rise_mm(range_mm, 70)) == pytest.approx(1.5, rel=0.01)
    assert truth.resp_per_min(115) == pytest.approx(5)
    assert truth.no_breathing_spans_s == ()


def test_cheyne_stokes_breaths_wax_wane_and_pause():
    range_mm, truth = play(CheyneStokes(0, period_s=55, pause_s=15), resp_per_min=24, variation=0)
    np.testing.assert_allclose(truth.no_breathing_spans_s, [(40, 55), (95, 110)], atol=1.5)
    first, middle, last = (np.ptp(rise_mm(range_mm, at_s, at_s + 4)) for at_s in (55, 73, 91))
    assert middle > 3 * max(first, last)


def test_talking_has_quick_breaths_in_and_uneven_phrases():
    range_mm, truth = play(Talking(0, 120, gesture_mm=0), heartbeat_mm=0, variation=0)
    assert np.diff(truth.breaths_s).std() > 1
    assert np.mean(np.diff(rise_mm(range_mm, 5)[::25]) > 0) < 0.25


def test_the_chest_drifts_in_an_apnoea_by_no_more_than_its_share():
    range_mm, truth = play(Apnoea(40, 40, drift_share=-1 / 6), heartbeat_mm=0, breath_mm=6)
    assert 0.5 < np.ptp(rise_mm(range_mm, 40, 80)) < 1
    assert truth.no_breathing_spans_s == ((pytest.approx(39, abs=1.5), 80),)
    assert truth.no_pulse_spans_s == ()


def test_compressions_by_hand_are_uneven_and_pause_for_two_ventilations():
    range_mm, truth = play(Arrest(0), Compressions(10, 100, per_min=110, depth_mm=50))
    (start_s, end_s), (next_s, _), *_ = truth.compression_spans_s
    run_s = truth.compressions_s[truth.compressions_s < end_s - 0.01]
    assert (start_s, len(run_s)) == (10, 30)
    assert 0.01 < np.diff(run_s).std() / np.diff(run_s).mean() < 0.1
    assert truth.compressions_per_min(22) == pytest.approx(110, rel=0.08)
    assert truth.compressions_per_min(end_s + 1) is None
    sink_mm = -rise_mm(range_mm, start_s, end_s)
    assert sink_mm[signal.find_peaks(sink_mm)[0]].mean() == pytest.approx(50, rel=0.06)
    assert len(signal.find_peaks(rise_mm(range_mm, end_s, next_s), 3)[0]) == 2
    assert not len(truth.breaths_s)
    assert np.sum(range_mm[2000] < range_mm[2000, 0]) >= 3, "the rescuer's arms are nearer"


def test_a_machine_keeps_exact_time_and_dwells_at_both_ends():
    machine = Compressions(0, 200, per_min=102, depth_mm=53, machine=True, pause_every=None)
    range_mm, truth = play(Arrest(0), machine)
    np.testing.assert_allclose(np.diff(truth.compressions_s), 60 / 102)
    assert truth.compression_spans_s == ((0, SECONDS),)
    for end_mm in (0, -53):
        assert np.isclose(rise_mm(range_mm, 2), end_mm).mean() == pytest.approx(0.3, abs=0.02)
    piston_mm = range_mm[200:, -2] - range_mm[200:, 0]
    assert np.ptp(piston_mm) < 1e-6


def test_shivering_has_its_band_and_size_and_ends():
    range_mm, _ = play(Shivering(10, 90, hz=7, size_mm=0.2), breath_mm=0, heartbeat_mm=0)
    shiver_mm = rise_mm(range_mm, 12, 98)
    hz, power = signal.welch(shiver_mm, RATE_HZ)
    assert power[abs(hz - 7) < 2].sum() > 0.95 * power.sum()
    assert shiver_mm.std() == pytest.approx(0.2, rel=0.3)
    assert not rise_mm(range_mm, 100).any()


def test_a_convulsion_slows():
    fit = Convulsion(20, 60, start_hz=4, end_hz=1, size_mm=8)
    range_mm, truth = play(fit, breath_mm=0, heartbeat_mm=0)
    first, last = (
        len(signal.find_peaks(rise_mm(range_mm, at_s, at_s + 10), prominence=3)[0])
        for at_s in (20, 70)
    )
    assert first == pytest.approx(36, abs=4)
    assert last == pytest.approx(11, abs=2)
    assert truth.convulsion_spans_s == truth.movement_spans_s == ((20, 80),)


def test_spans_hold_only_while_the_patient_is_there():
    _, truth = play(Arrest(0), Arrive(10, 4), PostureShift(13, 5), Leave(100, 2))
    assert truth.presence_spans_s == ((12, 101),)
    assert truth.no_breathing_spans_s == truth.no_pulse_spans_s == ((12, 101),)
    assert truth.movement_spans_s == ((10, 18), (100, 102))
