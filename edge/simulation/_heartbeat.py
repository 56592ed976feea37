"""The two waves that each beat sends through the chest wall. Reflectors mix them differently."""

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation._anatomy import STANDARD_TAP_SHARE
from edge.simulation._noise import Noise
from edge.simulation._random import stream
from edge.simulation._traits import BeatShape
from edge.simulation.common import ramp
from edge.simulation.cycles import Moment, Track, beats
from edge.simulation.patient import Patient

_STANDARD_VALVE_SHARE = 0.04
_LONGEST_REFILL_S = 0.35
_FIRST_SOUND_S, _SOUND_WIDTH_S = 0.05, 0.02
_SECOND_SOUND_SHARE = 0.7
# Times in systoles, for the smoothest beat and the sharpest.
_RISE = (1.2, 0.2)
_FALL = (1.9, 0.35)
_SECOND_WAVE_START, _SECOND_WAVE_HALF = 1.0, 0.35
_TAP_DELAY = (0.0, 0.4)
_TAP_WIDTH = (0.5, 0.9)  # against the first wave's
_SCATTER_HZ = 10.0  # quick enough that no two beats share a value


class Heartbeat:
    """Waves in units of `heartbeat_mm`: the wall sinking, and the apex's tap."""

    def __init__(self, patient: Patient, seed: int, valve_hz: float) -> None:
        random = stream(seed, "beat shape")
        # The standard waves are sized for the standard sternum's shares.
        self._shape = patient.beat_shape or (BeatShape() if patient.build else None)
        self._beats = Track(beats(patient, seed))
        self._valve_hz = valve_hz
        self._tap_delay, self._tap_width = random.uniform(*_TAP_DELAY), random.uniform(*_TAP_WIDTH)
        self._scatter = Noise(random, _SCATTER_HZ, _SCATTER_HZ, channels=4)

    def waves(self, time_s: Floats) -> tuple[Floats, Floats]:
        beat = self._beats.at(time_s)
        return self._shaped(beat, self._shape, time_s) if self._shape else self._standard(beat)

    def _standard(self, beat: Moment) -> tuple[Floats, Floats]:
        systole_s = beat.turn * beat.seconds
        refill_s = np.minimum(beat.seconds - systole_s, _LONGEST_REFILL_S)
        emptying = _wave(beat.elapsed_s, systole_s, refill_s)
        tap = np.sin(np.pi * np.clip(beat.elapsed_s / (0.5 * systole_s), 0.0, 1.0)) ** 2
        for loudness, ringing in self._valves(beat):
            tap += loudness * _STANDARD_VALVE_SHARE / STANDARD_TAP_SHARE * ringing
        return beat.size * emptying, beat.size * tap

    def _shaped(self, beat: Moment, shape: BeatShape, time_s: Floats) -> tuple[Floats, Floats]:
        # Sampled at each beat's start, so that it holds for the whole beat.
        scatter = self._scatter.at(time_s - beat.elapsed_s)
        size, rise, fall, second = np.exp(shape.spread * scatter).T
        systole_s, elapsed_s = beat.turn * beat.seconds, beat.elapsed_s
        rise_s = np.minimum(rise * _between(_RISE, shape.sharpness) * systole_s, beat.seconds / 2)
        fall_s = fall * _between(_FALL, shape.sharpness) * systole_s
        fall_s = np.minimum(fall_s, beat.seconds - rise_s)
        wall = _wave(elapsed_s, rise_s, fall_s)

        start_s = _SECOND_WAVE_START * systole_s
        half_s = np.minimum(_SECOND_WAVE_HALF * systole_s, (beat.seconds - start_s) / 2)
        wall += shape.second_wave * second * _wave(elapsed_s - start_s, half_s, half_s)
        for loudness, ringing in self._valves(beat):
            wall += loudness * shape.valve_share * ringing

        delay_s = np.minimum(self._tap_delay * systole_s, (1 - self._tap_width) * beat.seconds)
        tap = _wave(elapsed_s - delay_s, self._tap_width * rise_s, self._tap_width * fall_s)
        size = shape.sign * size * beat.size
        return size * wall, size * tap

    def _valves(self, beat: Moment) -> list[tuple[float, Floats]]:
        """The loudness and the ringing of the two heart sounds."""
        sounds = []
        for at_s, loudness in (
            (_FIRST_SOUND_S, 1.0),
            (beat.turn * beat.seconds, _SECOND_SOUND_SHARE),
        ):
            since_s = beat.elapsed_s - at_s
            envelope = np.exp(-0.5 * (since_s / _SOUND_WIDTH_S) ** 2)
            sounds.append((loudness, envelope * np.sin(2 * np.pi * self._valve_hz * since_s)))
        return sounds


def _wave(since_s: Floats, rise_s: Floats, fall_s: Floats) -> Floats:
    return ramp(since_s / rise_s) - ramp((since_s - rise_s) / fall_s)


def _between(ends: tuple[float, float], position: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** position)
