"""Vehicle vibration, predicted from the accelerometer and subtracted.

A body on a stretcher is a few masses on springs. A bank of resonators on all three axes spans
every such response at any mounting angle, with far fewer weights than a tapped delay line.
"""

import numpy as np

from edge.dsp._vehicle_fit import fit_vehicle
from edge.dsp.jit import Floats, kernel

# Evenly spaced in log frequency, from a trunk's sway to a bracket's ringing. No vehicle's own
# resonances are assumed: damped this much, neighbours add up to any response between them.
_RESONANCES_HZ = (1.5, 2.7, 4.9, 8.7)
_DAMPING = 0.45
_HIGHEST_SHARE = 0.45  # of the sample rate, to stay under half of it
_LAGS_PER_S = 10


class ResonatorBank:
    def __init__(self, rate_hz: float) -> None:
        resonances_hz = [hz for hz in _RESONANCES_HZ if hz < _HIGHEST_SHARE * rate_hz]
        turn = 2 * np.pi * np.array(resonances_hz) / rate_hz
        poles = np.exp(turn * complex(-_DAMPING, np.sqrt(1 - _DAMPING**2)))
        self._feedback = np.stack([2 * poles.real, -(np.abs(poles) ** 2), 1 / turn], axis=1)
        self._state = np.zeros((len(poles), 3, 2))
        self._gravity: Floats | None = None
        self.width = 3 * (2 * len(poles) + 1)

    def push(self, accel_mps2: Floats) -> Floats:
        """For each axis: the input, and each resonator's position and speed, all in m/s^2."""
        if self._gravity is None and len(accel_mps2):
            self._gravity = accel_mps2[0].copy()
        offset = 0.0 if self._gravity is None else self._gravity
        return _resonate(accel_mps2 - offset, self._feedback, self._state)


def cancel(motion_m: Floats, shake: Floats, lag: int) -> Floats:
    """`motion_m` less what the resonators explain of it. `lag` is 0.1 s in samples."""
    width = shake.shape[1]
    if len(motion_m) - 2 * lag < width:
        return motion_m
    column_m, nothing = np.ascontiguousarray(motion_m)[:, None], np.zeros((width, width + 1))
    weights = fit_vehicle(column_m, shake, float(_LAGS_PER_S * lag), nothing)[0]
    return np.asarray(motion_m - shake @ weights[:, 0])


@kernel
def _resonate(accel: Floats, feedback: Floats, state: Floats) -> Floats:
    count = feedback.shape[0]
    out = np.empty((accel.shape[0], 3 * (2 * count + 1)))
    for n in range(accel.shape[0]):
        for axis in range(3):
            out[n, axis] = accel[n, axis]
            for k in range(count):
                a1, a2, last = feedback[k, 0], feedback[k, 1], state[k, axis, 0]
                now = (1 - a1 - a2) * accel[n, axis] + a1 * last + a2 * state[k, axis, 1]
                state[k, axis, 0], state[k, axis, 1] = now, last
                out[n, 3 + 6 * k + axis] = now
                out[n, 6 + 6 * k + axis] = (now - last) * feedback[k, 2]
    return out
