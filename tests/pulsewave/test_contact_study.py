from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.frames import InputError, Waveform
from edge.display.report.contact_panels import contact_panels
from edge.pulsewave.contact import tissue
from edge.pulsewave.contact.average import pulse_wave, ventricular_curve
from edge.pulsewave.contact.compare import compare
from edge.pulsewave.contact.demodulation import band_pass, demodulate, ellipse_angle
from edge.pulsewave.contact.sites import SITES
from edge.pulsewave.contact.study import capture, study
from edge.simulation import Patient
from edge.simulation.contact import CONTACT_X2, RISE_S, ContactScene
from edge.vitals.reading import Reason
from tests.support.contact import play, save, studied

quick = settings(max_examples=20, deadline=None, derandomize=True)


def test_the_tissue_model_has_the_published_figures():
    resolutions_m = [t.range_resolution_m for t in (tissue.MUSCLE, tissue.BRAIN, tissue.FAT)]
    assert resolutions_m == pytest.approx([0.021, 0.023, 0.066], abs=5e-4)
    assert tissue.MUSCLE.wavelength_m == pytest.approx(0.011, abs=1e-4)
    # The paper has 2.9 dB, as skin without conductivity gives; ours conducts, and gives 2.8.
    dry = tissue.Stack((), replace(tissue.SKIN, conductivity_s_per_m=0))
    assert [dry.losses_db()[0], SITES["temple"].losses_db()[0]] == pytest.approx(
        [2.9, 2.8], abs=0.03
    )


def test_a_thicker_layer_delays_and_weakens_the_echo_behind_it():
    thin, thick = (tissue.Stack(((tissue.MUSCLE, metres),)) for metres in (0.01, 0.02))
    assert thick.losses_db()[1] - thin.losses_db()[1] == pytest.approx(12.7, abs=0.1)
    assert thick.depth_m([-0.1, 0.02 * 51**0.5]) == pytest.approx([-0.1, 0.02])


@quick
@given(st.floats(0, 7), st.floats(0, 7), st.floats(-9, 9))
def test_linear_demodulation_follows_a_short_arc_at_any_angle(first_rad, second_rad, decades):
    motion = 0.03 * np.sin(2 * np.pi * 1.2 * np.arange(640) / 64)
    bins = 10**decades * (40 + np.exp(1j * (motion[:, None] + [first_rad, second_rad])))
    waves = demodulate(bins, 64.0) / 10**decades
    assert np.abs(waves[:, 0]) == pytest.approx(np.abs(band_pass(motion, 64.0)), abs=1e-4)
    assert waves[:, 1] == pytest.approx(waves[:, 0], abs=1e-4)


@quick
@given(st.floats(0.5, 2), st.floats(0, 7), st.floats(2, 9))
def test_the_ellipse_gives_back_the_angle_of_a_long_arc(squash, tilt_rad, arc_rad):
    angle = np.linspace(0, arc_rad, 200)
    found = ellipse_angle(
        5 - 3j + (np.cos(angle) + 1j * squash * np.sin(angle)) * np.exp(1j * tilt_rad)
    )
    assert found - found[0] == pytest.approx(angle, abs=1e-6)


@pytest.mark.parametrize(("seed", "site"), list(enumerate(sorted(set(SITES) - {"sternum"}))))
def test_each_site_gives_its_rate_depth_and_arrival(seed, site):
    found, true_ms = studied(site, seed=seed), ContactScene(site=site).true_arrival_ms
    assert found.pulse_per_min.value == pytest.approx(72, abs=3)
    assert found.depth_m.value == pytest.approx(SITES[site].boundary_depths_m[-1], abs=0.002)
    assert found.arrival_ms().value == pytest.approx(true_ms, abs=5)
    wave = pulse_wave(found.average())
    assert wave.onset_ms < true_ms - 400 * RISE_S < true_ms + 400 * RISE_S < wave.peak_ms
    assert replace(found, wave=-found.wave).arrival_ms() == found.arrival_ms()


@pytest.mark.parametrize(
    "changes",
    [
        {"frame_rate_hz": 250.0, "bins": 96},
        {"waveform": Waveform.BASEBAND, "bins": 24, "bin_spacing_m": 0.02, "frame_rate_hz": 30.0},
    ],
)
def test_other_radars_keep_the_timing(changes):
    found = studied(info=replace(CONTACT_X2, **changes), noise_db=-90, seconds=15)
    assert found.arrival_ms().value == pytest.approx(150, abs=2.5)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_sternum_is_fullest_just_before_r_and_emptiest_after_t(sign):
    found = studied("sternum")
    curve = ventricular_curve(replace(found, wave=sign * found.wave).average())
    assert -50 < curve.end_diastole_ms < 0 < curve.fastest_ejection_ms < curve.end_systole_ms
    assert 280 < curve.end_systole_ms < 380 < curve.fastest_filling_ms
    assert found.arrival_ms().reason is Reason.NOT_MEASURED
    assert contact_panels(found)[-1].get_suptitle().startswith("Ventricular curve")


def test_a_pulse_as_faint_as_the_published_ones_gives_its_rate():
    found = studied(seconds=60, noise_db=-54)
    assert found.snr_db.max() < 2
    assert found.pulse_per_min.value == pytest.approx(72, abs=3)


def test_a_phantom_gives_nothing_even_beside_an_ecg():
    taken = replace(capture(*play(patient=None)), r_s=np.arange(0.5, 24, 0.8))
    found = study(taken)
    assert [e.value for e in (found.pulse_per_min, found.depth_m, found.arrival_ms())] == [None] * 3
    assert len(contact_panels(found)) == 3


def test_an_ecg_from_another_recording_is_not_synchronised():
    other = capture(*play(seed=1, patient=Patient(pulse_per_min=80)))
    found = study(replace(capture(*play()), r_s=other.r_s))
    assert found.arrival_ms().reason is Reason.NOT_SYNCHRONISED


def test_sites_are_compared_at_one_interval():
    thigh, foot = (studied(site, seed=n, seconds=45) for n, site in enumerate(["thigh", "foot"]))
    matched = compare([thigh, foot, studied(ecg=False)])
    assert np.ptp(matched.interval_ms) == 16
    assert 6 <= matched.beats[0] < len(thigh.beats()[0])
    assert matched.transit_ms(0, 1).value == pytest.approx(64, abs=5)
    assert matched.velocity_m_per_s(0, 1, 0.8).value == pytest.approx(12.5, abs=1)
    assert matched.velocity_m_per_s(1, 0, 0.8).value is None
    assert matched.transit_ms(1, 2).reason is Reason.NO_ECG
    apart = compare([thigh, studied("foot", patient=Patient(pulse_per_min=110))])
    assert apart.transit_ms(0, 1).reason is Reason.TOO_FEW_BEATS


def test_a_study_keeps_to_the_longest_sound_stretch():
    info, blocks = play()
    taken = capture(info, blocks[:5] + blocks[7:])
    assert 7 <= taken.time_s[0] < 9
    assert study(taken).arrival_ms().value == pytest.approx(150, abs=5)
    with pytest.raises(InputError, match="needs 10 s"):
        capture(info, blocks[:8])
    with pytest.raises(InputError, match="20 frames a second"):
        capture(replace(info, frame_rate_hz=10), blocks)


def test_the_report_reads_a_file_twice_but_warns_once(cli, tmp_path):
    path = tmp_path / "neck.npz"
    save(path, seconds=12)
    path.write_bytes(path.read_bytes()[:-30])
    result = cli("report", path, "--method", "contact", "--output", tmp_path / "page.html")
    assert result.returncode == 0, result.stderr
    assert result.stderr.count("cut off") == 1
    assert "Range-Doppler map" in (tmp_path / "page.html").read_text()
