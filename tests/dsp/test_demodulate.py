import numpy as np
import pytest

from edge.dsp.clutter import Arcs
from edge.dsp.demodulate import demodulate


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_steps_are_the_exact_angles_all_round_the_circle(seed, scale):
    rng = np.random.default_rng(seed)
    samples = scale * (rng.normal(size=(501, 5, 2)) @ [1, 1j])
    centre = scale * (rng.normal(size=(5, 2)) @ [0.3, 0.3j])
    arcs = Arcs(centre, centre + scale, np.zeros(5, bool), np.zeros(5))
    steps_rad, amplitude = demodulate(samples, arcs, np.array([3, 1]))
    echo = (samples - centre)[:, [3, 1]]
    assert steps_rad[1:] == pytest.approx(np.angle(echo[1:] * echo[:-1].conj()), abs=1e-9)
    assert amplitude / scale == pytest.approx(np.abs(echo) / scale)
    assert not steps_rad[0].any()


def test_a_bin_with_no_echo_has_no_steps():
    nothing = np.zeros(1, complex)
    arcs = Arcs(nothing, nothing, np.ones(1, bool), np.zeros(1))
    assert not np.any(demodulate(np.zeros((9, 1), complex), arcs))
