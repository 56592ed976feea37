"""Labelled signs from simulated situations, for `make fit` and the test of its calibration."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.situations import Situation
from benchmarks.verdict import PULSE, judge, within
from edge.simulation import Bag, SimulatedRadar, Truth
from edge.vitals._chest_radar import ChestRadar
from edge.vitals._logistic import Table
from edge.vitals.monitor import Monitor
from edge.vitals.patient import PatientWatch
from edge.vitals.pulse import _weighing
from edge.vitals.pulse.quality import Signs
from edge.vitals.reading import Reading
from edge.vitals.settings import VitalsSettings

_SAME_PLACE_M = 0.12  # a track this near to a thing is that thing
_BODY_M = 0.22
_WINDOW_S = 4.0  # of the compressions' detector: at their start and end either answer is right
_STOPPED_S = 4.0  # after the last beat, from when any rate is wrong
_MOST_WRONG_S = 20  # a scene that repeats one mistake for longer counts as this many seconds
_RATIOS = (1, 1 / 3, 1 / 2, 2 / 3, 3 / 2, 2, 3)
_AT_A_RATIO, _MISCOUNTED = 0.08, 0.25  # in logarithms
_ABOVE_NOISE = 2.5  # times the merit that noise reaches: a real rhythm, though not the heart's


class Example(NamedTuple):
    signs: Table
    fails: str | None
    """The test of the model that should say no; None where the answer is yes."""
    weight: float = 1.0


Examples = dict[str, list[Example]]
"""By the name of the model in `edge/vitals/_fitted.py`."""


def examples(situation: Situation) -> Examples:
    source = SimulatedRadar(situation.scene, 500)
    settings, truth = VitalsSettings(patient_type=situation.patient_type), source.truth()
    found: Examples = defaultdict(list)

    class Labelling(ChestRadar):
        def follow_up(self, reading: Reading, life_quality: float | None) -> Reading:
            for name, example in _label(self._patient, situation, truth, reading.t_s):
                found[name].append(example)
            return super().follow_up(reading, life_quality)

    monitor = Monitor(source.info, settings, Labelling(source.info, settings))
    for block in iter(source.read, None):
        monitor.process(block)
    wrong = Counter(row.fails for row in found["PULSE"] if row.fails)
    found["PULSE"] = [
        row._replace(weight=min(1.0, _MOST_WRONG_S / wrong[row.fails])) if row.fails else row
        for row in found["PULSE"]
    ]
    return dict(found)


def _label(
    watch: PatientWatch, situation: Situation, truth: Truth, t_s: int
) -> Iterator[tuple[str, Example]]:
    scene, body = situation.scene, watch._body
    patient_m = scene.patient.range_m if scene.patient and truth.present(t_s) else -1.0
    bags_m = [other.range_m for other in scene.others if isinstance(other, Bag)]
    for track in watch._scene.tracks:
        signs, track.swing_signs = track.swing_signs, None
        is_bag = any(abs(track.range_m - bag_m) < _SAME_PLACE_M for bag_m in bags_m)
        if signs and track.breath_sized and is_bag != (abs(track.range_m - patient_m) < _BODY_M):
            yield "PENDULUM", Example(signs, None if is_bag else "pendulum")
    if body is None:
        return
    spans_s = truth.compression_spans_s
    compressed = within(spans_s, t_s, _WINDOW_S)
    if (signs := watch._compressions.signs) and compressed == within(spans_s, t_s, 0, _WINDOW_S):
        yield "COMPRESSIONS", Example(signs, None if compressed else "compressions")
    pulse, body._pulse.signs = body._pulse.signs, None
    if pulse and _weighing.may_be_the_patients(pulse):
        verdict = judge(truth, PULSE, t_s, pulse.per_min)
        stopped = verdict.phantom or within(truth.no_pulse_spans_s, t_s, _STOPPED_S)
        someone_else = (
            within(truth.other_person_spans_s, t_s) and body.range_m > patient_m + _BODY_M
        )
        if (stopped or verdict.error_per_min is not None) and not someone_else:
            true = None if stopped else verdict.true_per_min
            fails = _cause(pulse, true) if stopped or verdict.wrong else None
            yield "PULSE", Example(_weighing.weighed(pulse), fails)


def _cause(signs: Signs, true_per_min: float | None) -> str:
    """Why a rate is wrong."""
    strong = signs.merit > _ABOVE_NOISE * signs.by_chance
    if true_per_min is None and strong and signs.just_shown:
        return "counted_right"  # the beats have only just stopped
    off = [abs(math.log(signs.per_min / (true_per_min or 1) / ratio)) for ratio in _RATIOS]
    if min(off[1:]) < _AT_A_RATIO:
        return "not_half_or_double"
    if off[0] < _MISCOUNTED:
        return "counted_right"
    return "a_heart" if strong else "not_noise"
