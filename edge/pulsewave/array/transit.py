"""One stretch of range profiles to the pulse wave at two sites, and its time between them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from edge.dsp.jit import Complexes, Floats
from edge.dsp.scalars import median
from edge.pulsewave.array import waves
from edge.pulsewave.array.beams import Aperture
from edge.pulsewave.array.covariance import moments, motion_covariance
from edge.pulsewave.array.rhythm import beat_average, find_beats
from edge.pulsewave.array.sites import Survey, published_survey, survey
from edge.vitals.reading import Estimate, Reason

WINDOW_S = 12.0
"""Ten seconds, and one at each end for the filters."""
SHORTEST_S = 8.0
_EDGE = round(waves.RATE_HZ)  # samples that the filters spoil at each end
_SLOWEST_PULSE_HZ = 0.6
_BREATHING_UM = 150.0  # rms; a pulse is under 100 um from foot to peak
_LONGEST_TRANSIT_S = 0.4
_VELOCITIES_M_PER_S = (2.0, 25.0)
_LEAST_LIKENESS = 0.7


@dataclass(frozen=True, kw_only=True)
class PulseWaves:
    """The first row is the site that the pulse reaches first."""

    time_s: Floats
    x_m: tuple[float, float]
    raw_um: Floats
    pulse_um: Floats
    breathing: bool

    @cached_property
    def impulse_response(self) -> tuple[Floats, Floats]:
        """Lags in seconds, and the response at each."""
        return waves.impulse_response(*self.pulse_um)


@dataclass(frozen=True, kw_only=True)
class ArrayResult:
    survey: Survey
    ptt_ms: Estimate
    pwv_m_per_s: Estimate
    pulse_per_min: float | None = None
    waves: PulseWaves | None = None


def published_transit(
    aperture: Aperture, time_s: Floats, profiles: Complexes, covariance: Complexes | None = None
) -> ArrayResult:
    """As in the paper, for a held breath. It withholds nothing for quality."""
    found = published_survey(aperture, _covariance(profiles, covariance))
    if len(found.sites) < 2:
        return _withheld(found, Reason.NO_SITE)
    raw_um = _displacements_um(aperture, found, time_s, profiles)
    shown = _waves(found, time_s[0], raw_um, raw_um, breathing=False)
    lag_s = waves.peak_lag_s(*shown.impulse_response, _LONGEST_TRANSIT_S)
    quality = max(0.0, waves.likeness(raw_um[0], raw_um[1], lag_s))
    if lag_s < 0:
        found = replace(found, sites=found.sites[::-1])
        shown = _waves(found, time_s[0], raw_um[::-1], raw_um[::-1], breathing=False)
    if abs(lag_s) < 1 / waves.RATE_HZ:  # the second peak was a sidelobe of the first
        return _withheld(found, Reason.NO_SITE)
    return _result(found, shown, abs(lag_s), quality)


def transit(
    aperture: Aperture, time_s: Floats, profiles: Complexes, covariance: Complexes | None = None
) -> ArrayResult:
    """With the breath held or not. It needs `SHORTEST_S` of frames."""
    found = survey(aperture, _covariance(profiles, covariance))
    if len(found.sites) < 2:
        return _withheld(found, Reason.NO_SITE)
    raw_um = _displacements_um(aperture, found, time_s, profiles)
    breathing = bool(raw_um[0].std() > _BREATHING_UM)
    beats = find_beats(waves.above(raw_um[1:], _SLOWEST_PULSE_HZ, 3 * _EDGE)[0, _EDGE:-_EDGE])
    if beats is None:
        return _withheld(found, Reason.TOO_FEW_BEATS)
    intervals_s = np.diff(beats) / waves.RATE_HZ
    pulse_hz = 1 / median(intervals_s)

    # A breath's harmonics reach the pulse's fundamental, but hardly its overtones.
    sharp = waves.above(raw_um, 1.5 * pulse_hz)[:, _EDGE:-_EDGE]
    within_s = min(_LONGEST_TRANSIT_S, 0.5 / pulse_hz)
    lag_s = waves.peak_lag_s(*waves.impulse_response(*sharp), within_s)
    quality = max(0.0, waves.likeness(sharp[0], sharp[1], lag_s))
    # With no breath to mark the trunk, it is the site that the pulse reaches first.
    if lag_s < 0 and not breathing:
        found, raw_um, lag_s = replace(found, sites=found.sites[::-1]), raw_um[::-1], -lag_s

    pulse_um = waves.above(raw_um, (0.75 if breathing else 0.5) * pulse_hz)[:, _EDGE:-_EDGE]
    if breathing:
        pulse_um[0] = beat_average(pulse_um[0], beats)
    start_s = time_s[0] + _EDGE / waves.RATE_HZ
    shown = _waves(found, start_s, raw_um[:, _EDGE:-_EDGE], pulse_um, breathing=breathing)

    # One overtone alone would fit half a beat later just as well, and a shaking couch moves
    # both sites at once.
    sampled = 3 * pulse_hz < 0.5 * (len(time_s) - 1) / (time_s[-1] - time_s[0])
    path_m = abs(shown.x_m[1] - shown.x_m[0])
    possible = path_m / _VELOCITIES_M_PER_S[1] <= lag_s <= path_m / _VELOCITIES_M_PER_S[0]
    if quality < _LEAST_LIKENESS or not (sampled and possible):
        return replace(_withheld(found, Reason.LOW_QUALITY, min(quality, 0.69)), waves=shown)
    none_missed = np.abs(intervals_s * pulse_hz - 1).max() < 0.3
    pulse_per_min = 60 / float(intervals_s.mean()) if none_missed else None
    return replace(_result(found, shown, lag_s, quality), pulse_per_min=pulse_per_min)


def _covariance(profiles: Complexes, known: Complexes | None) -> Complexes:
    return motion_covariance([moments(profiles)]) if known is None else known


def _displacements_um(
    aperture: Aperture, found: Survey, time_s: Floats, profiles: Complexes
) -> Floats:
    wavelength_m = aperture.info.wavelength_m
    echoes = (site.echo(profiles) for site in found.sites)
    return np.array([waves.displacement_um(time_s, echo, wavelength_m) for echo in echoes])


def _waves(
    found: Survey, start_s: float, raw_um: Floats, pulse_um: Floats, *, breathing: bool
) -> PulseWaves:
    return PulseWaves(
        time_s=start_s + np.arange(raw_um.shape[1]) / waves.RATE_HZ,
        x_m=(found.sites[0].x_m, found.sites[1].x_m),
        raw_um=raw_um,
        pulse_um=pulse_um,
        breathing=breathing,
    )


def _result(found: Survey, shown: PulseWaves, lag_s: float, quality: float) -> ArrayResult:
    return ArrayResult(
        survey=found,
        ptt_ms=Estimate(1e3 * lag_s, quality),
        pwv_m_per_s=Estimate(abs(shown.x_m[1] - shown.x_m[0]) / lag_s, quality),
        waves=shown,
    )


def _withheld(found: Survey, reason: Reason, quality: float = 0.0) -> ArrayResult:
    none = Estimate.withheld(reason, quality)
    return ArrayResult(survey=found, ptt_ms=none, pwv_m_per_s=none)
