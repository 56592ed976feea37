import numpy as np
import pytest

from edge.dsp.beat_chain import Rhythm, follow
from edge.dsp.beat_template import match
from edge.dsp.whiten import older_means, whiten

RATE_HZ = 50.0
LIMITS_S = (0.2, 2.5)


@pytest.mark.parametrize("interval_s", [0.24, 0.32, 0.5, 0.8, 2.0])
def test_no_rhythm_finds_evidence_in_a_flat_score(interval_s):
    """Intervals of a whole number of cells once did."""
    chain = follow(np.zeros(1500), RATE_HZ, Rhythm(interval_s, 0.025), LIMITS_S)
    assert chain.evidence < 3


@pytest.mark.parametrize("seed", range(8))
def test_the_chain_finds_clear_beats_and_bridges_a_missing_one(seed):
    rng = np.random.default_rng(seed)
    interval_s = rng.uniform(0.3, 1.2)
    at = np.cumsum(rng.normal(interval_s, 0.02 * interval_s, 20) * RATE_HZ).astype(int)
    score = np.full(at[-1] + 5, -12.0)
    score[np.delete(at, 10)] = 12
    chain = follow(score, RATE_HZ, Rhythm(interval_s, 0.04), LIMITS_S)
    assert np.all(chain.train[np.delete(at, 10)] > 0.95)
    assert chain.train.sum() == pytest.approx(19, abs=0.3)
    assert chain.rhythm(0.3).interval_s == pytest.approx(interval_s, rel=0.04)
    assert chain.chance.max() <= 1 + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_a_template_finds_later_beats_under_shared_shaking(seed):
    rng = np.random.default_rng(seed)
    at = np.cumsum(rng.integers(35, 45, 36))
    train = np.zeros(at[-1] + 40)
    train[at] = 1
    heart = np.convolve(train, np.hanning(12) * np.sin(np.arange(12)))[: len(train)]
    shaking = np.convolve(rng.normal(size=len(train)), np.hanning(9), "same") * 10
    channels = np.outer(heart, [1, 0.2, -0.5]) + np.outer(shaking, [1, 0.9, 1.1])
    channels += rng.normal(0, 0.15, channels.shape)
    white = whiten(channels, 4, [], RATE_HZ)
    assert white.news.T @ white.news / len(train) == pytest.approx(np.eye(3), abs=1e-6)
    train[at[24:]] = 0
    score = match(white, train, 20, 1).score
    assert [int(score[i - 10 : i + 11].argmax()) for i in at[24:]] == [10] * 12


def test_older_means_look_only_behind_the_skipped_samples():
    ramp = np.arange(20.0)[:, None]
    assert older_means(ramp, 3, 2, 2)[15].tolist() == [8.5, 10.5]
