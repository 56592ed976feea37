"""How far each reflector has breathed in: breaths, speech, gasps and the drift in an apnoea."""

import math
from collections.abc import Iterator

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation._anatomy import Anatomy
from edge.simulation._envelopes import window
from edge.simulation._noise import BandNoise, Noise
from edge.simulation._random import stream
from edge.simulation.common import ramp
from edge.simulation.cycles import Cycle, Moment, Track, breaths, lung_inflation
from edge.simulation.events import Apnoea, Gasps, Talking
from edge.simulation.patient import Patient

_SYLLABLE_HZ, _SYLLABLE_WIDTH_HZ = 4.0, 2.0
_SYLLABLE_SHARE = 0.015  # of a breath, rms: a syllable takes some tens of millilitres
_GASP_S = (0.7, 1.8)
_GASP_INSPIRATION_SHARE = 0.3
_GASP_INTERVAL_SPREAD = 0.3
_GASP_PATTERN_SPREAD = 0.35  # the neck and shoulders join in, so the pattern is not a breath's
_DRIFT_SETTLES_S = 25.0
_DRIFT_WANDER_HZ = 0.12
_DRIFT_WANDER_SHARE = 0.5
_DRIFT_EDGE_S = 3.0


class Lungs:
    """Inflation in breaths of `breath_mm`, with shape (times, reflectors)."""

    def __init__(self, patient: Patient, seed: int, anatomy: Anatomy) -> None:
        self._patient, self._anatomy = patient, anatomy
        self._chest = Track(breaths(patient, seed))
        self._belly = Track(breaths(patient, seed))
        self._talks = [e for e in patient.events if isinstance(e, Talking)]
        self._syllables = BandNoise(stream(seed, "syllables"), _SYLLABLE_HZ, _SYLLABLE_WIDTH_HZ)
        self._drifts = [e for e in patient.events if isinstance(e, Apnoea) and e.drift_share]
        self._wander = Noise(stream(seed, "apnoea drift"), _DRIFT_WANDER_HZ, _DRIFT_WANDER_HZ)

    def inflation(self, time_s: Floats) -> Floats:
        anatomy, build = self._anatomy, self._patient.build
        chest = self._breathe(self._chest, time_s)
        inflation = np.outer(chest, anatomy.breath)
        if build:
            belly = self._breathe(self._belly, time_s - build.belly_lag_s)
            inflation += np.outer(belly - chest, anatomy.breath * anatomy.belly)
        for apnoea in self._drifts:
            inflation += np.outer(self._drift(apnoea, time_s), anatomy.breath)
        return inflation

    def _breathe(self, track: Track, time_s: Floats) -> Floats:
        breath = track.at(time_s)
        inflation = lung_inflation(breath, self._patient.breath_shape)
        start_s = time_s - breath.elapsed_s
        for talk in self._talks:
            spoken = (talk.at_s <= start_s) & (start_s < talk.end_s)
            if spoken.any():
                inflation = np.where(spoken, self._speak(breath, time_s), inflation)
        return inflation

    def _speak(self, breath: Moment, time_s: Floats) -> Floats:
        """Speech lets the air out at a steady rate, in syllables."""
        phase = breath.elapsed_s / breath.seconds
        out = np.clip((phase - breath.turn) / (1 - breath.turn), 0.0, 1.0)
        ripple = _SYLLABLE_SHARE * np.sin(np.pi * out) * self._syllables.at(time_s)[:, 0]
        return np.asarray(breath.size * (ramp(phase / breath.turn) - out + ripple))

    def _drift(self, apnoea: Apnoea, time_s: Floats) -> Floats:
        """A steady settling and a slow wander, together between 0 and the apnoea's share."""
        settled = ramp((time_s - apnoea.at_s) / _DRIFT_SETTLES_S)
        wander = 0.5 + 0.5 * np.tanh(self._wander.at(time_s)[:, 0])
        drift = settled + _DRIFT_WANDER_SHARE * (wander - settled)
        during = window(time_s, apnoea.at_s, apnoea.end_s + _DRIFT_EDGE_S, _DRIFT_EDGE_S)
        return np.asarray(apnoea.drift_share * during * drift)


class Gasping:
    def __init__(self, event: Gasps, random: np.random.Generator, anatomy: Anatomy) -> None:
        shares = anatomy.breath + random.normal(0, _GASP_PATTERN_SPREAD, anatomy.count)
        shares[0] = 1.0
        self._depth_m = 1e-3 * event.depth_mm * shares
        self._gasps = Track(_gasps(event, random))

    def offset_m(self, time_s: Floats) -> Floats:
        return -np.outer(lung_inflation(self._gasps.at(time_s)), self._depth_m)


def _gasps(event: Gasps, random: np.random.Generator) -> Iterator[Cycle]:
    start_s = event.at_s
    while start_s + (seconds := random.uniform(*_GASP_S)) <= event.end_s:
        yield Cycle(start_s, seconds, random.uniform(0.7, 1.3), _GASP_INSPIRATION_SHARE)
        interval_s = 60 / event.per_min * math.exp(random.normal(0, _GASP_INTERVAL_SPREAD))
        start_s += max(interval_s, seconds)
