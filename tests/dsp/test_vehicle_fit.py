import numpy as np
import pytest

from edge.dsp._vehicle_fit import fit_vehicle
from edge.dsp.smooth import gaussian

RATE_HZ = 10.0
TIME_S = np.arange(320) / RATE_HZ


def fitted(motion_m, shake):
    width = shake.shape[1]
    return fit_vehicle(motion_m[:, None].copy(), shake, RATE_HZ, np.zeros((width, width + 1)))[0]


@pytest.mark.parametrize("seed", range(8))
def test_the_lean_is_found_under_breathing_that_is_in_its_band(seed):
    rng = np.random.default_rng(seed)
    slow = np.array([gaussian(rng.normal(size=TIME_S.size), RATE_HZ) for _ in range(3)]).T
    shake = 5 * slow + 0.2 * rng.normal(size=slow.shape)
    lean_m = rng.uniform(-1e-3, 1e-3, 3)
    breath_m = 3e-3 * np.sin(2 * np.pi * rng.uniform(0.12, 0.3) * TIME_S)
    noise_m = 1e-5 * rng.normal(size=TIME_S.size)
    assert fitted(breath_m + shake @ lean_m + noise_m, shake)[:, 0] == pytest.approx(
        lean_m, abs=4e-5
    )


@pytest.mark.parametrize("samples", [2, 7, 320])
def test_a_parked_vehicle_explains_nothing(samples):
    breath_m = 3e-3 * np.sin(2 * np.pi * 0.25 * TIME_S[:samples])
    assert not fitted(breath_m, np.zeros((samples, 3))).any()
