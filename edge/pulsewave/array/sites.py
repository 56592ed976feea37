"""Two places on the body that move, and a beam for each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Complexes, Floats
from edge.dsp.scalars import quantile
from edge.pulsewave.array.beams import ANGLES_DEG, Aperture

LEAST_APART_M = 0.5
_ABOVE_NOISE = 5.0
_SELF_PROTECTION = 4.0  # a beam nulls only what is this much stronger than its own site
_DYNAMIC_RANGE = 1e-7


@dataclass(frozen=True, kw_only=True)
class Site:
    bin: int
    range_m: float
    angle_deg: float
    weights: Complexes

    @property
    def x_m(self) -> float:
        """Along the array."""
        return self.range_m * float(np.sin(np.radians(self.angle_deg)))

    def echo(self, profiles: Complexes) -> Complexes:
        return np.asarray(profiles[:, self.bin] @ self.weights.conj(), np.complex128)


@dataclass(frozen=True)
class Survey:
    sites: tuple[Site, ...]
    """None, one or two, the strongest first."""
    conventional: Floats
    """Power of motion at each of `ANGLES_DEG`, at the range where it is greatest."""
    adaptive: Floats | None = None


def published_survey(aperture: Aperture, covariance: Complexes) -> Survey:
    """The two highest peaks of a conventional scan, at the range of most power."""
    best = int((np.trace(covariance, axis1=1, axis2=2).real * aperture.allowed).argmax())
    power = aperture.scan(covariance[best])
    peaks = np.flatnonzero(_is_peak(power))
    sites = [
        _site(aperture, best, at, aperture.steering(ANGLES_DEG[at]) / aperture.elements)
        for at in peaks[np.argsort(-power[peaks])[:2]]
    ]
    return Survey(tuple(sites), power)


def survey(aperture: Aperture, covariance: Complexes) -> Survey:
    """A breathing trunk outshines a calf even in its sidelobes, so it is nulled to find one."""
    power = aperture.scan(covariance) * aperture.allowed[:, None]
    each_range = np.trace(covariance, axis1=1, axis2=2).real / aperture.elements
    noise = max(quantile(each_range, 0.25), _DYNAMIC_RANGE * power.max(), 1e-300)
    least = _ABOVE_NOISE * noise / aperture.elements
    if power.max() < least:
        return Survey((), power.max(axis=0))
    first = divmod(int(power.argmax()), ANGLES_DEG.size)

    # An adaptive beam gives at most the conventional one's power, and the noise.
    lively = power.max(axis=1) > least - noise / aperture.elements
    adaptive = np.zeros(power.shape)
    adaptive[lively] = aperture.capon(covariance[lively], noise)
    x_m = np.outer(aperture.range_m, np.sin(np.radians(ANGLES_DEG)))
    apart = np.abs(x_m - x_m[first]) >= LEAST_APART_M
    others = adaptive * (apart & _is_peak(adaptive))
    places = [first]
    if others.max() > least:
        places.append(divmod(int(others.argmax()), ANGLES_DEG.size))

    sites = []
    for place in places:
        own = power[place] if place == first else adaptive[place]
        unwanted = covariance[place[0]] / (_SELF_PROTECTION * aperture.elements * own)
        for other in places:
            if other != place:
                null = aperture.steering(ANGLES_DEG[other[1]])
                unwanted = unwanted + np.outer(null, null.conj())
        towards = aperture.steering(ANGLES_DEG[place[1]])
        weights = np.linalg.solve(unwanted + np.eye(aperture.elements), towards)
        sites.append(_site(aperture, *place, weights / np.vdot(towards, weights)))
    return Survey(tuple(sites), power.max(axis=0), adaptive.max(axis=0))


def _site(aperture: Aperture, at_range: int, at_angle: int, weights: Complexes) -> Site:
    range_m, angle_deg = float(aperture.range_m[at_range]), float(ANGLES_DEG[at_angle])
    return Site(bin=at_range, range_m=range_m, angle_deg=angle_deg, weights=weights)


def _is_peak(power: Floats) -> NDArray[np.bool_]:
    peak = np.zeros(power.shape, np.bool_)
    peak[..., 1:-1] = (power[..., 1:-1] > power[..., :-2]) & (power[..., 1:-1] >= power[..., 2:])
    return peak
