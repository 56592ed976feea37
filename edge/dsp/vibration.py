"""Vehicle vibration, predicted from the accelerometer and subtracted.

A body on a stretcher is a few masses on springs. A bank of resonators on all three axes spans
every such response at any mounting angle, with far fewer weights than a tapped delay line.
"""

import numpy as np

from edge.dsp.algebra import inverse_root
from edge.dsp.jit import Floats, kernel

_RESONANCES_HZ = (2.8, 4.5, 7.0, 11.0)
_DAMPING = 0.35
_AMPLE_ROWS = 400
_COMPLIANCE_M_PER_MPS2 = 1.5e-3  # what a weight is likely to be, before any data


class ResonatorBank:
    def __init__(self, rate_hz: float) -> None:
        turn = 2 * np.pi * np.array([hz for hz in _RESONANCES_HZ if hz < 0.45 * rate_hz]) / rate_hz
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


@kernel
def cancel(motion_m: Floats, shake: Floats, lag: int) -> Floats:
    """`motion_m` less what the resonators explain of it.

    The fit is on second differences `lag` samples apart, in which breathing is small.
    """
    count, width = len(motion_m) - 2 * lag, shake.shape[1]
    if count < width:
        return motion_m
    # Neighbours are nearly alike, so a long window loses nothing by skipping some.
    step = max(1, min(count // _AMPLE_ROWS, (lag + 1) // 2))
    x, y, power = np.empty((count // step, width)), np.empty(count // step), 0.0
    for row in range(len(y)):
        n = count - 1 - row * step
        for c in range(width):
            x[row, c] = shake[n, c] - 2 * shake[n + lag, c] + shake[n + 2 * lag, c]
        y[row] = motion_m[n] - 2 * motion_m[n + lag] + motion_m[n + 2 * lag]
        power += y[row] ** 2 / len(y)
    gram = x.T @ x
    for c in range(width):
        gram[c, c] += 4 * lag / step * power / _COMPLIANCE_M_PER_MPS2**2 + 1e-12
    root = inverse_root(gram)
    left_m = shake @ (root @ (y @ x) @ root)
    for n in range(len(left_m)):
        left_m[n] = motion_m[n] - left_m[n]
    return left_m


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
