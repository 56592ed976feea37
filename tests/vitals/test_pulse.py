import numpy as np
import pytest

from edge.simulation import Apnoea, Arrest, RateChange, Rhythm, Vehicle
from edge.vitals.pulse.beats import Beat
from edge.vitals.pulse.variability import VariabilityWindow
from edge.vitals.reading import Reason
from tests.support.scenes import scene, watch

HARD = {
    "slowest": {"pulse_per_min": 31, "resp_per_min": 12},
    "fastest": {"pulse_per_min": 218},
    "nearly a sine": {"pulse_per_min": 200, "seed": 4},
    "beside a breathing harmonic": {"pulse_per_min": 100, "resp_per_min": 26, "breath_mm": 12},
    "panting": {"pulse_per_min": 97, "resp_per_min": 60, "breath_mm": 4},
    "road": {"vehicle": Vehicle(road_mps2=1.0)},
    "road, no accelerometer": {"vehicle": Vehicle(accel_rate_hz=None)},
    "noise radar": {"waveform": "prbs7"},
}


@pytest.mark.parametrize("case", HARD)
def test_the_pulse_is_right(case):
    errors, coverage = watch(scene(40, **HARD[case])).errors("pulse_per_min", 25)
    assert coverage >= 0.75
    assert errors.mean() < 1.5
    assert errors.max() < 5


@pytest.mark.parametrize(
    ("after", "alarm"), [(34, "pulse_low"), (156, "pulse_high"), (200, "pulse_high")]
)
def test_a_step_alarms_within_15_s(after, alarm):
    watched = watch(scene(42, RateChange(25, pulse_per_min=after), pulse_per_min=78))
    assert 25 < watched.first(alarm) <= 40


def test_a_pulse_in_step_with_breathing_is_not_doubled():
    """Near twice the breathing rate it is read. Locked to the breaths, it may be part of them."""
    errors, coverage = watch(scene(45, pulse_per_min=56, resp_per_min=27)).errors(
        "pulse_per_min", 25
    )
    assert coverage > 0.5
    assert errors.max() < 2
    locked = watch(scene(40, pulse_per_min=54, resp_per_min=27, variation=0.2))
    assert all(error < 2 for error in locked.errors("pulse_per_min", 20)[0])


@pytest.mark.parametrize("seed", [3, 5])
def test_two_parts_of_one_beat_are_not_two_beats(seed):
    clear = scene(42, seed=seed, waveform="prbs7", snr_db=55, pulse_per_min=63)
    errors, coverage = watch(clear).errors("pulse_per_min", 18)
    assert coverage > 0.5
    assert errors.max() < 5


def test_a_pulse_beyond_the_range_alarms_and_is_not_halved():
    watched = watch(scene(28, pulse_per_min=255))
    assert all(r.pulse_per_min.value is None for r in watched.readings)
    assert watched.readings[-1].pulse_per_min.reason is Reason.ABOVE_RANGE
    assert "pulse_high" in watched.readings[-1].alarms


def test_a_pulse_lost_in_noise_is_withheld_without_an_alarm_for_no_pulse():
    watched = watch(scene(35, snr_db=12))
    assert {r.pulse_per_min.reason for r in watched.between(25)} == {Reason.LOW_QUALITY}
    assert watched.first("no_pulse") is None


@pytest.mark.parametrize(
    ("vehicle", "alarm", "within_s"),
    [(None, "no_pulse", 13), (Vehicle(road_mps2=0.2), "apnoea", 23)],
    ids=["still", "too shaken to be sure of the pulse"],
)
def test_an_arrest_ends_the_number_and_alarms(vehicle, alarm, within_s):
    watched = watch(scene(50, Arrest(25), vehicle=vehicle))
    assert watched.readings[23].pulse_per_min.value
    assert all(r.pulse_per_min.value is None for r in watched.between(25 + 4))
    assert 25 < watched.first(alarm) <= 25 + within_s


def test_an_apnoea_on_the_road_is_not_an_arrest():
    watched = watch(scene(55, Apnoea(22), vehicle=Vehicle(), resp_per_min=30))
    assert watched.first("no_pulse") is None
    assert watched.errors("pulse_per_min", 35)[1] > 0.9


@pytest.mark.parametrize(("rhythm", "irregular"), [("sinus", False), ("fibrillation", True)])
def test_single_beats_and_their_variability(rhythm, irregular):
    watched = watch(scene(50, rhythm=Rhythm(rhythm), pulse_per_min=82))
    found_s = np.array([beat for r in watched.readings for beat in r.beats_s])
    true_s = np.array(watched.truth.beats_s)
    assert len(found_s) > 50
    assert np.all(np.diff(found_s) > 0.15)
    assert all(beat < r.t_s for r in watched.readings for beat in r.beats_s)
    delays_s = found_s - true_s[np.abs(found_s[:, None] - 0.1 - true_s).argmin(axis=1)]
    assert np.quantile(np.abs(delays_s - np.median(delays_s)), 0.9) < 0.035

    assert watched.readings[20].variability.reason is Reason.TOO_FEW_BEATS
    variability = watched.readings[-1].variability
    true_ms = 1000 * np.diff(true_s[(true_s > found_s[0] - 0.3) & (true_s < found_s[-1])])
    assert variability.irregular is irregular
    assert variability.sdnn_ms == pytest.approx(true_ms.std(), rel=0.15, abs=6)
    assert variability.rmssd_ms == pytest.approx(
        np.sqrt(np.mean(np.diff(true_ms) ** 2)), rel=0.2, abs=13
    )


def test_one_early_beat_is_left_out_of_variability():
    intervals_s = [0.8] * 25 + [0.5, 1.1] + [0.8] * 25
    beats = [Beat(*pair) for pair in zip(np.cumsum(intervals_s), intervals_s, strict=True)]
    variability = VariabilityWindow().update(beats, 45)
    assert (variability.irregular, round(variability.rmssd_ms)) == (False, 0)
