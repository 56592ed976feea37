"""A patient whose breathing or heart stops."""

import math

from benchmarks.situations._draft import Draft
from edge.simulation import Compressions, Gasps, PostureShift


def apnoea(draft: Draft) -> None:
    draft.park()
    draft.stop_breathing()


def road_apnoea(draft: Draft) -> None:
    draft.drive()
    draft.stop_breathing()


def jostled_apnoea(draft: Draft) -> None:
    """The body is nudged or shifted every so often, and takes no breath."""
    pause = draft.stop_breathing()
    at_s = pause.at_s + draft.uniform(3, 14)
    while at_s < pause.end_s:
        seconds, stir_m = draft.uniform(1, 4), draft.log_uniform(0.001, 0.012)
        draft.add(PostureShift(at_s, seconds, stir_m * draft.uniform(-2, 2), stir_m))
        at_s += seconds + draft.uniform(6, 18)


def arrest(draft: Draft) -> None:
    draft.park()
    draft.stop_heart()


def road_arrest(draft: Draft) -> None:
    draft.drive()
    draft.stop_heart()


def gasps(draft: Draft) -> None:
    """After an arrest, or one time in three in an apnoea."""
    if draft.variant(3) == 2:
        pause = draft.stop_breathing()
        stop_s, end_s = pause.at_s, pause.end_s
    else:
        stop_s, end_s = draft.stop_heart(), math.inf
    at_s = stop_s + draft.uniform(4, 14)
    depth_mm = draft.patient.breath_mm * draft.log_uniform(0.5, 2.5)
    draft.add(Gasps(at_s, end_s - at_s, per_min=draft.uniform(2, 7), depth_mm=depth_mm))


def cpr_hand(draft: Draft) -> None:
    _resuscitate(draft, draft.uniform(80, 140), draft.uniform(30, 60), machine=False)


def cpr_machine(draft: Draft) -> None:
    _resuscitate(draft, draft.uniform(80, 120), draft.uniform(40, 55), machine=True)


def _resuscitate(draft: Draft, per_min: float, depth_mm: float, *, machine: bool) -> None:
    """30:2 with ventilations, or continuous with a check of the rhythm."""
    at_s = draft.stop_heart(draft.uniform(30, 45)) + draft.uniform(4, 25)
    if draft.variant(2):
        every, pause_s, ventilations = round(draft.uniform(50, 110)), draft.uniform(5, 12), 0
    else:
        every, pause_s, ventilations = 30, draft.uniform(3, 7), 2
    draft.add(
        Compressions(at_s, math.inf, per_min, depth_mm, machine, every, pause_s, ventilations)
    )
