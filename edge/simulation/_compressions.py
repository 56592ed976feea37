"""Chest compressions: when the strokes come, how the body yields, and what presses on it."""

import math
from collections.abc import Iterator

import numpy as np

from edge.dsp.jit import Floats
from edge.simulation._anatomy import Anatomy
from edge.simulation._envelopes import window
from edge.simulation._noise import Noise
from edge.simulation._random import stream
from edge.simulation.common import Echoes, ramp
from edge.simulation.cycles import Cycle, Track, lung_inflation
from edge.simulation.events import Compressions

_HAND_RATE_SCATTER, _HAND_RATE_WANDER = 0.03, 0.008
_HAND_DEPTH_SCATTER, _HAND_PAUSE_SCATTER = 0.08, 0.15
_WANDER_MEMORY = 0.97  # from stroke to stroke: a rescuer's pace drifts over about 30 strokes
_HAND_DOWN_SHARE = (0.35, 0.5)  # of a stroke
_PISTON_TRAVEL_SHARE = 0.2  # of a stroke, each way; it then dwells, for a duty cycle of a half
_YIELD_REACH = 0.3  # the share of the body's depth over which the stroke falls to 1/e
_BELLY_BULGE = 0.2
_VENTILATION_S, _VENTILATION_MM = 1.8, 7.0
_VENTILATION_INSPIRATION_SHARE = 0.5
_REACH_IN_S = 1.5
# Height over the sternum in m, echo, share of the stroke, own motion in mm rms.
_RESCUER = np.array(
    [
        [0.04, 0.7, 1.00, 0.5],  # hands
        [0.12, 0.5, 0.95, 2.0],  # forearms
        [0.22, 0.6, 0.85, 4.0],  # upper arms
    ]
)
_MACHINE = np.array(
    [
        [0.03, 1.2, 1.00, 0.0],  # piston
        [0.20, 1.5, -0.04, 0.0],  # housing, which recoils
    ]
)
_OWN_MOTION_HZ = (0.2, 1.5)


def strokes(event: Compressions, seed: int, number: int) -> Iterator[Cycle]:
    """Every stroke of the patient's `number`th `Compressions`, from the start of its push."""
    random = stream(seed, "strokes", number)
    down_share = random.uniform(*_HAND_DOWN_SHARE)
    unevenness = 0.0 if event.machine else 1.0
    start_s, wander, count = event.at_s, 0.0, 0
    while True:
        drift, scatter, depth, pause = unevenness * random.normal(size=4).clip(-3, 3)
        wander = _WANDER_MEMORY * wander + _HAND_RATE_WANDER * drift
        seconds = 60 / event.per_min * math.exp(wander + _HAND_RATE_SCATTER * scatter)
        if start_s + seconds > event.end_s:
            return
        yield Cycle(start_s, seconds, math.exp(_HAND_DEPTH_SCATTER * depth), down_share)
        start_s += seconds
        count += 1
        if event.pause_every and count % event.pause_every == 0:
            start_s += event.pause_s * math.exp(_HAND_PAUSE_SCATTER * pause)


def _ventilations(event: Compressions, seed: int, number: int) -> Iterator[Cycle]:
    """Spread evenly over each pause. Without pauses, looking for one would never end."""
    if not (event.pause_every and event.ventilations):
        return
    free_s = event.at_s
    for count, stroke in enumerate(strokes(event, seed, number)):
        if count and count % event.pause_every == 0:
            slot_s = (stroke.start_s - free_s) / event.ventilations
            seconds = min(_VENTILATION_S, slot_s)
            for slot in range(event.ventilations):
                start_s = free_s + slot * slot_s + (slot_s - seconds) / 2
                yield Cycle(start_s, seconds, 1.0, _VENTILATION_INSPIRATION_SHARE)
        free_s = stroke.start_s + stroke.seconds


class Resuscitation:
    def __init__(self, event: Compressions, seed: int, number: int, anatomy: Anatomy) -> None:
        random = stream(seed, "resuscitation", number)
        self._event, self._breath = event, anatomy.breath
        self._strokes = Track(strokes(event, seed, number))
        self._ventilations = Track(_ventilations(event, seed, number))
        pressed = np.exp(-anatomy.depth_m / (_YIELD_REACH * anatomy.depth_m.max()))
        self._yield = pressed * random.uniform(0.7, 1.1, anatomy.count)
        self._yield -= _BELLY_BULGE * anatomy.belly
        self._yield[0] = 1.0
        parts = _MACHINE if event.machine else _RESCUER
        self._height_m, self._echo, self._follow, self._own_mm = parts.T
        self._height_m = self._height_m * random.uniform(0.8, 1.2, len(parts))
        self._echo = self._echo * random.uniform(0.5, 1.5, len(parts))
        self._own = Noise(random, *_OWN_MOTION_HZ, len(parts))

    def applied_to(self, body: Echoes, time_s: Floats) -> Echoes:
        """The body as it is pressed and ventilated, and after it whatever presses."""
        event = self._event
        if time_s[-1] < event.at_s - _REACH_IN_S or time_s[0] > event.end_s + _REACH_IN_S:
            return body
        pressed_m = 1e-3 * event.depth_mm * self._stroke(time_s)
        blown_m = 1e-3 * _VENTILATION_MM * lung_inflation(self._ventilations.at(time_s))
        rest_m = body.range_m - np.outer(blown_m, self._breath)
        parts_m = rest_m[:, :1] - self._height_m + np.outer(pressed_m, self._follow)
        parts_m += 1e-3 * self._own_mm * self._own.at(time_s)
        there = window(time_s, event.at_s - _REACH_IN_S, event.end_s + _REACH_IN_S, _REACH_IN_S)
        return Echoes(
            np.hstack([rest_m + np.outer(pressed_m, self._yield), parts_m]),
            np.hstack([body.amplitude, np.outer(there * body.amplitude[:, 0], self._echo)]),
        )

    def _stroke(self, time_s: Floats) -> Floats:
        stroke = self._strokes.at(time_s)
        phase = stroke.elapsed_s / stroke.seconds
        if self._event.machine:
            down = np.clip(phase / _PISTON_TRAVEL_SHARE, 0.0, 1.0)
            up = np.clip((phase - 0.5) / _PISTON_TRAVEL_SHARE, 0.0, 1.0)
        else:
            down, up = ramp(phase / stroke.turn), ramp((phase - stroke.turn) / (1 - stroke.turn))
        return np.asarray(stroke.size * (down - up))
