"""One patient's transit time: the mean over the last 10 s, or the reason why there is none."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.dsp.clutter import Arcs
from edge.dsp.jit import Complexes, Floats
from edge.vitals.frontend import FrontEnd
from edge.vitals.reading import NOT_MEASURED, Estimate, Reason
from edge.vitals.transit.band import Bands
from edge.vitals.transit.chest import chest_channels, chest_mix, chest_speeds
from edge.vitals.transit.pairing import Pairing, pair, pair_as_before
from edge.vitals.transit.site import DistalSite
from edge.vitals.transit.timing import time_upstrokes
from edge.vitals.transit.wrist import Artery, WristWave, find_artery, read_wrist

SLOWEST_FRAMES_HZ = 15.0
_MEAN_OVER_S = 10.0
_LEARN_OVER_S = 30.0
_FIRST_AFTER_S = 15.0  # the first value picks the stroke that later ones keep to
_KNOWN_FOR_S = 20
_DISTRUST_S = 5
_LEARN_EVERY_S = 10
_FOLLOW_OVER_S = 14.0
_SURE = 0.8
_LEAST_BEATS = 5
_LAPSE_S = 3.5
_DOUBTFUL_S = 0.007  # the standard error at which the quality is a half
_SHOWN_FROM = 0.5
_LEAST_LIKENESS = 0.35


@dataclass(frozen=True)
class _Learnt:
    """Where and how the pulse shows at both sites. Finding that costs more than timing it."""

    at_s: int
    chest: int
    artery: Artery
    weights: Floats
    lag: int
    shake_mixes: Floats | None


class Transit:
    def __init__(self, front: FrontEnd, site: DistalSite) -> None:
        self._front = front
        self._site = site
        self._known_s: float | None = None
        self._known_at_s = 0
        self._distrust_to_s = 0
        self._learnt: _Learnt | None = None

    def update(self, arcs: Arcs, chest: int, clean_from: int, t_s: int) -> Estimate:
        front, site = self._front, self._site
        if front.rate_hz < SLOWEST_FRAMES_HZ:
            return NOT_MEASURED
        if site.trouble:
            return Estimate.withheld(site.trouble)
        if t_s - self._known_at_s > _KNOWN_FOR_S:
            self._known_s = None
        end = min(front.bins.end, site.front.bins.end)
        start = max(clean_from, site.clean_from, end - front.samples(_LEARN_OVER_S))
        if end - start < front.samples(_MEAN_OVER_S if self._known_s else _FIRST_AFTER_S):
            return Estimate.withheld(Reason.TOO_FEW_BEATS if site.beatless else Reason.ACQUIRING)
        ptt = self._follow(arcs, chest, start, end, t_s) or self._learn(
            arcs, chest, start, end, t_s
        )
        if ptt.reason is Reason.NOT_SYNCHRONISED:
            self._distrust_to_s = t_s + _DISTRUST_S
        if t_s <= self._distrust_to_s and ptt.reason is not Reason.TOO_FEW_BEATS:
            return Estimate.withheld(Reason.NOT_SYNCHRONISED)  # clocks do not mend themselves
        if ptt.value is not None:
            self._known_s, self._known_at_s = ptt.value / 1000, t_s
        return ptt

    def _follow(self, arcs: Arcs, chest: int, start: int, end: int, t_s: int) -> Estimate | None:
        """Time the newest beats with what was learnt. None if that is old, or leaves a doubt."""
        learnt = self._learnt
        if not learnt or t_s - learnt.at_s >= _LEARN_EVERY_S or learnt.chest != chest:
            return None
        start = max(start, end - self._front.samples(_FOLLOW_OVER_S))
        near, far, bands = self._window(start, end, learnt.shake_mixes)
        wrist = read_wrist(far, bands, learnt.artery)
        if (recent := _recent_beats(wrist)) is None:
            return None
        speeds = chest_speeds(near, arcs, chest, self._front.spacing_m)
        heart = chest_mix(speeds, bands, learnt.weights)
        ptt = _time(pair_as_before(heart, wrist, learnt.lag), wrist, recent)
        return ptt if ptt.quality >= _SURE else None

    def _learn(self, arcs: Arcs, chest: int, start: int, end: int, t_s: int) -> Estimate:
        self._learnt, spacing_m = None, self._front.spacing_m
        near, far, bands = self._window(start, end)
        artery = find_artery(far, bands, spacing_m)
        wrist = read_wrist(far, bands, artery)
        recent = _recent_beats(wrist)
        self._site.note_beats(t_s, found=recent is not None)
        if recent is None:
            return Estimate.withheld(Reason.TOO_FEW_BEATS)
        speeds = chest_speeds(near, arcs, chest, spacing_m)
        channels, axes = chest_channels(speeds, bands)
        paired = pair(channels, wrist, self._known_s)
        if isinstance(paired, Reason):
            return Estimate.withheld(paired)
        pairing, weights = paired
        ptt = _time(pairing, wrist, recent)
        if ptt.quality >= _SURE:
            weights = weights @ axes
            heart = speeds @ weights
            limb = artery.speeds(far)
            mixes = bands.shake_mixes(np.column_stack([heart / heart.std(), limb / limb.std()]))
            self._learnt = _Learnt(t_s, chest, artery, weights, pairing.lag, mixes)
        return ptt

    def _window(
        self, start: int, end: int, shake_mixes: Floats | None = None
    ) -> tuple[Complexes, Complexes, Bands]:
        """The bins of the chest and of the limb, and their filters."""
        front, count = self._front, end - start
        if (shake := front.shake_since(start)) is not None:
            shake = np.diff((shake if shake_mixes is None else shake @ shake_mixes)[:count], axis=0)
        near, far = front.bins.since(start)[:count], self._site.front.bins.since(start)[:count]
        return near, far, Bands(count - 1, front.rate_hz, shake)


def _recent_beats(wrist: WristWave) -> NDArray[np.intp] | None:
    """None unless the limb has a pulse now."""
    ago_s = (len(wrist.speed) - wrist.upstrokes) / wrist.rate_hz
    recent = wrist.upstrokes[ago_s < _MEAN_OVER_S]
    return recent if len(recent) >= _LEAST_BEATS and ago_s[-1] < _LAPSE_S else None


def _time(pairing: Pairing, wrist: WristWave, recent: NDArray[np.intp]) -> Estimate:
    delay = time_upstrokes(pairing, wrist, recent)
    if delay is None or delay.likeness < _LEAST_LIKENESS:
        return Estimate.withheld(Reason.LOW_QUALITY)
    quality = 1 / (1 + (delay.error_s / _DOUBTFUL_S) ** 2)
    if quality < _SHOWN_FROM:
        return Estimate.withheld(Reason.LOW_QUALITY, quality)
    return Estimate(1000 * delay.mean_s, quality)


def velocity(ptt_ms: Estimate, path_length_m: float | None) -> Estimate:
    if path_length_m is None:
        return NOT_MEASURED
    if ptt_ms.value is None:
        return ptt_ms
    return Estimate(1000 * path_length_m / ptt_ms.value, ptt_ms.quality)
