from dataclasses import replace

import pytest

from drivers.frames import Waveform
from edge.simulation import Apnoea, Arrest, Arrive, Leave, PostureShift, Radar, Scene, Vehicle
from edge.vitals.reading import State
from tests.support.scenes import analyse, record, scene, watch


@pytest.mark.parametrize(
    "vehicle",
    [None, Vehicle(), Vehicle(road_mps2=1.5, accel_rate_hz=None)],
    ids=["room", "road", "rough"],
)
def test_an_empty_stretcher_shows_nothing_however_a_fitting_rattles(vehicle):
    for reading in watch(Scene(seed=2, seconds=35, patient=None, vehicle=vehicle)).between(8):
        assert reading.resp_per_min.value is reading.pulse_per_min.value is None
        assert not reading.presence.value
        assert reading.alarms == ()


def test_a_fitting_that_rings_at_twice_a_racing_pulse_is_no_patient():
    radar, vehicle = Radar(waveform=Waveform.BASEBAND), Vehicle(road_mps2=0.25)
    empty = Scene(seed=6, seconds=120, patient=None, radar=radar, vehicle=vehicle)
    assert not any(reading.presence.value for reading in watch(empty).readings)


@pytest.mark.parametrize("seed", [1, 9, 11])
def test_the_empty_stretcher_is_no_part_of_an_arrivals_first_rates(seed):
    vehicle = Vehicle(road_mps2=0.2)
    watched = watch(scene(65, Arrive(40), seed=seed, waveform="baseband", vehicle=vehicle))
    rates = [r.resp_per_min.value for r in watched.readings if r.resp_per_min.value]
    assert rates == pytest.approx([15] * len(rates), abs=2.5)
    assert watched.readings[-1].resp_per_min.value
    assert min(r.t_s for r in watched.readings if r.pulse_per_min.value) in range(45, 63)


@pytest.mark.parametrize("waveform", ["pulse", "baseband", "prbs7"])
def test_a_patient_is_found_at_their_range_and_then_seen_to_go(waveform):
    watched = watch(scene(48, Leave(22), waveform=waveform, range_m=0.55))
    assert watched.readings[20].range_m.value == pytest.approx(0.6, abs=0.1)
    assert {r.state for r in watched.between(32)} == {State.NO_PATIENT}
    assert watched.first("apnoea") is None


@pytest.mark.parametrize(
    "events",
    [
        (Arrest(20),),
        (Arrest(20), PostureShift(27)),
        (PostureShift(20, distance_m=-0.08), Arrest(23)),
    ],
    ids=["still", "moved after", "moved before"],
)
def test_a_body_that_stops_moving_has_not_left(events):
    watched = watch(scene(52, *events, seed=2, vehicle=Vehicle()))
    assert all(r.presence.value for r in watched.between(19))
    assert "apnoea" in watched.readings[-1].alarms


def test_a_still_body_whose_echo_fades_as_it_is_shifted_has_not_left():
    watched = watch(scene(34, Arrest(18), PostureShift(22), seed=10))
    assert all(r.presence.value for r in watched.between(19))


def test_a_heartbeat_alone_shows_a_patient():
    watched = watch(scene(25, Apnoea(0, 100), pulse_per_min=42, heartbeat_mm=0.5))
    assert watched.readings[-1].pulse_per_min.value == pytest.approx(41, abs=3)
    assert "apnoea" in watched.readings[-1].alarms


def test_the_chest_is_found_again_after_a_movement():
    watched = watch(scene(46, PostureShift(20, distance_m=0.2), resp_per_min=19))
    assert State.DISTURBED in {r.state for r in watched.between(20, 25)}
    last = watched.readings[-1]
    assert last.range_m.value - watched.readings[18].range_m.value == pytest.approx(0.2, abs=0.08)
    assert last.pulse_per_min.value == pytest.approx(watched.truth.pulse_per_min(46), abs=2)


def test_nothing_carries_over_to_the_next_patient():
    watched = watch(scene(76, Leave(46), Arrive(56), waveform="baseband"))
    assert watched.readings[45].variability.sdnn_ms
    assert watched.readings[54].state is State.NO_PATIENT
    assert watched.readings[-1].presence.value
    assert watched.readings[-1].variability.sdnn_ms is None


def test_someone_breathing_behind_the_patient_does_not_hide_an_apnoea():
    info, patient = record(scene(48, Apnoea(22), waveform="baseband", range_m=0.5))
    _, medic = record(scene(48, waveform="baseband", range_m=1.3, resp_per_min=22))
    readings = analyse(info, [replace(patient, frames=patient.frames + 0.6 * medic.frames)])
    assert "apnoea" in readings[-1].alarms
