"""Noise in place of frames: still echoes make each frame like the last, until the sensor fails."""

import numpy as np

from edge.dsp.jit import Floats, kernel

_STEADY, _UNLIKE = 0.9, 0.5  # correlations of one frame with the next
_FEWEST_VALUES = 16  # with fewer, noise is often alike by chance
_SOUND_AFTER = 2  # frames in a row that are alike
_GRACE = 3  # frames: the first of the noise may be half alike by chance
_FAINT = 0.1  # of the usual power

_UNCHANGED = 0.2  # of its size; one bin of noise in fifty changes as little
_STILL_BINS = 0.25  # of the bins: with so many unchanged, the frame is sound

_USUAL, _POWER, _DOUBT, _WATCHING, _PAIRS, _LEAST_SHARE = range(6)


def new_likeness(*, pairs: bool, coupled: bool) -> Floats:
    """With `pairs`, values are I and Q in turn. A `coupled` frame holds the antenna coupling.

    Without that echo, frames that fall to faint noise may only mean that the patient has left.
    """
    return np.array([0.0, 0.0, 0.0, 0.0, pairs, 0.0 if coupled else _FAINT])


@kernel
def is_garbled(frame: Floats, previous: Floats, state: Floats) -> bool:
    alike, power = _correlation(frame, previous, state[_PAIRS] > 0)
    if state[_PAIRS] and alike < _UNLIKE and _share_unchanged(frame, previous) > _STILL_BINS:
        alike = state[_USUAL]  # at a short wavelength, a strong chest alone can undo the likeness
    loud = power > state[_LEAST_SHARE] * state[_POWER]
    if state[_WATCHING] and alike < _UNLIKE and loud and frame.size >= _FEWEST_VALUES:
        state[_DOUBT] = _SOUND_AFTER
    elif state[_DOUBT]:
        state[_DOUBT] -= 1
    else:
        state[_USUAL] += (alike - state[_USUAL]) / 4
        state[_POWER] += (power - state[_POWER]) / 4
        state[_WATCHING] = _GRACE if state[_USUAL] > _STEADY else max(0, state[_WATCHING] - 1)
    return bool(state[_DOUBT] > 0)


@kernel
def _correlation(frame: Floats, previous: Floats, pairs: bool) -> tuple[float, float]:
    """At the best phase, as an echo that only turned is still alike; and the frame's power."""
    mean = before_mean = power = before_power = in_phase = 0.0
    for i in range(frame.size):
        mean, before_mean = mean + frame[i], before_mean + previous[i]
    mean, before_mean = mean / frame.size, before_mean / frame.size
    for i in range(frame.size):
        now, before = frame[i] - mean, previous[i] - before_mean
        power, before_power = power + now * now, before_power + before * before
        in_phase += now * before
    if not power * before_power > 0:
        return 0.0, power
    alike2 = in_phase**2 / (power * before_power)
    turned_power, across = 1e-300, 0.0
    for i in range(1, frame.size - 1 if alike2 < _STEADY else 0):
        # A quarter of a turn on. For RF, that is the slope.
        turned = previous[i + 1] - previous[i - 1]
        if pairs:
            turned = previous[i - 1] if i % 2 else -previous[i + 1]
        turned_power, across = turned_power + turned * turned, across + (frame[i] - mean) * turned
    return float(np.sqrt(alike2 + across**2 / power / turned_power)), power


@kernel
def _share_unchanged(frame: Floats, previous: Floats) -> float:
    count = 0
    for i in range(0, frame.size - 1, 2):
        change = (frame[i] - previous[i]) ** 2 + (frame[i + 1] - previous[i + 1]) ** 2
        count += change < _UNCHANGED**2 * (previous[i] ** 2 + previous[i + 1] ** 2)
    return 2 * count / frame.size
