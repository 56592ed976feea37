import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import interpolate, signal

from edge.pulsewave.array.beams import ANGLES_DEG, Aperture
from edge.pulsewave.array.covariance import moments, motion_covariance
from edge.pulsewave.array.crests import crests
from edge.pulsewave.array.window import Window
from edge.pulsewave.contact.demodulation import Demodulation, band_pass, demodulate
from edge.pulsewave.spline import spline
from edge.pulsewave.zero_phase import both_ways, high_pass_sections
from edge.simulation.array import ArrayScene

INFO = ArrayScene().config.info


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def covariance(profiles):
    return np.array([np.cov(one, bias=True) for one in profiles.transpose(1, 2, 0)])


@pytest.mark.parametrize("apart", [1, 2.5, 7, 40.3])
@pytest.mark.parametrize("count", [1, 2, 3, 500])
def test_the_crests_are_scipys_flat_tops_included(count, apart):
    random = np.random.default_rng(count)
    wave = np.repeat(random.normal(size=count), random.integers(1, 5, count))
    expected, _ = signal.find_peaks(wave, height=0.3, distance=apart)
    np.testing.assert_array_equal(crests(wave, 0.3, apart), expected)


@pytest.mark.parametrize("how", Demodulation)
def test_demodulating_in_parts_changes_nothing(how, monkeypatch):
    bins = 3 + noise(1, 400, 11)
    whole = demodulate(bins, 64.0, how)
    monkeypatch.setattr("edge.pulsewave.contact.demodulation._AT_ONCE", 3 * len(bins))
    np.testing.assert_allclose(demodulate(bins, 64.0, how), whole, atol=1e-9)


@pytest.mark.parametrize("count", [2, 3, 4, 5, 200])
def test_the_spline_is_scipys_on_uneven_times_and_beyond_them(count):
    random = np.random.default_rng(count)
    time_s, values = np.cumsum(random.uniform(0.01, 0.3, count)), random.normal(size=count)
    at_s = random.uniform(-0.1, time_s[-1] + 0.1, (7, 50))
    expected = interpolate.CubicSpline(time_s, values)(at_s)
    np.testing.assert_allclose(spline(time_s, values, at_s), expected, atol=1e-9)


@pytest.mark.parametrize("order", range(1, 7))
@pytest.mark.parametrize("padding", [0, 1, 199])
@pytest.mark.parametrize("kind", ["odd", "even"])
def test_the_high_pass_both_ways_is_scipys(order, padding, kind):
    random = np.random.default_rng([order, padding])
    cut_hz, columns = random.uniform(0.3, 6), 5 + random.normal(size=(200, 11))
    sections = signal.butter(order, cut_hz, "highpass", fs=100, output="sos")
    got = both_ways(high_pass_sections(order, cut_hz, 100), columns, padding, odd=kind == "odd")
    expected = signal.sosfiltfilt(sections, columns, 0, kind, padding)
    np.testing.assert_allclose(got, expected, atol=1e-9)


def test_a_low_pass_starts_settled():
    sections = signal.butter(4, 8, fs=100, output="sos")
    np.testing.assert_allclose(both_ways(sections, np.full((30, 2), 7.0), 3, odd=False), 7)


def test_the_pulses_band_ignores_a_straight_drift():
    series, drift = noise(0, 300, 5), np.outer(np.arange(300), noise(1, 5)) + 40
    np.testing.assert_allclose(band_pass(series + drift, 50), band_pass(series, 50), atol=1e-9)


def test_pooled_seconds_give_the_covariance_of_all_their_frames():
    profiles = 1e4 + noise(2, 60, 3, 4).cumsum(axis=0)
    parts = [moments(part) for part in np.split(profiles, [10, 10, 11, 45])]
    np.testing.assert_allclose(motion_covariance(parts), covariance(profiles), rtol=1e-9)


def test_the_windows_covariance_is_of_its_own_frames_also_after_a_fresh_start():
    aperture = Aperture(INFO, max_range_m=0.2)
    window, lengths = Window(aperture), []
    for second in range(18):
        window.push(second + np.arange(10) / 10, noise(second, 10, aperture.range_m.size, 12))
        if second == 14:
            window.start_afresh(14.55)
        _, profiles, pooled = window.close_second(second + 1)
        np.testing.assert_allclose(pooled, covariance(profiles), atol=1e-9)
        lengths.append(len(profiles))
    assert lengths[11:] == [120, 120, 120, 4, 14, 24, 34]


def test_a_scan_of_uneven_elements_is_each_beams_power():
    aperture = Aperture(replace(INFO, elements_wavelengths=(0, 0.5, 1, 2.3, 0.5)))
    profiles = noise(3, 40, 2, 5)
    beams = profiles @ aperture.steering(ANGLES_DEG).conj().T / 5
    np.testing.assert_allclose(aperture.scan(covariance(profiles)), beams.var(axis=0))


COMPILED_LATE = """
import gc, numba
from edge.pipeline import Pipeline
from edge.simulation.array import *
from edge.simulation.contact import *
from edge.vitals.settings import VitalsSettings, Method

def signatures():
    kernels = [o for o in gc.get_objects() if isinstance(o, numba.core.dispatcher.Dispatcher)]
    return {{f"{{k.py_func.__name__}}{{s}}" for k in kernels for s in k.signatures}}

source = {source}
pipeline = Pipeline(source.info, VitalsSettings(method=Method.{method}))
pipeline.warm_up()
warm = signatures()
last = [one for block in iter(source.read, None) for one in pipeline.process(block)][-1]
assert last.ptt_ms.value or last.arrival_ms.value
print(*signatures() - warm, end="")
"""


@pytest.mark.parametrize(
    ("source", "method"),
    [
        ("SimulatedArray(ArrayScene(seconds=14))", "AUTO"),
        ("SimulatedContact(ContactScene(seconds=22))", "CONTACT"),
    ],
)
def test_no_kernel_compiles_after_warm_up(source, method):
    command = [sys.executable, "-c", COMPILED_LATE.format(source=source, method=method)]
    assert subprocess.run(command, capture_output=True, check=True, text=True).stdout == ""
