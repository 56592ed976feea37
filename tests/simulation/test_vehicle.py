import numpy as np
import pytest
from scipy import signal

from edge.simulation.vehicle import _RATE_HZ, GRAVITY_MPS2, Ride, Vehicle, _Resonator


def drive(seed=0, seconds=120, **settings):
    """Sway, the fitting's range and the accelerometer, all at 100 Hz."""
    ride = Ride(Vehicle(**settings), seed)
    parts = [
        (ride.sway_m(t), ride.fitting(t).range_m[:, 0], ride.accelerometer(t[-1] + 1e-3).values)
        for t in np.arange(100 * seconds).reshape(-1, 100) / 100
    ]
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


def upwards(accel):
    return accel @ accel.mean(axis=0) / np.linalg.norm(accel.mean(axis=0))


def test_the_road_is_as_rough_as_asked_and_bumps_stand_out():
    smooth = upwards(drive(road_mps2=0.5, bumps_per_min=0)[2])
    bumpy = upwards(drive(road_mps2=0.5, bumps_per_min=10)[2])
    assert smooth.std() == pytest.approx(0.5, rel=0.15)
    assert np.ptp(bumpy) > 1.5 * np.ptp(smooth)


def test_things_shake_only_on_the_move():
    sway_m, fitting_m, _ = drive(seconds=40, depart_s=10, stop_s=30)
    for motion_m in (sway_m, fitting_m):
        assert np.ptp(motion_m[:1000]) == 0
        assert 2e-4 < motion_m[1500:2500].std() < 2e-3
        assert np.ptp(motion_m[3600:]) < 1e-6


def test_gravity_points_another_way_for_each_seed():
    first, second = (drive(seed, 2, depart_s=60)[2].mean(axis=0) for seed in (1, 2))
    assert np.linalg.norm([first, second], axis=1) == pytest.approx(GRAVITY_MPS2, abs=0.2)
    assert np.linalg.norm(first - second) > 1


def test_the_body_follows_the_accelerometer_through_its_resonance():
    sway_m, _, accel = drive(stretcher_hz=5)
    hz, cross = signal.csd(upwards(accel), sway_m, 100, nperseg=200)
    response = cross / signal.welch(upwards(accel), 100, nperseg=200)[1]
    at_resonance = 1j / (2 * 0.25 * (2 * np.pi * 5) ** 2)
    assert response[hz == 5][0] == pytest.approx(at_resonance, rel=0.15)


def test_a_resonator_fed_in_parts_is_scipys_bilinear_filter():
    accel_mps2 = np.random.default_rng(0).normal(size=(600, 3))
    resonator, w = _Resonator(1.5, 0.3, axes=3), 2 * np.pi * 1.5
    found_m = np.vstack([resonator.displacement_m(part) for part in np.split(accel_mps2, 3)])
    b, a = signal.bilinear([-1], [1, 2 * 0.3 * w, w * w], fs=_RATE_HZ)
    np.testing.assert_allclose(found_m, signal.lfilter(b, a, accel_mps2, axis=0), atol=1e-12)
