"""Which strokes of the chest are this patient's breaths, and so may reassure.

A stroke is one movement in or out. It counts when it has this patient's size across the whole
body, has a stroke back to match it, and belongs to a run. A breath that stands alone after a
pause must also have the length of one: a gasp is short, and a shift or a drift does not return.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum
from itertools import pairwise

import numpy as np

from edge.dsp.jit import Complexes, Floats, kernel
from edge.dsp.scalars import _weighted_median, median
from edge.vitals.breaths import Breath, BreathWave, _Stroke
from edge.vitals.settings import Bands

# Strokes are judged afresh every second, as the vehicle's fit improves, for this many breaths
# but within these times.
_OPEN_BREATHS, _OPEN_S = 3.5, (8.0, 22.0)
_REMEMBERED = 16  # strokes: the usual size follows breathing that fades over a minute
_LEAST_KNOWN = 4  # two breaths
_LEAST_SIZE = 0.28  # of the usual; a held chest drifts by up to a sixth of its whole range
_SHALLOW_SIZE = 0.1  # under this it is apnoea by the clinical rule, however regular
_SHALLOW_STROKES = 6  # three breaths
# Shallower strokes count when this many cycles in a row have a rate within these shares of the
# usual: two at the usual rate, or four at a new one.
_IN_TIME = ((2, (0.8, 1.25)), (_SHALLOW_STROKES - 2, (0.55, 4.0)))
_STEADY = 1.35  # the longest of those cycles over the shortest
_SURELY_DEEP = 3.0  # times the shallowest breath: unless it is more than this
# Where neither millimetres nor this patient's breaths are known, the heartbeat is the only measure.
# A slow stroke is then drift unless it is twice a beat's height: so many times its rms.
_BRISK_S, _OVER_HEARTBEAT = 2.0, 6.0
_LARGEST_LONE = 3.0  # of the usual; a sigh is no larger
_LEAST_LONE = 0.35  # breathing that has faded slowly has brought the usual size down with it
_DEEPEST_M = 0.035  # no chest moves farther in one breath; a body that sways does
_MATCHED = 3.0  # the most by which a stroke and its way back differ in size
_VEHICLE_DOUBT = 0.35  # of the lean in the same time: its fit can be wrong by this much
_SMALL, _SMALL_DOUBT = 0.45, 1.25  # a stroke under this share of the usual must outdo the lean
_BEYOND_VEHICLE = 0.6  # of the usual size: this much counts on any road
_SHORTEST_PAUSE_S = 5.0  # no shorter rest ends a run, however quick the breathing was
_PAUSE_BREATHS = 1.2  # a rest longer than this many usual breaths ends a run
_GASP_S = 1.15  # an adult's gasp is narrower than this at half its height
_ADULT_FASTEST_PER_MIN = 70  # smaller patients' times are scaled by their fastest rate
_LONE_WIDTH = 0.7  # of the usual breath's
_QUICKEST_RETURN_S = 1.3  # breathing that returns after an arrest is slower than 46 a minute
_STEADY_RETURN = 1.7  # its longest cycle over its shortest
_SETTLED_S = 6.0  # after this long, a later doubt or a later fit does not change a verdict
_UNDER_WAY_S = 4.0  # for this long after a stroke starts, it may still become a breath
_ONSET_S = 1.5  # a stroke that ends this soon before a movement was the start of that
_CLEAR_OF_ONSET_S = 2.0  # one that began earlier than this was not
_LONGEST_GAP_S = 9.0  # that a hand hides
_USUAL_SIZES = (0.55, 2.0)  # of strokes that count with no neighbour in view
_SHORT_PAUSE_S = 12.0  # between runs; peaks in a longer one are not breaths that were passed over
_CREST_S = 1.0  # a peak comes up to this long after the end of its stroke


class Proof(Enum):
    """What it takes to end a pause, in strokes."""

    ONE_BREATH = 2
    TWO_BREATHS = 3
    """The second need only have begun."""
    THREE_BREATHS = 6
    """More than the two that a rescuer gives between compressions."""


@dataclass(frozen=True)
class BreathContext:
    """What else is known of the patient."""

    proof: Proof = Proof.ONE_BREATH
    echoes: Complexes | None = None
    """The bins across the body, beside the motion, where they can show a stroke's size."""
    pulse_per_min: float | None = None
    sure_of_depth: bool = True
    """The echo draws so clean an arc that its millimetres can be believed."""


@dataclass(frozen=True, eq=False)
class _Sized:
    stroke: _Stroke
    across: Floats | None
    """How far it moved the echo in each bin."""
    size: float
    """As a share of the usual; 1 before that is known."""
    doubtful: bool
    """The vehicle may have made it. It can go on with a run, but not begin one."""

    def is_more_than(self, deep_m: float) -> bool:
        """Whether it is over a tenth of the usual size, or else over this depth."""
        return self.size >= _SHALLOW_SIZE or (self.size > 0 and abs(self.stroke.size_m) > deep_m)


class BreathCheck:
    def __init__(self) -> None:
        self._breaths: list[_Sized] = []
        self._usual_m = self._usual_s = self._usual_width_s = 0.0
        self._open_from_s = 0.0
        self._waiting: list[_Sized] = []
        """The latest strokes, if they are large enough but have not been accepted."""
        self._before_gap: list[_Sized] = []
        self._usual_across: Floats | None = None
        self._proof = self._earlier_proof = Proof.ONE_BREATH
        self._stricter_from_s = 0.0
        """Runs that ended before this keep the proof that was asked of them then."""
        self.under_way_s: float | None = None
        """When a stroke began that may yet prove to be a breath."""

    @property
    def last_s(self) -> float | None:
        """When the last stroke of a breath ended."""
        return self._breaths[-1].stroke.end_s if self._breaths else None

    def among_breaths(self, peaks: list[Breath]) -> list[Breath]:
        """Those that lie in a run of breaths, or in the one that is under way."""
        spans_s = [] if self.under_way_s is None else [(self.under_way_s, math.inf)]
        longest_s = max(_SHORT_PAUSE_S, self._longest_rest_s())
        from_s = peaks[0].time_s - longest_s - _CREST_S if peaks else math.inf
        for first, second in pairwise(b.stroke for b in self._breaths if b.stroke.end_s > from_s):
            if second.start_s - first.end_s > longest_s:
                continue
            joins = spans_s and spans_s[-1][0] <= first.start_s <= spans_s[-1][1] < math.inf
            spans_s.append((spans_s.pop()[0] if joins else first.start_s, second.end_s + _CREST_S))
        return [peak for peak in peaks if any(a <= peak.time_s <= b for a, b in spans_s)]

    def forget_pattern(self) -> None:
        self._breaths = [replace(breath, across=None) for breath in self._breaths]
        self._usual_across = None

    def interrupt(self, at_s: float) -> None:
        self._breaths = [b for b in self._breaths if b.stroke.end_s < at_s - _ONSET_S]
        self.under_way_s = None
        clear = [each for each in self._waiting if each.stroke.start_s < at_s - _CLEAR_OF_ONSET_S]
        self._before_gap = [each for each in clear if _is_usual(each)] or self._before_gap

    def update(self, wave: BreathWave, now_s: float, bands: Bands, context: BreathContext) -> None:
        proof, echoes = context.proof, None
        if proof.value > self._proof.value:
            self._earlier_proof, self._stricter_from_s = self._proof, now_s - _SETTLED_S
        self._proof, accepted_to_s = proof, self.last_s or 0.0
        if context.echoes is not None:
            echoes = wave._beside(context.echoes)
        open_s = min(max(_OPEN_BREATHS * self._usual_s, _OPEN_S[0]), _OPEN_S[1])
        open_from_s = now_s - (open_s if self._usual_s else _OPEN_S[1])
        self._open_from_s = max(self._open_from_s, open_from_s, wave.start_s)
        kept = [breath for breath in self._breaths if breath.stroke.middle_s < self._open_from_s]
        after_s = kept[-1].stroke.end_s if kept else -1.0
        strokes = [s for s in wave._strokes() if s.middle_s > max(after_s, now_s - _OPEN_S[1])]
        strokes = [s for s in strokes if abs(s.size_m) < _DEEPEST_M]
        if not (self._usual_m or context.sure_of_depth):
            least_m = _OVER_HEARTBEAT * median(wave._noise_m)
            strokes = [s for s in strokes if abs(s.size_m) > least_m or _is_brisk(s)]
        found = [self._sized(stroke, wave, echoes) for stroke in strokes]
        self._breaths, self.under_way_s = kept[-4 * _REMEMBERED :], None
        deep_m = _SURELY_DEEP * bands.least_breath_m
        candidates = self._large_or_in_time([each for each in found if each.is_more_than(deep_m)])
        waiting = candidates[-1:]
        for run in self._runs(candidates):
            last = run[-1].stroke
            asked = self._earlier_proof if last.end_s < self._stricter_from_s else proof
            passed_over = accepted_to_s < run[0].stroke.start_s and last.end_s < now_s - _SETTLED_S
            if passed_over and asked is Proof.ONE_BREATH:
                asked = Proof.TWO_BREATHS
            if self._is_breathing(run, wave, bands, asked):
                self._breaths += run
            elif run[-1] in waiting:
                waiting = run
        self._waiting = [each for each in waiting if each not in self._breaths]
        if self._resumed_across_gap(wave, proof):
            self._breaths, self._waiting = self._breaths + self._before_gap + self._waiting, []
        if self._waiting and proof is not Proof.THREE_BREATHS:
            start_s = waiting[0].stroke.start_s
            latest_s = waiting[:2][-1].stroke.start_s
            if now_s - latest_s < max(_UNDER_WAY_S, wave._period_s / 2) and start_s >= (
                self.last_s or 0
            ):
                self.under_way_s = start_s
        self._learn()

    def _sized(self, stroke: _Stroke, wave: BreathWave, echoes: Complexes | None) -> _Sized:
        depth_m, across = abs(stroke.size_m), None
        size = depth_m / self._usual_m if self._usual_m else 1.0
        if echoes is not None:
            across = _reach(echoes, *wave._samples(stroke))
            usual = self._usual_across
            if usual is not None and usual.size == across.size:
                size = min(size, _weighted_median(across / usual, usual**2))
        doubtful = depth_m < (_SMALL_DOUBT if size < _SMALL else _VEHICLE_DOUBT) * stroke.vehicle_m
        return _Sized(
            stroke, across, 0.0 if doubtful and size < _BEYOND_VEHICLE else size, doubtful
        )

    def _runs(self, strokes: list[_Sized]) -> list[list[_Sized]]:
        """Strokes in and out by turns, each with a neighbour of about its size."""
        before = self._breaths[-1:]  # settled already, and perhaps the other half of the first
        paired = [False] * len(before + strokes)
        for k, (first, second) in enumerate(pairwise(each.stroke for each in before + strokes)):
            ratio = -first.size_m / second.size_m
            if 1 / _MATCHED < ratio < _MATCHED and self._follows(first, second):
                paired[k] = paired[k + 1] = True
        runs: list[list[_Sized]] = []
        paired = paired[len(before) :]
        for each in (each for each, has_pair in zip(strokes, paired, strict=True) if has_pair):
            if runs and self._follows(runs[-1][-1].stroke, each.stroke):
                runs[-1].append(each)
            else:
                runs.append([each])
        return runs

    def _is_breathing(
        self, run: list[_Sized], wave: BreathWave, bands: Bands, proof: Proof
    ) -> bool:
        goes_on = bool(self._breaths) and self._follows(self._breaths[-1].stroke, run[0].stroke)
        run = [each for each in run if not each.doubtful]
        if proof is Proof.THREE_BREATHS and not goes_on:
            # A rescuer's arms, resting on the chest, move it more quickly and keep no time.
            cycles_s = _cycles_s(run[-proof.value :])
            slow = len(run) >= proof.value and min(cycles_s) > _QUICKEST_RETURN_S
            return slow and max(cycles_s) < _STEADY_RETURN * min(cycles_s)
        if goes_on or len(run) >= Proof.TWO_BREATHS.value:
            return True
        if proof is not Proof.ONE_BREATH or len(run) < 2:
            return False
        gasp_s = _GASP_S * _ADULT_FASTEST_PER_MIN / bands.resp_per_min[1]
        width_s = run[1].stroke.middle_s - run[0].stroke.middle_s
        if width_s < max(math.hypot(gasp_s, wave._blur_s), _LONE_WIDTH * self._usual_width_s):
            return False
        if not self._usual_m:
            return min(abs(each.stroke.size_m) for each in run) > 2 * bands.least_breath_m
        return all(_LEAST_LONE <= each.size <= _LARGEST_LONE for each in run)

    def _resumed_across_gap(self, wave: BreathWave, proof: Proof) -> bool:
        """A hand may pass between the first strokes after a pause. Those on both sides count."""
        before, after = self._before_gap, self._waiting
        if not (before and after) or before[0].stroke.start_s < (self.last_s or 0):
            return False
        near = wave.start_s - before[-1].stroke.end_s < _LONGEST_GAP_S
        soon = after[0].stroke.start_s - wave.start_s < self._usual_s
        enough = len(before) + len(after) >= proof.value
        return near and soon and enough and all(map(_is_usual, after))

    def _large_or_in_time(self, strokes: list[_Sized]) -> list[_Sized]:
        """Breathing can wane, or turn shallow at once. Unlike drift, it then keeps its time."""
        before = self._breaths[-_SHALLOW_STROKES:]
        cycles_s = _cycles_s(before + strokes)
        in_time: set[int] = set()
        any_shallow = any(each.size < _LEAST_SIZE for each in strokes)
        for first in range(len(cycles_s) if self._usual_s and any_shallow else 0):
            for count, (slowest, fastest) in _IN_TIME:
                part_s = cycles_s[first : first + count]
                longest_s, shortest_s = max(part_s), min(part_s)
                in_band = slowest * longest_s < self._usual_s < fastest * shortest_s
                if len(part_s) == count and in_band and longest_s < _STEADY * shortest_s:
                    in_time.update(range(first, first + count + 2))
        return [
            each
            for k, each in enumerate(strokes, len(before))
            if each.size >= _LEAST_SIZE or k in in_time
        ]

    def _follows(self, first: _Stroke, second: _Stroke) -> bool:
        return second.start_s - first.end_s <= self._longest_rest_s()

    def _longest_rest_s(self) -> float:
        return max(_SHORTEST_PAUSE_S, _PAUSE_BREATHS * self._usual_s)

    def _learn(self) -> None:
        recent = self._breaths[-_REMEMBERED:]
        if len(recent) < _LEAST_KNOWN:
            return
        strokes = [breath.stroke for breath in recent]
        middles_s = np.array([stroke.middle_s for stroke in strokes])
        halves_s = middles_s[1:] - middles_s[:-1]
        self._usual_m = median([abs(stroke.size_m) for stroke in strokes])
        self._usual_s = median(halves_s[1:] + halves_s[:-1])
        self._usual_width_s = median(np.minimum(halves_s[1:], halves_s[:-1]))
        if (latest := recent[-1].across) is not None:
            alike = [
                b.across for b in recent if b.across is not None and b.across.size == latest.size
            ]
            self._usual_across = np.sort(alike, axis=0)[len(alike) // 2] + 1e-300


def _is_brisk(stroke: _Stroke) -> bool:
    return stroke.end_s - stroke.start_s < _BRISK_S


def _is_usual(stroke: _Sized) -> bool:
    return _USUAL_SIZES[0] < stroke.size < _USUAL_SIZES[1] and not stroke.doubtful


def _cycles_s(strokes: list[_Sized]) -> list[float]:
    """From each stroke to the next in the same direction."""
    middles_s = [each.stroke.middle_s for each in strokes]
    return [later - first for first, later in zip(middles_s, middles_s[2:], strict=False)]


@kernel
def _reach(echoes: Complexes, first: int, last: int) -> Floats:
    """How far each bin got from where it was at `first`. It needs no clutter centre."""
    out = np.zeros(echoes.shape[1])
    for n in range(first + 1, min(last + 1, len(echoes))):
        for b in range(echoes.shape[1]):
            moved = echoes[n, b] - echoes[first, b]
            out[b] = max(out[b], moved.real**2 + moved.imag**2)
    return np.sqrt(out)
