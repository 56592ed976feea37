"""Other people and things in the beam, as the radar sees them."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from drivers.frames import InputError, Waveform
from edge.simulation import (
    Apnoea,
    Arm,
    Arrive,
    Bag,
    BeatShape,
    BreathShape,
    Build,
    CheyneStokes,
    Compressions,
    Convulsion,
    Fan,
    Gasps,
    Patient,
    Person,
    Radar,
    RateChange,
    Rhythm,
    Scene,
    Shivering,
    SimulatedRadar,
    Talking,
    Vehicle,
)
from edge.simulation.stage import Stage

EXACT = Radar(waveform=Waveform.BASEBAND, drift_ps=0, jitter_s=0, missing_share=0)
RATE_HZ = 20
EVERYTHING = Scene(
    seed=2,
    seconds=6,
    patient=Patient(
        rhythm=Rhythm.TRIGEMINY,
        build=Build(),
        breath_shape=BreathShape(sighs_per_min=2),
        beat_shape=BeatShape(second_wave=0.3, valve_share=0.05),
        events=(
            Talking(0, 2),
            Apnoea(4, 9, drift_share=0.1),
            CheyneStokes(10),
            *(kind(1, math.inf) for kind in (Gasps, Shivering, Convulsion)),
            Compressions(2, math.inf, pause_every=3, pause_s=1),
        ),
    ),
    vehicle=Vehicle(
        manoeuvre_mps2=3,
        manoeuvres_per_min=20,
        lean_mm_per_mps2=1,
        resonances_hz=(3.0, 8.0),
        unseen_share=0.03,
        roughness_spread=0.3,
        engine_mps2=0.05,
        bracket_hz=20,
    ),
    others=(Person(fidgets_per_min=30, shade=0.2), Arm(at_s=1, seconds=3), Bag(), Fan()),
    radar=EXACT,
    snr_db=200,
)


def frames(*others, seconds=60, patient=None, vehicle=None):
    """With the coupling and the clutter taken away."""
    scene = Scene(
        seconds=seconds, patient=patient, others=others, vehicle=vehicle, radar=EXACT, snr_db=200
    )
    empty = replace(scene, patient=None, others=())
    return np.subtract(*(SimulatedRadar(s, 10_000).read().frames for s in (scene, empty)))


def at(echoes, range_m):
    return echoes[:, round(range_m / EXACT.info().bin_spacing_m)]


def motion_mm(echoes, range_m):
    phase = np.unwrap(np.angle(at(echoes, range_m)))
    return signal.detrend(1e3 * phase * EXACT.info().wavelength_m / (4 * np.pi), type="constant")


def strongest_hz(values):
    hz, power = signal.periodogram(values, RATE_HZ)
    return hz[power.argmax()]


def test_another_person_has_a_range_a_rate_and_an_echo_of_their_own():
    medic = Patient(range_m=1.3, resp_per_min=24, variation=0, events=(Arrive(10),))
    patient = Patient(resp_per_min=12, variation=0)
    echoes = frames(Person(body=medic, echo=2), patient=patient)
    assert np.abs(at(echoes, 1.3)[:200]).max() < 0.02
    assert 60 * strongest_hz(motion_mm(echoes[300:], 1.3)) == pytest.approx(24, abs=1)
    assert 60 * strongest_hz(motion_mm(echoes, 0.6)) == pytest.approx(12, abs=1)
    np.testing.assert_allclose(frames(Person(echo=2)), 2 * frames(Person()), atol=1e-5)
    truth = SimulatedRadar(Scene(others=(Person(body=medic),))).truth(60)
    assert truth.other_person_spans_s == ((11.5, 60),)


def test_two_people_with_the_same_settings_do_not_breathe_together():
    patient = Patient()
    assert not np.allclose(frames(Person(body=patient)), frames(patient=patient), atol=0.1)


def test_fidgets_come_in_bursts():
    moved = np.abs(frames(Person(fidgets_per_min=6)) - frames(Person())).max(axis=1) > 1e-3
    assert 0.05 < moved.mean() < 0.5


def test_an_arm_echoes_and_shades_the_chest_only_while_it_is_there():
    patient = Patient(range_m=1.0)
    alone = frames(patient=patient)
    echoes = frames(Arm(at_s=20, seconds=10, range_m=0.4, shade=0.6), patient=patient)
    np.testing.assert_array_equal(echoes[:400], alone[:400])
    np.testing.assert_array_equal(echoes[600:], alone[600:])
    working = slice(440, 560)
    assert 0.4 < np.abs(at(echoes, 1.0) / at(alone, 1.0))[working].mean() < 0.55
    assert np.abs(np.diff(at(echoes, 0.4)[working])).mean() > 0.1


@pytest.mark.parametrize("vehicle", [None, Vehicle(road_mps2=0.1, fitting_range_m=None)])
def test_a_bag_swings_at_the_pendulums_frequency(vehicle):
    swing_mm = motion_mm(frames(Bag(length_m=0.25, damping=0.02), vehicle=vehicle), 0.4)
    assert strongest_hz(swing_mm) == pytest.approx(0.997, abs=0.04)
    assert swing_mm.std() > 0.5


def test_a_bag_hangs_still_in_a_parked_vehicle():
    assert np.ptp(motion_mm(frames(Bag(), vehicle=Vehicle(depart_s=100)), 0.4)) < 1e-3


@pytest.mark.parametrize("hz", [1.3, 41.3, 58.7])
def test_a_fan_is_slow_or_folds_down(hz):
    shake_mm = motion_mm(frames(Fan(hz=hz, size_mm=0.2, wander_share=0)), 0.4)
    assert strongest_hz(shake_mm) == pytest.approx(1.3, abs=0.02)
    assert shake_mm.std() == pytest.approx(0.2 / math.sqrt(2), rel=0.1)


@pytest.mark.parametrize(
    ("radar", "carrier_hz", "rate_hz"),
    [(Radar.x4_rf(), 7.29e9, 20), (Radar.baseband_60_ghz(), 60.5e9, 100)],
)
def test_the_further_radars_see_a_reflector_where_it_is(radar, carrier_hz, rate_hz):
    scene = Scene(seconds=2, patient=None, others=(Fan(range_m=1.2, size_mm=1),), radar=radar)
    source = SimulatedRadar(scene, 1000)
    moving = source.read().frames.std(axis=0)
    assert (source.info.carrier_hz, source.info.frame_rate_hz) == (carrier_hz, rate_hz)
    assert moving.argmax() * source.info.bin_spacing_m == pytest.approx(1.2, abs=0.03)


def test_neither_block_size_nor_length_changes_a_sample():
    whole = SimulatedRadar(replace(EVERYTHING, seconds=9), 1000).read().frames
    pieces = [block.frames for block in iter(SimulatedRadar(EVERYTHING, 7).read, None)]
    np.testing.assert_array_equal(np.vstack(pieces), whole[:120])


def test_a_stage_shows_the_same_scene_a_frame_at_a_time():
    scene = replace(EVERYTHING, radar=Radar.like(EXACT.info()))
    block, stage = SimulatedRadar(scene, 1000).read(), Stage(scene, EXACT.info())
    np.testing.assert_allclose(
        [stage.chest_frame(t) for t in block.time_s], block.frames, atol=1e-4
    )
    accel = block.accel_mps2
    felt_mps2 = np.vstack([stage.accel_mps2(t) for t in np.array_split(accel.time_s, 12)])
    np.testing.assert_allclose(felt_mps2, accel.values, atol=0.12)


def test_an_endless_scene_with_everything_streams_in_fixed_memory():
    source = SimulatedRadar(replace(EVERYTHING, seconds=None), 400)
    source.read()
    tracemalloc.start()
    try:
        held = []
        for _ in range(6):
            source.read()
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[-1] < 1.1 * held[2]


@pytest.mark.parametrize(
    ("build", "name"),
    [
        (lambda: Vehicle(resonances_hz=(0,)), "resonances_hz"),
        (lambda: Vehicle(resonances_hz=(5,) * 7), "resonances_hz"),
        (lambda: Vehicle(manoeuvre_mps2=math.nan), "manoeuvre_mps2"),
        (lambda: Patient(ectopic_share=0.9), "ectopic_share"),
        (lambda: Patient(breath_mm=0, events=(RateChange(1, breath_mm=3),)), "breath_mm"),
        (lambda: BeatShape(sign=0), "sign"),
        (lambda: BreathShape(rest_share=1), "rest_share"),
        (lambda: Build(depth_m=0), "depth_m"),
        (lambda: CheyneStokes(0, period_s=30, pause_s=30), "pause_s"),
        (lambda: Compressions(0, per_min=0), "per_min"),
        (lambda: Gasps(0, seconds=-1), "seconds"),
        (lambda: Person(shade=2), "shade"),
        (lambda: Bag(length_m=0), "length_m"),
        (lambda: Scene(others=(Patient(),)), "others"),
    ],
)
def test_a_bad_setting_is_named(build, name):
    with pytest.raises(InputError, match=name):
        build()
