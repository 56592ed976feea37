import numpy as np
import pytest

from edge.dsp.algebra import eigen, inverse_root, principal
from edge.dsp.scalars import median, quantile, ramp


@pytest.mark.parametrize("seed", range(6))
def test_the_root_inverts_the_matrix_and_each_leading_block(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 40))
    columns = rng.normal(size=(200, size)) * 10.0 ** rng.integers(-8, 8, size)
    root = inverse_root(columns.T @ columns)
    for block in (size, (size + 1) // 2):
        unit = columns[:, :block] @ root[:block, :block].T
        assert unit.T @ unit == pytest.approx(np.eye(block), abs=1e-9)


@pytest.mark.parametrize("gain", [0, 2])
def test_a_column_that_adds_nothing_is_left_out(gain):
    columns = np.random.default_rng(0).integers(-9, 9, (50, 4)).astype(float)
    columns[:, 2] = gain * columns[:, 0]
    unit = columns @ inverse_root(columns.T @ columns).T
    assert unit.T @ unit == pytest.approx(np.diag([1, 1, 0, 1]), abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_principal_mixes_are_white_and_the_same_in_any_units(seed):
    rng = np.random.default_rng(seed)
    channels = rng.normal(size=(300, 5)) @ rng.normal(size=(5, 5))
    mixes = principal(channels)
    assert mixes.T @ mixes / 300 == pytest.approx(np.eye(5), abs=1e-9)
    assert principal(1e-12 * channels, 2) == pytest.approx(mixes[:, :2])
    values, vectors = eigen(channels.T @ channels)
    assert np.all(np.diff(values) < 0)
    assert vectors.T * values @ vectors == pytest.approx(channels.T @ channels)


@pytest.mark.parametrize("seed", range(40))
def test_quantiles_are_numpys_with_ties_too(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=rng.integers(1, 60)).round(seed % 3)
    before = values.copy()
    for share in (0.0, 0.25, rng.random(), 1.0):
        assert quantile(values, share) == pytest.approx(np.quantile(values, share))
    assert median(values.tolist()) == pytest.approx(np.median(values))
    assert np.array_equal(values, before)


@pytest.mark.parametrize("value", [-1, 2, 3.5, 9])
def test_a_ramp_is_numpys_interpolation(value):
    assert ramp(value, (2, 4), (1, 0.1)) == pytest.approx(np.interp(value, [2, 4], [1, 0.1]))
