"""One patient's transit time: the mean over the last 10 s, or the reason why there is none."""

import numpy as np
from numpy.typing import NDArray

from edge.dsp.clutter import Arcs
from edge.vitals.frontend import FrontEnd
from edge.vitals.reading import NOT_MEASURED, Estimate, Reason
from edge.vitals.transit.band import Bands, Singles
from edge.vitals.transit.chest import read_chest
from edge.vitals.transit.pairing import pair
from edge.vitals.transit.site import DistalSite
from edge.vitals.transit.timing import time_upstrokes
from edge.vitals.transit.wrist import WristWave, read_wrist

SLOWEST_FRAMES_HZ = 15.0
_MEAN_OVER_S = 10.0
_LEARN_OVER_S = 30.0
_FIRST_AFTER_S = 15.0  # the first value picks the stroke that later ones keep to
_KNOWN_FOR_S = 20
_DISTRUST_S = 5
_LEAST_BEATS = 5
_LAPSE_S = 3.5
_DOUBTFUL_S = 0.007  # the standard error at which the quality is a half
_SHOWN_FROM = 0.5
_LEAST_LIKENESS = 0.35


class Transit:
    def __init__(self, front: FrontEnd, site: DistalSite) -> None:
        self._front = front
        self._site = site
        self._known_s: float | None = None
        self._known_at_s = 0
        self._distrust_to_s = 0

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
        count = end - start
        if count < front.samples(_MEAN_OVER_S if self._known_s else _FIRST_AFTER_S):
            return Estimate.withheld(Reason.TOO_FEW_BEATS if site.beatless else Reason.ACQUIRING)
        if (shake := front.shake_since(start)) is not None:
            shake = np.diff(shake[:count], axis=0)

        bands = Bands(count - 1, front.rate_hz, shake)
        wrist = read_wrist(site.front.bins.since(start)[:count], bands, front.spacing_m)
        ago_s = (len(wrist.speed) - wrist.upstrokes) / wrist.rate_hz
        beating = np.count_nonzero(ago_s < _MEAN_OVER_S) >= _LEAST_BEATS and ago_s[-1] < _LAPSE_S
        site.note_beats(t_s, found=bool(beating))
        if not beating:
            return Estimate.withheld(Reason.TOO_FEW_BEATS)
        channels = read_chest(front.bins.since(start)[:count], arcs, chest, bands, front.spacing_m)
        ptt = self._measure(channels, wrist, wrist.upstrokes[ago_s < _MEAN_OVER_S])
        if ptt.reason is Reason.NOT_SYNCHRONISED:
            self._distrust_to_s = t_s + _DISTRUST_S
        if t_s <= self._distrust_to_s:  # clocks do not mend themselves
            return Estimate.withheld(Reason.NOT_SYNCHRONISED)
        if ptt.value is not None:
            self._known_s, self._known_at_s = ptt.value / 1000, t_s
        return ptt

    def _measure(self, channels: Singles, wrist: WristWave, recent: NDArray[np.intp]) -> Estimate:
        pairing = pair(channels, wrist, self._known_s)
        if isinstance(pairing, Reason):
            return Estimate.withheld(pairing)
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
