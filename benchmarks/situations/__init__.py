"""Random situations of an ambulance ride, for scoring and fitting the monitor.

Each range is as wide as physiology and physics allow. None was tuned to the monitor.
"""

from collections.abc import Callable

from benchmarks.situations import _company, _emergencies, _living
from benchmarks.situations._draft import Draft, Situation
from drivers.frames import InputError

__all__ = ["SITUATIONS", "Situation", "draw"]

SITUATIONS: dict[str, Callable[[Draft], None]] = {
    "still": _living.still,
    "road": _living.road,
    "road-no-accel": _living.road_no_accel,
    "faint": _living.faint,
    "irregular": _living.irregular,
    "ectopy": _living.ectopy,
    "rate-step": _living.rate_step,
    "infant": _living.infant,
    "talking": _living.talking,
    "fading": _living.fading,
    "cheyne-stokes": _living.cheyne_stokes,
    "shift": _living.shift,
    "apnoea": _emergencies.apnoea,
    "road-apnoea": _emergencies.road_apnoea,
    "jostled-apnoea": _emergencies.jostled_apnoea,
    "arrest": _emergencies.arrest,
    "road-arrest": _emergencies.road_arrest,
    "gasps": _emergencies.gasps,
    "cpr-hand": _emergencies.cpr_hand,
    "cpr-machine": _emergencies.cpr_machine,
    "crew": _company.crew,
    "loading": _company.loading,
    "lifeless-loading": _company.lifeless_loading,
    "leaning-in": _company.leaning_in,
    "side-by-side": _company.side_by_side,
    "hands": _company.hands,
    "shivering": _living.shivering,
    "convulsion": _living.convulsion,
    "bag": _company.bag,
    "fan": _company.fan,
    "empty": _company.empty,
    "leaving": _company.leaving,
}
"""Each turns a randomly drawn ordinary ride into its kind."""


def draw(kind: str, seed: int) -> Situation:
    """The same kind and seed always give the same situation.

    A kind's variants, such as with and without an apnoea, take turns as the seed counts up.
    """
    if kind not in SITUATIONS:
        raise InputError(f"there is no situation {kind!r}; choose from {', '.join(SITUATIONS)}")
    draft = Draft(kind, seed)
    SITUATIONS[kind](draft)
    return draft.finish()
