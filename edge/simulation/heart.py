"""What the patient's beats do away from the chest: an ECG, and a pulse at the wrist."""

from dataclasses import dataclass

import numpy as np

from drivers.frames import require
from edge.dsp.jit import Floats
from edge.simulation.common import Echoes, ramp
from edge.simulation.cycles import NearBeats
from edge.simulation.patient import Patient, Rhythm

WRIST_RANGE_M = 0.2
TRANSIT_S = 0.25
WRIST_GAIN_DB = 12.0
"""Over the chest's echo: the wrist is smaller, but at a third of the range."""

_ECG_NOISE_MV = 0.01
_EJECTION_AT = 0.25  # of systole: the apex's tap has peaked, and the wall starts to sink
_RISE_S = 0.12
_FOOT_S = _RISE_S * (0.5 - 1 / np.pi)  # where the rise's steepest tangent meets its base


@dataclass(frozen=True, kw_only=True)
class Limb:
    """A wrist under a second radar."""

    transit_s: float = TRANSIT_S
    """From the start of ejection to the foot of the wave at the wrist."""
    range_m: float = WRIST_RANGE_M
    pulse_mm: float = 0.1
    change_s: float = 0.0
    """Added to the transit time over the 20 s from `change_at_s`."""
    change_at_s: float = 0.0

    def __post_init__(self) -> None:
        require("transit_s", self.transit_s, 0, 1)
        require("transit_s + change_s", self.transit_s + self.change_s, 0, 1)
        require("range_m", self.range_m, 0.05, 1)
        require("pulse_mm", self.pulse_mm, 0, 5)

    def transit_at_s(self, time_s: Floats) -> Floats:
        return self.transit_s + self.change_s * ramp((time_s - self.change_at_s) / 20)


class Ecg:
    """One lead, with each wave a bell curve and the R wave at the true beat."""

    def __init__(self, patient: Patient, seed: int) -> None:
        self._beats = NearBeats(patient, seed)
        self._p_wave_mv = 0.0 if patient.rhythm is Rhythm.FIBRILLATION else 0.12
        self._noise = np.random.default_rng([seed, *b"ecg"])

    def millivolts(self, time_s: Floats) -> Floats:
        since_s, systole_s, _ = self._beats.near(time_s)
        waves = (
            self._p_wave_mv * _bell(since_s + 0.16, 0.025)
            - 0.1 * _bell(since_s + 0.028, 0.008)
            + 1.1 * _bell(since_s, 0.01)
            - 0.2 * _bell(since_s - 0.028, 0.008)
            + 0.3 * _bell(since_s - 0.85 * systole_s, 0.045)
        )
        wander_mv = 0.05 * np.sin(2 * np.pi * 0.2 * time_s)
        noise_mv = self._noise.normal(0, _ECG_NOISE_MV, len(time_s))
        return np.asarray(waves.sum(axis=1) + wander_mv + noise_mv)


class Wrist:
    """Skin over the radial artery, which rises a transit time after the heart ejects."""

    def __init__(self, patient: Patient, seed: int, limb: Limb) -> None:
        self._patient = patient
        self._beats = NearBeats(patient, seed)
        self._limb = limb

    def echoes(self, time_s: Floats) -> Echoes:
        limb = self._limb
        since_s, systole_s, size = self._beats.near(time_s - limb.transit_at_s(time_s))
        since_s = since_s - _EJECTION_AT * systole_s + _FOOT_S
        run_off = np.exp(-np.maximum(since_s - _RISE_S, 0) / 0.22)
        wave = ramp(since_s / _RISE_S) * run_off + 0.15 * _bell(since_s - systole_s - 0.08, 0.04)
        skin_m = limb.range_m - 1e-3 * limb.pulse_mm * (wave @ size)
        bone_m = np.full(len(time_s), limb.range_m + 0.03)
        amplitude = np.outer(self._patient.presence(time_s), [1.0, 0.4])
        return Echoes(np.column_stack([skin_m, bone_m]), amplitude)


def _bell(offset_s: Floats, width_s: float) -> Floats:
    return np.exp(-0.5 * (offset_s / width_s) ** 2)
