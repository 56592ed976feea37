"""Braking, cornering, the engine and the bracket."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from edge.simulation import Build, Patient, Radar, Scene, SimulatedRadar, Vehicle
from edge.simulation._noise import Noise, Rotor
from edge.simulation._sway import BodyModes
from edge.simulation.body import Body
from edge.simulation.radar import COUPLING_RANGE_M
from edge.simulation.vehicle import Ride

RATE_HZ = 100


def drive(seconds=120, **settings):
    """The accelerometer less its mean, the body's sway and its other modes."""
    ride = Ride(Vehicle(**settings), 1)
    accel, sway, modes = [], [], []
    for time_s in np.arange(RATE_HZ * seconds).reshape(-1, RATE_HZ) / RATE_HZ:
        sway.append(ride.sway_m(time_s))
        modes.append(ride.modes_m(time_s))
        accel.append(ride.accelerometer(time_s[-1] + 1e-3).values)
    accel_mps2 = np.vstack(accel)
    modes_m = None if modes[0] is None else np.vstack(modes)
    return accel_mps2 - np.median(accel_mps2, axis=0), np.concatenate(sway), modes_m


def test_manoeuvres_are_horizontal_and_reach_from_slow_to_quick():
    accel, *_ = drive(300, road_mps2=0, manoeuvre_mps2=4)
    assert 3 < np.linalg.norm(accel, axis=1).max() < 6
    strengths = np.linalg.svd(accel, compute_uv=False)
    assert strengths[2] < 0.05 * strengths[1]
    hz, power = signal.welch(accel, RATE_HZ, nperseg=4000, axis=0)
    slow, quick, noise = np.interp([0.05, 2, 30], hz, power.sum(axis=1))
    assert slow > 100 * quick > 10_000 * noise


def test_the_trunk_leans_with_them():
    accel, _, modes_m = drive(road_mps2=0, manoeuvre_mps2=4, lean_mm_per_mps2=2)
    lean_mm, push_mps2 = 1e3 * np.linalg.norm(modes_m[:, :2], axis=1), np.linalg.norm(accel, axis=1)
    assert np.median((lean_mm / push_mps2)[push_mps2 > 0.5]) == pytest.approx(2, rel=0.15)


def test_a_hard_lean_falls_a_little_short_of_linear():
    def lean_mm(accel_mps2):
        held_mps2 = np.tile([accel_mps2, 0.0, 0.0], (2000, 1))
        return 1e3 * BodyModes(2, (), 1).displacement_m(held_mps2, np.zeros((2000, 1)))[-1, 0]

    assert lean_mm(-0.1) == pytest.approx(0.2, rel=0.01)
    assert 0.8 * 16 < lean_mm(-4) - lean_mm(4) < 0.96 * 16


def test_a_lean_has_another_pattern_across_the_body_than_a_breath():
    patient = Patient(heartbeat_mm=0, build=Build(tone_um=0, drift_mm=0, wall_echo=0))
    time_s, still = np.linspace(0, 4, 50), np.zeros(50)
    upright = Body(patient, 1).echoes(time_s, still).range_m
    leaning = Body(patient, 1).echoes(time_s, still, np.ones((50, 1))).range_m
    breath, lean = np.ptp(upright, axis=0), (leaning - upright)[0]
    assert abs(breath @ lean) < 0.9 * np.linalg.norm(breath) * np.linalg.norm(lean)


def test_each_further_resonance_answers_at_its_own_frequency():
    accel, _, modes_m = drive(resonances_hz=(3.0, 9.0))
    for column, resonance_hz in ((3, 3.0), (4, 9.0)):
        hz, moved = signal.welch(modes_m[:, column], RATE_HZ, nperseg=200)
        pushed = signal.welch(accel, RATE_HZ, nperseg=200, axis=0)[1].sum(axis=1)
        speed = (hz**2 * moved / pushed)[hz < 20]
        assert hz[speed.argmax()] == pytest.approx(resonance_hz, rel=0.2)


def test_the_accelerometer_explains_none_of_the_unseen_shaking():
    accel, sway_m, modes_m = drive(unseen_share=0.05, bumps_per_min=0)
    assert modes_m[:, 2].std() / sway_m.std() == pytest.approx(0.05, rel=0.3)
    for axis in accel.T:
        assert signal.coherence(axis, modes_m[:, 2], RATE_HZ)[1].mean() < 0.05


def test_roughness_varies_along_the_way():
    even, varied = (
        drive(bumps_per_min=0, roughness_spread=spread)[1].reshape(-1, 500)[1:].std(axis=1)
        for spread in (0, 0.5)
    )
    assert np.log(varied).std() > 1.5 * np.log(even).std()


def test_an_idling_engine_shakes_a_parked_cabin_at_its_firing_rate():
    accel, *_ = drive(20, depart_s=60, engine_mps2=0.1, engine_hz=27)
    hz, power = signal.welch(accel, RATE_HZ, axis=0)
    assert hz[power.sum(axis=1).argmax()] == pytest.approx(27, abs=1)
    assert 0.1 < np.linalg.norm(accel.std(axis=0)) < 0.14


def test_the_bracket_moves_all_the_clutter_alike_and_not_the_coupling():
    radar = replace(Radar.baseband_60_ghz(), drift_ps=0)
    vehicle = Vehicle(bracket_hz=15, fitting_range_m=None)
    scene = Scene(seconds=10, patient=None, vehicle=vehicle, radar=radar, snr_db=200)
    source = SimulatedRadar(scene, 10_000)
    frames = source.read().frames
    turned = np.angle(frames / frames[0])
    coupling = round(COUPLING_RANGE_M / source.info.bin_spacing_m)
    first, second = turned[:, 10 + np.argsort(-np.abs(frames[0, 10:]))[[0, 5]]].T
    assert first.std() > 0.03
    np.testing.assert_allclose(first, second, atol=0.1 * np.ptp(first))
    assert turned[:, coupling].std() < 0.01 * first.std()


def test_noise_has_unit_rms_and_depends_on_the_time_alone():
    noise = Noise(np.random.default_rng(0), 0.5, 8, channels=2)
    time_s = np.arange(-10, 500, 0.03)
    values = noise.at(time_s)
    np.testing.assert_allclose(values.std(axis=0), 1, rtol=0.05)
    assert abs(np.corrcoef(values.T)[0, 1]) < 0.05
    np.testing.assert_array_equal(noise.at(time_s[7:8]), values[7:8])


def test_a_rotor_wanders_as_far_as_asked():
    turns = Rotor(np.random.default_rng(0), 25, 0.01).phase(np.arange(20_000.0)) / (2 * np.pi)
    assert np.diff(turns).std() == pytest.approx(0.25, rel=0.1)
