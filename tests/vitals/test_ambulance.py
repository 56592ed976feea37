"""Safety rule 6, a kind of failure at a time: only the patient can reassure."""

from dataclasses import replace

import numpy as np
import pytest

from edge.pipeline import Pipeline
from edge.simulation import (
    Apnoea,
    Arm,
    Arrest,
    Arrive,
    Bag,
    Build,
    CheyneStokes,
    Compressions,
    Convulsion,
    Fan,
    Gasps,
    Leave,
    Patient,
    Person,
    PostureShift,
    Radar,
    RateChange,
    Rhythm,
    Scene,
    Shivering,
    Vehicle,
)
from edge.vitals.reading import Reason, State
from edge.vitals.settings import PatientType
from tests.support.scenes import pieces, record, scene, watch

TOWN = Vehicle(manoeuvre_mps2=3.5, manoeuvres_per_min=8, lean_mm_per_mps2=1.5, fitting_range_m=None)
ROAD = Vehicle(road_mps2=0.3, fitting_range_m=None)


def beside(others, *args, **settings):
    return replace(scene(*args, waveform="baseband", **settings), others=tuple(others))


def medic(range_m, *events, echo=1.4):
    body = Patient(range_m=range_m, resp_per_min=22, pulse_per_min=95, events=events, build=Build())
    return Person(body=body, echo=echo)


def values(readings, field):
    return [value for reading in readings if (value := getattr(reading, field).value) is not None]


def always(readings, alarm):
    return all(alarm in reading.alarms for reading in readings)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_braking_and_corners_do_not_hide_an_apnoea(seed):
    watched = watch(scene(75, Apnoea(30, 60), seed=seed, vehicle=TOWN, breath_mm=3))
    assert always(watched.between(30 + 23), "apnoea")
    assert watched.first("apnoea") >= 30 + 15


def test_a_body_that_is_shifted_again_and_again_still_alarms_and_goes_on_alarming():
    shifts = [PostureShift(at_s, 2, 0.02 * (-1) ** k) for k, at_s in enumerate(range(29, 80, 10))]
    assert always(watch(scene(80, Apnoea(25, 70), *shifts)).between(25 + 28), "apnoea")


def test_the_same_shifts_raise_no_apnoea_in_a_patient_who_breathes():
    shifts = [PostureShift(at_s, 2, 0.02 * (-1) ** k) for k, at_s in enumerate(range(29, 80, 10))]
    assert watch(scene(80, *shifts)).first("apnoea") is None


def test_drift_of_a_sixth_of_a_breath_does_not_end_an_apnoea():
    assert always(watch(scene(65, Apnoea(25, 45, drift_share=1 / 6))).between(48), "apnoea")


@pytest.mark.parametrize("stop", [Arrest(25), Apnoea(25, 70)], ids=["arrest", "with a pulse"])
def test_gasps_do_not_end_an_apnoea(stop):
    watched = watch(scene(85, stop, Gasps(33, 50, per_min=5)))
    assert always(watched.between(25 + 28), "apnoea")
    assert values(watched.between(45), "resp_per_min") == []


def test_breathing_that_fades_to_a_shallow_five_a_minute_is_measured():
    watched = watch(scene(110, RateChange(20, resp_per_min=5, over_s=40, breath_mm=2.5)))
    assert watched.first("apnoea") is None
    assert watched.readings[-1].resp_per_min.value == pytest.approx(5, abs=1)
    assert "resp_low" in watched.readings[-1].alarms


def test_breathing_that_turns_shallow_at_once_is_no_apnoea():
    watched = watch(scene(65, RateChange(25, breath_mm=1.5), breath_mm=8))
    assert watched.first("apnoea") is None
    assert watched.readings[-1].resp_per_min.value == pytest.approx(15, abs=2)


def test_waxing_and_waning_with_short_pauses_is_no_apnoea():
    assert watch(scene(100, CheyneStokes(10, period_s=45, pause_s=9))).first("apnoea") is None


def test_an_arm_in_the_beam_neither_ends_an_apnoea_nor_the_pulse():
    arms = [Arm(at_s=at_s, seconds=3, range_m=0.48) for at_s in (22, 36, 50, 64)]
    watched = watch(beside(arms, 75, Apnoea(30, 50)))
    assert always(watched.between(30 + 27), "apnoea")
    assert watched.readings[26].pulse_per_min.value == pytest.approx(72, abs=5)


def test_the_nearer_of_two_is_the_patient_though_the_other_is_stronger():
    watched = watch(beside([medic(0.98)], 65, Apnoea(40), breath_mm=3))
    assert values(watched.between(20, 40), "resp_per_min") == pytest.approx([15] * 21, abs=2)
    pulses = values(watched.readings, "pulse_per_min")
    assert pulses == pytest.approx([72] * max(30, len(pulses)), abs=6)
    assert all(reading.second_person for reading in watched.between(25))
    assert "apnoea" in watched.readings[-1].alarms


def test_a_patient_alone_is_no_second_person_for_their_echo_off_the_walls():
    watched = watch(scene(40, build=Build(wall_echo=0.12), waveform="baseband"))
    assert not any(reading.second_person for reading in watched.readings)


def test_a_patient_who_is_loaded_before_a_seated_medic_takes_over():
    watched = watch(beside([medic(1.0)], 85, Arrive(20), Apnoea(60)))
    assert watched.readings[15].range_m.value > 0.9
    assert values(watched.between(50, 60), "resp_per_min") == pytest.approx([15] * 11, abs=2)
    assert "apnoea" in watched.readings[-1].alarms


def test_a_lifeless_body_that_is_loaded_before_a_medic_alarms():
    watched = watch(beside([medic(1.0)], 55, Arrest(0), Arrive(20)))
    assert values(watched.between(33), "resp_per_min") == []
    assert "apnoea" in watched.readings[-1].alarms


def test_a_patient_without_breath_is_found_by_the_pulse_before_a_medic():
    last = watch(beside([medic(1.05)], 50, Apnoea(0, 100))).readings[-1]
    assert last.range_m.value < 0.8
    assert "apnoea" in last.alarms


def test_someone_who_leans_in_does_not_hide_the_patients_apnoea():
    watched = watch(beside([medic(0.45, Arrive(22))], 85, Apnoea(55), range_m=0.95))
    assert always(watched.between(55 + 25), "apnoea")


def test_the_medic_does_not_become_the_patient_who_has_left():
    watched = watch(beside([medic(1.1)], 70, Leave(35)))
    assert {reading.state for reading in watched.between(48)} == {State.NO_PATIENT}
    assert watched.readings[-1].second_person


def test_someone_just_outside_the_zone_is_not_the_patient():
    empty = Scene(seconds=30, patient=None, others=(medic(0.78),))
    assert not any(reading.presence.value for reading in watch(empty, max_range_m=0.7).readings)


def test_two_people_at_one_range_are_withheld():
    last = watch(beside([medic(0.62, echo=1)], 50)).readings[-1]
    assert last.resp_per_min.reason is last.pulse_per_min.reason is Reason.TWO_PEOPLE
    assert last.second_person
    assert "resp_unreadable" in last.alarms


@pytest.mark.parametrize(
    ("thing", "vehicle"),
    [(Bag(), ROAD), (Bag(), None), (Fan(), None), (Fan(hz=51.3), ROAD)],
    ids=["bag on the road", "pendulum", "fan", "folded hum on the road"],
)
def test_an_object_is_no_patient(thing, vehicle):
    empty = Scene(seed=3, seconds=45, patient=None, others=(thing,), vehicle=vehicle)
    assert not any(reading.presence.value for reading in watch(empty).readings)


@pytest.mark.parametrize("thing", [Bag(range_m=0.35), Fan(range_m=0.72)], ids=["bag", "fan"])
def test_an_object_beside_an_arrest_is_no_breath_and_no_pulse(thing):
    watched = watch(replace(scene(70, Arrest(30)), others=(thing,)))
    assert watched.readings[28].pulse_per_min.value == pytest.approx(72, abs=5)
    assert values(watched.between(37), "pulse_per_min") == []
    assert always(watched.between(53), "apnoea")


@pytest.mark.parametrize(
    "muscles", [Shivering(20, 40), Convulsion(20, 40, size_mm=2)], ids=["shiver", "convulsion"]
)
def test_muscles_are_no_pulse(muscles):
    errors, _ = watch(scene(60, muscles)).errors("pulse_per_min", 10)
    assert errors.size
    assert errors.max() < 7


@pytest.mark.parametrize("rhythm", [Rhythm.BIGEMINY, Rhythm.TRIGEMINY])
def test_early_beats_are_counted(rhythm):
    errors, coverage = watch(scene(45, rhythm=rhythm, pulse_per_min=80)).errors("pulse_per_min", 20)
    assert coverage > 0.5
    assert np.quantile(errors, 0.9) < 8


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_an_arrest_on_the_road_is_no_pulse(seed):
    watched = watch(scene(60, Arrest(30), seed=seed, vehicle=Vehicle()))
    assert always(watched.between(30 + 16), "no_pulse")
    assert values(watched.between(30 + 5), "pulse_per_min") == []


@pytest.mark.parametrize("machine", [False, True], ids=["hand", "machine"])
@pytest.mark.parametrize("radar", [Radar(), Radar.baseband_60_ghz()], ids=["X2", "60 GHz"])
def test_compressions_are_named_and_the_arrest_is_known_through_their_pauses(radar, machine):
    pressing = Compressions(38, 42, per_min=104, machine=machine)
    watched = watch(replace(scene(80, Arrest(22), pressing), radar=radar))
    rates = values(watched.between(44), "compressions_per_min")
    assert rates == pytest.approx([104] * max(16, len(rates)), abs=8)
    assert 38 < watched.first("compressions") <= 45
    assert not always(watched.between(45), "compressions")
    after = watched.between(46)
    assert always(after, "apnoea")
    assert always(after, "no_pulse")
    assert values(after, "pulse_per_min") == values(after, "resp_per_min") == []


def test_compressions_from_the_start_are_a_patient_in_arrest():
    last = watch(scene(28, Arrest(0), Compressions(0, 40, pause_every=None))).readings[-1]
    assert {"compressions", "apnoea"} <= set(last.alarms)


def test_a_change_of_type_keeps_the_patient_and_the_arrest():
    info, block = record(scene(50, Arrest(22), waveform="baseband"))
    pipeline = Pipeline(info)
    before, after = pieces(block, [block.time_s.searchsorted(36.5)])
    last = pipeline.process(before)[-1]
    pipeline.alarms.set_patient_type(PatientType.CHILD)
    readings = pipeline.process(after)
    assert all(reading.presence.value for reading in readings)
    assert readings[0].no_breath_s == pytest.approx(last.no_breath_s + 1)
    assert always(readings, "no_pulse")
    assert readings[-1].alarms == ("no_pulse", "apnoea")


def test_a_frame_rate_that_cannot_follow_the_chest_is_named():
    slow = replace(Radar.baseband_60_ghz(), frame_rate_hz=10)
    readings = watch(replace(scene(35, resp_per_min=24, breath_mm=8), radar=slow)).between(15)
    assert {reading.pulse_per_min.reason for reading in readings} == {Reason.FRAME_RATE_TOO_LOW}


def test_noise_that_repeats_is_no_patient():
    info, block = record(replace(scene(60, waveform="baseband"), patient=None))
    repeating = np.resize(block.frames[:115], block.frames.shape)
    noise = np.random.default_rng(0).normal(size=repeating.shape) * block.frames.std(axis=0) / 5
    readings = Pipeline(info).process(replace(block, frames=repeating + noise))
    assert not any(reading.presence.value for reading in readings)
    assert values(readings, "pulse_per_min") == []


def test_a_large_heartbeat_in_a_held_breath_is_no_breathing():
    watched = watch(scene(55, Apnoea(15, 60), pulse_per_min=62, heartbeat_mm=0.9))
    assert values(watched.between(15 + 18), "resp_per_min") == []
    assert always(watched.between(15 + 23), "apnoea")


def test_a_doubled_pulse_is_not_shown_at_its_old_rate_for_long():
    watched = watch(scene(50, RateChange(30, pulse_per_min=156), pulse_per_min=78))
    assert min(values(watched.between(42), "pulse_per_min")) > 140


def test_an_infants_quick_shallow_breaths_are_no_pulse_and_no_apnoea():
    infant = scene(45, resp_per_min=57, breath_mm=0.8, pulse_per_min=150, heartbeat_mm=0.1)
    infant = replace(infant, patient=replace(infant.patient, variation=1.6))
    watched = watch(infant, patient_type=PatientType.INFANT)
    assert watched.first("apnoea") is None
    assert watched.readings[-1].resp_per_min.value == pytest.approx(57, abs=6)
    assert all(pulse > 130 for pulse in values(watched.readings, "pulse_per_min"))


def test_a_pause_alarms_though_two_people_cannot_be_told_apart():
    last = watch(beside([medic(0.62, Apnoea(50, 60), echo=1)], 78, Apnoea(50, 60))).readings[-1]
    assert last.resp_per_min.reason is Reason.TWO_PEOPLE
    assert "apnoea" in last.alarms
