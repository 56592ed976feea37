"""Which stroke of the chest belongs to which beat at the limb.

Whole waves are matched, not lists of beats, so a beat missed at one site shifts no other.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Floats
from edge.dsp.scalars import median
from edge.dsp.smooth import local_power
from edge.vitals.reading import Reason
from edge.vitals.transit.band import EDGE_S, Singles
from edge.vitals.transit.mixes import Mixes, Target, misfit
from edge.vitals.transit.wrist import WristWave

POSSIBLE_S = (0.04, 0.45)
"""The transit times that an artery can give."""

_SEARCHED_S = 3.0
_LEAST_SHARE = 0.1
_BY_CHANCE_S = 2.5  # noise explains up to this over the window's length
_BETTER = 1.1
_CLEARLY = 1.25
_SAME_STROKE_S = 0.045
_SAME_BEAT_S = 0.15
_TAP_S = 0.125  # the most that the tap leads by
_LOPSIDED = 0.25
_STILL_FITS = 0.5


@dataclass(frozen=True)
class Pairing:
    lag: int
    """Points of the timing grid by which the limb follows the chest."""
    heart: Floats
    """The mix of the chest's channels that is most like the limb's wave."""
    weight: Floats
    """Low where a breath or a bump disturbs that mix."""


def pair(
    channels: Singles, wrist: WristWave, known_s: float | None
) -> tuple[Pairing, Floats] | Reason:
    """With the weights of the channels. `known_s`, the last transit time, settles a close call."""
    rate_hz, size = wrist.rate_hz, len(wrist.speed)
    reach, inside = round(_SEARCHED_S * rate_hz), _inside(wrist)
    lags = np.arange(-reach, reach + 1)
    possible = (lags >= POSSIBLE_S[0] * rate_hz) & (lags <= POSSIBLE_S[1] * rate_hz)
    rows, target = np.ascontiguousarray(channels.T), Target(wrist.speed * inside, lags)

    mixes = Mixes(rows, inside, target)
    shares = mixes.shares()
    # Weights learnt at one lag would favour that lag.
    leaders = set(lags[[shares.argmax(), (shares * possible).argmax()]].tolist())
    misfits = [misfit(mixes.best(lag), target.speed, inside, lag) for lag in leaders]
    weight = inside * _trust(misfits, rate_hz)
    mixes = Mixes(rows, weight, target)
    shares = mixes.shares()
    if shares.max() < max(_LEAST_SHARE, _BY_CHANCE_S * rate_hz / size):
        return Reason.LOW_QUALITY

    peak = (shares > np.roll(shares, 1)) & (shares >= np.roll(shares, -1))
    rivals = np.flatnonzero(peak & possible)
    # No heart keeps perfect time, so the true pairs fit best. If they fit at an impossible delay,
    # the clocks differ. In a very regular rhythm all fit alike, and only one delay is possible.
    if not len(rivals) or shares.max() > _BETTER * shares[rivals].max():
        return Reason.NOT_SYNCHRONISED
    strokes = np.flatnonzero(peak)
    merits = shares[strokes] / shares[rivals].max()
    chosen = _choose(lags[strokes] / rate_hz, merits, possible[strokes], known_s)
    if chosen is None:
        return Reason.LOW_QUALITY
    lag = int(lags[strokes[chosen]])
    return Pairing(lag, mixes.best(lag), weight), mixes.weights(lag)


def pair_as_before(heart: Floats, wrist: WristWave, lag: int) -> Pairing:
    """For a mix and a lag that are known."""
    inside = _inside(wrist)
    left = misfit(heart, wrist.speed * inside, inside, lag)
    return Pairing(lag, heart, inside * _trust([left], wrist.rate_hz))


def _inside(wrist: WristWave) -> Floats:
    inside, edge = np.zeros(len(wrist.speed)), round(EDGE_S * wrist.rate_hz)
    inside[edge:-edge] = 1
    return inside


def _trust(misfits: list[Floats], rate_hz: float) -> Floats:
    local = local_power(np.square(misfits).mean(axis=0), 0.15 * rate_hz)
    return np.asarray(1 / (local / median(local) + 0.5))


def _choose(
    lags_s: Floats, merits: Floats, possible: NDArray[np.bool_], known_s: float | None
) -> int | None:
    """Among the chest's strokes, of which the best at a possible lag has a merit of 1."""
    if known_s is None:
        return _ejection(lags_s, merits, possible)
    # A hop to another stroke would look like a change in the patient.
    same = int(np.abs(lags_s - known_s).argmin())
    if abs(lags_s[same] - known_s) > _SAME_STROKE_S or not possible[same]:
        return None
    fits = merits[same] > _STILL_FITS or same == _ejection(lags_s, merits, possible)
    return same if fits else None


def _ejection(lags_s: Floats, merits: Floats, possible: NDArray[np.bool_]) -> int | None:
    best = int(np.argmax(merits * possible))
    after_s = lags_s[best] - lags_s
    same_beat = np.abs(after_s) < _SAME_BEAT_S
    if np.any(merits[possible & ~same_beat] > 1 / _CLEARLY):
        return None
    # One stroke has equal side lobes. Where the later is far the larger, it is a stroke too:
    # the apex taps the wall first, and then the heart ejects.
    later = merits * (possible & (after_s > 0) & (after_s < _TAP_S))
    earlier = merits * ((after_s < 0) & (after_s > -1.3 * _TAP_S))
    return int(later.argmax()) if later.max() > earlier.max() + _LOPSIDED else best
