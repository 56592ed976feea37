"""A patient alone, whose heart keeps beating."""

import math

from benchmarks.situations._draft import Draft
from edge.simulation import (
    Apnoea,
    Build,
    CheyneStokes,
    Convulsion,
    PostureShift,
    RateChange,
    Rhythm,
    Shivering,
    Talking,
)
from edge.vitals.settings import PatientType

_FAINT_BEAT_DB = (-8.0, 6.0)  # the beat's change of the echo, against one frame's noise


def still(draft: Draft) -> None:
    draft.park()


def road(draft: Draft) -> None:
    draft.drive(accelerometer=True)


def road_no_accel(draft: Draft) -> None:
    draft.drive(accelerometer=False)


def faint(draft: Draft) -> None:
    draft.park()
    draft.change(heartbeat_mm=draft.uniform(0.05, 0.12))
    wavelengths = 1e-3 * draft.patient.heartbeat_mm / draft.radar.info().wavelength_m
    draft.snr_db = draft.uniform(*_FAINT_BEAT_DB) - 20 * math.log10(4 * math.pi * wavelengths)


def irregular(draft: Draft) -> None:
    draft.change(rhythm=Rhythm.FIBRILLATION, pulse_per_min=draft.uniform(60, 160))


def ectopy(draft: Draft) -> None:
    rhythm = (Rhythm.BIGEMINY, Rhythm.TRIGEMINY, Rhythm.SINUS)[draft.variant(3)]
    share = draft.uniform(0.03, 0.2) if rhythm is Rhythm.SINUS else 0.0
    draft.change(rhythm=rhythm, ectopic_share=share, pulse_per_min=draft.uniform(55, 120))


def rate_step(draft: Draft) -> None:
    """Into or out of a tachycardia, or into heart block; the breathing changes too."""
    usual, fast, slow = draft.uniform(60, 100), draft.uniform(135, 210), draft.uniform(32, 45)
    before, after = ((usual, fast), (fast, usual), (usual, slow))[draft.variant(3)]
    draft.change(pulse_per_min=before)
    over_s = draft.uniform(5, 20) if draft.chance(0.3) else 0.0
    draft.add(
        RateChange(draft.onset_s(), pulse_per_min=after, over_s=over_s),
        RateChange(draft.onset_s(), draft.log_uniform(8, 36), over_s=draft.uniform(0, 20)),
    )


def infant(draft: Draft) -> None:
    draft.patient_type = PatientType.INFANT
    draft.change(
        resp_per_min=draft.uniform(25, 70),
        pulse_per_min=draft.uniform(95, 200),
        breath_mm=draft.log_uniform(0.8, 3),
        heartbeat_mm=draft.log_uniform(0.05, 0.18),
        build=Build.draw(draft.random, scale=draft.uniform(0.3, 0.45)),
    )


def talking(draft: Draft) -> None:
    at_s = draft.uniform(10, 45)
    while at_s < draft.seconds:
        talk = Talking(at_s, draft.uniform(8, 35), gesture_mm=draft.log_uniform(0.3, 3))
        draft.add(talk)
        at_s = talk.end_s + draft.uniform(8, 30)


def fading(draft: Draft) -> None:
    """As after an opioid: slow and shallow, but never an apnoea."""
    draft.change(resp_per_min=draft.uniform(11, 20), breath_mm=draft.uniform(4, 9))
    fade = RateChange(
        draft.uniform(20, 35),
        resp_per_min=draft.uniform(5, 8),
        breath_mm=draft.patient.breath_mm * draft.uniform(0.2, 0.5),
        over_s=draft.uniform(15, 45),
    )
    draft.add(fade)


def cheyne_stokes(draft: Draft) -> None:
    draft.change(resp_per_min=draft.uniform(15, 30))
    period_s = draft.uniform(40, 75)
    pause_s = period_s * draft.uniform(0.15, 0.45)
    draft.add(CheyneStokes(draft.uniform(0, 20), period_s=period_s, pause_s=pause_s))


def shift(draft: Draft) -> None:
    at_s = draft.uniform(25, 50)
    while at_s < draft.seconds:
        seconds, distance_m = draft.uniform(1.5, 7), draft.uniform(-0.05, 0.05)
        draft.add(PostureShift(at_s, seconds, distance_m, stir_m=draft.log_uniform(0.003, 0.02)))
        at_s += seconds + draft.uniform(20, 50)


def shivering(draft: Draft) -> None:
    at_s = 0.0 if draft.variant(2) else draft.uniform(25, 55)
    hz, size_mm = draft.uniform(4, 12), draft.log_uniform(0.04, 0.6)
    draft.add(Shivering(at_s, draft.uniform(40, 120), hz, size_mm))


def convulsion(draft: Draft) -> None:
    """Half of them stop the breathing."""
    fit = Convulsion(
        draft.uniform(35, 55),
        draft.uniform(20, 50),
        start_hz=draft.uniform(2.5, 5),
        end_hz=draft.uniform(1, 2),
        size_mm=draft.log_uniform(1, 20),
    )
    draft.add(fit)
    if draft.variant(2):
        draft.add(Apnoea(fit.at_s, fit.seconds + draft.uniform(0, 10)))
