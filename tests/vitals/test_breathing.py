import pytest

from edge.simulation import Apnoea, PostureShift, RateChange, Vehicle
from edge.vitals._body import BodyWatch
from edge.vitals.pulse.estimator import PulseResult
from edge.vitals.reading import Estimate, Reason
from edge.vitals.settings import PatientType
from tests.support.scenes import scene, watch

ROUGH = Vehicle(road_mps2=1.2, accel_rate_hz=None)


@pytest.fixture(autouse=True)
def _skip_the_pulse(monkeypatch):
    """It takes nine tenths of the time, and breathing does not depend on it."""
    nothing = PulseResult(Estimate.withheld(Reason.NOT_MEASURED))
    monkeypatch.setattr(BodyWatch, "_read_pulse", lambda *_: nothing)


@pytest.mark.parametrize("per_min", [4, 8, 20, 45, 68])
@pytest.mark.parametrize("vehicle", [None, Vehicle()], ids=["still", "road"])
def test_the_rate_is_right_over_the_whole_range(per_min, vehicle):
    watched = watch(scene(75, resp_per_min=per_min, vehicle=vehicle))
    shown = [r.resp_per_min.value for r in watched.between(45)]
    assert shown == pytest.approx([per_min] * len(shown), rel=0.1, abs=0.6)
    assert watched.first("apnoea") is None


@pytest.mark.parametrize(
    ("per_min", "reason", "alarm"),
    [(3, Reason.BELOW_RANGE, "resp_low"), (90, Reason.ABOVE_RANGE, "resp_high")],
)
def test_a_rate_beyond_the_range_alarms(per_min, reason, alarm):
    last = watch(scene(60, resp_per_min=per_min, breath_mm=5)).readings[-1]
    assert last.resp_per_min.reason is reason
    assert alarm in last.alarms


@pytest.mark.parametrize(("before", "after"), [(10, 45), (40, 7)])
def test_a_sudden_change_is_followed(before, after):
    watched = watch(scene(70, RateChange(25, resp_per_min=after), resp_per_min=before))
    assert watched.readings[-1].resp_per_min.value == pytest.approx(after, rel=0.1)


@pytest.mark.parametrize(
    "hazard",
    [
        {"pulse_per_min": 40, "heartbeat_mm": 0.5, "resp_per_min": 28, "breath_mm": 4},
        {"vehicle": Vehicle(road_mps2=1.2)},
        {"vehicle": ROUGH},
        {"vehicle": ROUGH, "seed": 2},
        {"range_m": 0.15},
    ],
    ids=["big slow heart", "road", "no accelerometer", "another road", "beside the antenna"],
)
def test_nothing_hides_an_apnoea(hazard):
    watched = watch(scene(70, Apnoea(35), **hazard))
    assert 35 + 14 <= watched.first("apnoea") <= 35 + 23
    assert all(r.resp_per_min.value is None for r in watched.between(50))


def test_a_movement_pauses_the_apnoea_clock_and_does_not_reset_it():
    assert watch(scene(62, Apnoea(30, 55), PostureShift(42))).first("apnoea") <= 30 + 20 + 6


def test_a_shorter_pause_is_no_apnoea():
    assert watch(scene(60, Apnoea(30, 14))).first("apnoea") is None


def test_breathing_resumes_at_its_own_rate_not_the_hearts():
    watched = watch(scene(80, Apnoea(25, 30), resp_per_min=22, pulse_per_min=50))
    shown = [r.resp_per_min.value for r in watched.between(55) if r.resp_per_min.value]
    assert len(shown) > 10
    assert shown == pytest.approx([22] * len(shown), abs=3)


def test_the_road_is_not_taken_for_breathing():
    errors, coverage = watch(scene(60, vehicle=ROUGH)).errors("resp_per_min", 25)
    assert coverage > 0.7
    assert errors.max() < 3


def test_an_infants_shallow_breaths_count():
    infant = scene(30, resp_per_min=48, breath_mm=0.9, heartbeat_mm=0.1, pulse_per_min=140)
    errors, coverage = watch(infant, patient_type=PatientType.INFANT).errors("resp_per_min", 15)
    assert coverage == 1
    assert errors.max() < 2
