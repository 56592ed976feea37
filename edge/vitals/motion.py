"""The motion of the body around one range bin."""

from dataclasses import dataclass

import numpy as np

from edge.dsp import vibration
from edge.dsp.clutter import Arcs
from edge.dsp.demodulate import common_phase, demodulate
from edge.dsp.jit import Floats
from edge.vitals.frontend import FrontEnd

_REACH_M = 0.07


@dataclass(frozen=True)
class Motion:
    """A window that ends with the newest sample. Towards the radar is positive."""

    start: int
    rate_hz: float
    chest_m: Floats
    """What the bins share, with the vibration that the accelerometer explains taken out."""
    echo_power: Floats

    @property
    def end(self) -> int:
        return self.start + len(self.chest_m)

    def since(self, time_s: float) -> "Motion":
        skip = max(0, round(time_s * self.rate_hz) - self.start)
        return Motion(self.start + skip, self.rate_hz, self.chest_m[skip:], self.echo_power[skip:])


def around(front: FrontEnd, chest: int, reach_m: float = _REACH_M) -> slice:
    reach = max(1, round(reach_m / front.spacing_m))
    return slice(max(0, chest - reach), min(front.range_m.size, chest + reach + 1))


def measure(front: FrontEnd, arcs: Arcs, chest: int, start: int) -> Motion:
    bins = around(front, chest)
    samples = front.bins.since(start)
    steps_rad, amplitude = demodulate(samples, arcs, bins)
    chest_m = common_phase(steps_rad, amplitude, arcs[bins]) * (front.wavelength_m / (4 * np.pi))
    if (shake := front.shake_since(start)) is not None:
        chest_m = vibration.cancel(chest_m, shake, front.samples(0.1))
    power = np.einsum("ij,ij->i", amplitude, amplitude)
    return Motion(front.bins.end - len(samples), front.rate_hz, chest_m, power)
