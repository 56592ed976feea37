import numpy as np
import pytest

from edge.dsp.resample import Resampler
from tests.support.streams import chunks, state_size


def wave(time_s):
    return np.stack([np.sin(2 * np.pi * 1.2 * time_s), 3 * time_s + 1], axis=1)


def ragged_s(seed):
    """20 a second, each up to 15 ms late, and one in twenty missing."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(1, 600) / 20 + rng.uniform(0, 0.015, 599)
    return np.append(0, time_s[rng.random(599) > 0.05])


def test_even_samples_pass_unchanged_and_at_most_two_behind():
    values = np.random.default_rng(0).normal(size=(100, 2))
    out = Resampler(2, 20).push(np.arange(100) / 20, values)
    assert len(out) >= 98
    assert out == pytest.approx(values[: len(out)])


@pytest.mark.parametrize("seed", range(3))
def test_late_and_missing_samples_land_on_the_grid(seed):
    out = Resampler(2, 20).push(ragged_s(seed), wave(ragged_s(seed)))
    error = np.abs(out - wave(np.arange(len(out)) / 20))[2:]
    assert len(out) > 590
    assert np.percentile(error[:, 0], 95) < 0.005
    assert error[:, 1].max() < 1e-9


def test_averaging_gives_the_mean_of_each_group():
    values = np.random.default_rng(0).normal(size=(400, 2))
    out = Resampler(2, 50, average=4).push(np.arange(400) / 200, values)
    assert out == pytest.approx(values.reshape(100, 4, 2).mean(axis=1)[:99])


def test_a_long_gap_is_bridged_without_overshoot():
    time_s = np.append(np.arange(20), np.arange(120, 140)) / 20
    values = np.random.default_rng(0).uniform(-1, 1, (40, 1))
    out = Resampler(1, 20).push(time_s, values)
    assert out[19:121, 0] == pytest.approx(np.linspace(values[19, 0], values[20, 0], 102))


def test_repeated_and_backward_times_are_skipped():
    time_s = np.arange(50) / 20
    spoilt_s, spoilt = np.insert(time_s, 20, [0.95, 0.2]), np.insert(wave(time_s), [20, 20], 99, 0)
    expected = Resampler(2, 20).push(time_s, wave(time_s))
    assert np.array_equal(Resampler(2, 20).push(spoilt_s, spoilt), expected)


def test_the_grid_keeps_its_place_through_a_silence():
    grid, before_s, after_s = Resampler(2, 20), np.arange(40) / 20, np.arange(100, 140) / 20
    parts = [grid.push(before_s, wave(before_s)), grid.hold_until(3.0), grid.hold_until(4.0)]
    assert sum(map(len, parts)) >= 77
    out = np.concatenate([*parts, grid.push(after_s, wave(after_s))])
    assert out[40:77] == pytest.approx(np.tile(wave(before_s)[-1], (37, 1)))
    assert out[100:138] == pytest.approx(wave(after_s)[:38])


@pytest.mark.parametrize("average", [1, 3])
def test_chunks_do_not_matter_and_state_is_fixed(average):
    time_s, grid = ragged_s(0), Resampler(2, 20 / average, average)
    size, values = state_size(grid), wave(time_s)
    parts = [grid.push(time_s[part], values[part]) for part in chunks(time_s.size)]
    whole = Resampler(2, 20 / average, average).push(time_s, values)
    assert np.array_equal(np.concatenate(parts), whole)
    assert state_size(grid) == size


@pytest.mark.parametrize("bad_s", [np.nan, np.inf])
def test_a_time_that_is_not_finite_is_skipped(bad_s):
    time_s = np.arange(40) / 10
    values = np.sin(time_s)[:, None]
    spoilt = Resampler(1, 10).push(np.insert(time_s, 9, bad_s), np.insert(values, 9, 5, axis=0))
    assert np.array_equal(spoilt, Resampler(1, 10).push(time_s, values))
