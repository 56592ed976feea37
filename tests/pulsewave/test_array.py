from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.frames import FrameBlock
from edge.display.report.array_plots import figures
from edge.pulsewave.array import waves
from edge.pulsewave.array.best import BestStretch
from edge.pulsewave.array.monitor import ArrayMonitor
from edge.simulation import Patient
from edge.simulation.array import ArrayScene, SimulatedArray, Skin
from edge.vitals.reading import Fault, Reason, State
from edge.vitals.settings import Method, VitalsSettings

SCENE = ArrayScene(seconds=12)
INFO = SCENE.config.info
HELD = Patient(range_m=1.25, breath_mm=0)


def record(**changes):
    blocks = list(iter(SimulatedArray(replace(SCENE, **changes)).read, None))
    return np.concatenate([b.time_s for b in blocks]), np.concatenate([b.frames for b in blocks])


def best(method=Method.AUTO, **changes):
    time_s, frames = record(**changes)
    stretch = BestStretch(INFO, VitalsSettings(method=method))
    stretch.push(FrameBlock(time_s=time_s, frames=frames))
    return stretch.result()


def watch(time_s, frames, chunk=10, **chosen):
    monitor, readings = ArrayMonitor(INFO, VitalsSettings(**chosen)), []
    for at in range(0, len(time_s), chunk):
        part = slice(at, at + chunk)
        readings += monitor.process(FrameBlock(time_s=time_s[part], frames=frames[part]))
    return readings + monitor.finish()


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(-0.3, 0.3))
def test_the_impulse_response_peaks_at_the_delay(delay_s):
    time_s = np.arange(800) / waves.RATE_HZ
    first, second = (np.exp(-(((time_s - at_s) / 0.05) ** 2)) for at_s in (4, 4 + delay_s))
    lag_s = waves.peak_lag_s(*waves.impulse_response(first, second), 0.4)
    assert lag_s == pytest.approx(delay_s, abs=1e-3)


@pytest.mark.parametrize(
    ("method", "patient"), [(Method.ARRAY, HELD), (Method.AUTO, HELD), (Method.AUTO, SCENE.patient)]
)
def test_sites_micrometres_and_transit(method, patient):
    result = best(method, patient=patient, relief_m=0)
    true_um = Skin(SCENE, patient).pulse_um(result.waves.time_s)
    assert result.waves.x_m == pytest.approx((-0.42, 0.45), abs=0.06)
    assert np.all((true_um - result.waves.pulse_um).std(axis=1) < 0.45 * true_um.std(axis=1))
    true_s = waves.peak_lag_s(*waves.impulse_response(*true_um), 0.4)
    assert result.ptt_ms.value == pytest.approx(1e3 * true_s, abs=12.4)


def test_the_person_may_lie_either_way_round_and_the_calf_may_be_the_stronger():
    result = best(patient=HELD, back_x_m=0.42, calf_x_m=-0.45, back_um=40, calf_um=100)
    assert result.waves.x_m == pytest.approx((0.42, -0.45), abs=0.06)
    assert result.ptt_ms.value == pytest.approx(130, abs=15)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"patient": None}, Reason.NO_SITE),
        ({"calf_x_m": None}, Reason.NO_SITE),
        ({"calf_um": 0}, Reason.TOO_FEW_BEATS),
        ({"transit_s": 0}, Reason.LOW_QUALITY),
    ],
)
def test_no_value_without_a_wave_that_travels(changes, reason):
    result = best(**changes)
    assert (result.ptt_ms.reason, result.pwv_m_per_s.value) == (reason, None)


def test_the_published_method_loses_the_calf_to_breathing():
    assert best(Method.ARRAY).ptt_ms.reason is Reason.NO_SITE


def test_the_monitor_while_breathing_in_any_chunks():
    signal = record(seconds=22)
    readings = watch(*signal)
    last = readings[-1]
    assert (last.t_s, last.state) == (22, State.MONITORING)
    assert last.ptt_ms.value == pytest.approx(130, abs=15)
    assert last.pwv_m_per_s.value == pytest.approx(0.87 / 0.13, rel=0.15)
    assert last.resp_per_min.value == pytest.approx(15, abs=2)
    assert last.pulse_per_min.value == pytest.approx(66, abs=4)
    assert [r.to_dict() for r in watch(*signal, chunk=7)] == [r.to_dict() for r in readings]


def test_a_patient_who_never_breathed_stays_present_when_the_pulse_stops():
    time_s, frames = record(seed=3, seconds=26, patient=HELD)
    frames[120:] = record(seed=3, seconds=26, patient=HELD, back_um=0, calf_um=0)[1][120:]
    readings = watch(time_s, frames, path_length_m=1.3)
    assert readings[11].pwv_m_per_s.value == pytest.approx(10, rel=0.15)
    assert readings[-1].no_breath_s == pytest.approx(26 - 3, abs=1)  # from when the beam was aimed
    assert all(reading.presence.value for reading in readings[11:])
    assert (readings[-1].ptt_ms.value, readings[-1].pulse_per_min.value) == (None, None)


def test_an_empty_couch_and_each_fault():
    time_s, frames = record(seconds=14, patient=None)
    frames[70:80] = np.nan
    frames[90:100] = frames[89]
    frames[110:120] = np.clip(frames[110:120].view(float), -900, 900).view(complex)
    readings = watch(time_s[:130], frames[:130])
    assert (readings[6].state, readings[6].ptt_ms.reason) == (State.NO_PATIENT, Reason.NO_PATIENT)
    assert [r.fault for r in readings[7::2]] == [Fault.NOT_FINITE, Fault.FROZEN, Fault.CLIPPED]
    (silent,) = ArrayMonitor(INFO, VitalsSettings()).advance(1)
    assert (silent.fault, silent.ptt_ms.reason) == (Fault.NO_FRAMES, Reason.SENSOR_FAULT)


def test_the_panels():
    titles = [figure.get_suptitle().split()[0] for figure in figures(best())]
    assert titles == ["Angle", "Displacement", "Impulse"]
    assert len(figures(best(patient=None))) == 1
