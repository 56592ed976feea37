"""From the signs of a rhythm to the chance that its rate is this patient's pulse."""

import math
from typing import TYPE_CHECKING

from edge.vitals._fitted import PULSE
from edge.vitals._logistic import Table, chance, log_within, within
from edge.vitals.pulse._racing import RACING_PER_MIN

if TYPE_CHECKING:
    from edge.vitals.pulse.quality import Signs

# Least merits, as multiples of what noise reaches: of a known pulse; of a new one, at which noise
# gets many tries; and of a new one in a patient who is not breathing, and so may well have none.
_LEAST_MERIT, _LEAST_NEW_MERIT, _LEAST_PAUSED_MERIT = 0.5, 0.9, 1.8
_CLEAR_MERIT = 6.0  # noise and harmonics of breathing hardly ever reach it
# The beats before an arrest must not carry the rate. So in a pause the recent ones need this much
# evidence each: to keep a rate on the screen, and to bring one back.
_LEAST_PAUSED_EVIDENCE = (1.0, 2.5)
# A pause takes away the breaths that hid the beats, so they should show no less than before.
_PAUSED_SHARE, _AMPLE_EVIDENCE = 0.3, 5.0
_STOPPED_EVIDENCE = -1.0  # the last beats that were due would have shown, and did not
# As the beats stop, the rate slips to these shares of the rhythm's, and the last beats keep less
# than this share of their usual evidence.
_SLIPPING, _FAINT_NOW = (0.7, 0.92), 0.25
_BURST = 3  # crowded intervals; one beat that is counted twice makes up to two
_USUAL_COUNT = 0.5  # of the last seconds must have found as many early beats
_MAY_BE_A_BEAT = 0.4  # of the main swing; with one this large left uncounted, the rate may be half
_LEAST_HEIGHT = 0.6  # fainter recent beats are the best-looking instants of noise
# Sizes as a share of this patient's beat. Less is what remains when it has stopped, or is someone
# else's; more is a muscle's or a machine's. After a lapse the beat must be more like itself.
_SIZES, _SIZES_AFTER_LAPSE = (0.3, 3.0), (0.5, 2.0)
_MOVED_LATITUDE = 2.0  # by which a movement widens those
_OVER_EARLIER_MOTION = 2.5  # a beat cannot be much larger than all that the chest did before
_LARGEST_BEAT_M = 4e-4  # root mean square; a heaving apex moves the chest about half as far
_LEAST_NEW_BEAT_M = 4e-6  # about a tenth of a usual beat
# A beat that stays under this size counts, whatever its size, if it has this merit and these
# overtones, strays from even time, and the patient breathes.
_CANCELLED_M, _CANCELLED_MERIT, _SURELY_A_STROKE = 8e-6, 1.5, 0.2
_SINE = 0.02  # overtones; a heart's quick stroke gives it more, unless it races
_EVEN_TIME = 0.06  # cycles of wander; a heart strays farther from a metronome, unless it races
_PLAINER, _SMALLER = 0.6, 0.75  # of this patient's overtones and size
_SAME_RATE = 0.05  # a rate that goes on from the last within this is still the patient's
# A heart drifts through the breath, even near a whole ratio. So a rhythm that is locked to it by
# more than this is part of it: up to the last of a breath's strong harmonics, and beyond.
_PART_OF_BREATHS, _STRONG_HARMONICS = (0.85, 0.93), 4
# A new rhythm this fast must keep time this well, and be this large. A rattle or a shiver does not.
_RINGING_PER_MIN, _RINGING_JITTER, _RINGING_M = 155.0, 0.085, 8e-6


def pulse_chance(signs: "Signs") -> float:
    return chance(PULSE, weighed(signs)) if may_be_the_patients(signs) else 0.0


def may_be_the_patients(signs: "Signs") -> bool:
    """The rules that no amount of other evidence overrides."""
    new = _is_new(signs)
    return (
        _stands_out(signs, new=new)
        and _has_the_size(signs, new=new)
        and _is_a_hearts(signs, new=new)
    )


def _stands_out(signs: "Signs", *, new: bool) -> bool:
    least = (_LEAST_PAUSED_MERIT if signs.paused else _LEAST_NEW_MERIT) if new else _LEAST_MERIT
    needed = _LEAST_PAUSED_EVIDENCE[0] if signs.just_shown else _LEAST_PAUSED_EVIDENCE[1]
    needed = max(needed, min(_PAUSED_SHARE * signs.usual_evidence, _AMPLE_EVIDENCE))
    goes_on = signs.latest > _STOPPED_EVIDENCE and (not signs.paused or signs.lately >= needed)
    slipping = _SLIPPING[0] < signs.per_min / (signs.rhythm_per_min or 1) < _SLIPPING[1]
    goes_on = goes_on and not (slipping and signs.latest < _FAINT_NOW * signs.usual_evidence)
    firm = signs.held_s >= 1 and signs.height >= _LEAST_HEIGHT and signs.crowded < _BURST
    firm = firm and signs.count_agrees >= _USUAL_COUNT and _uncounted(signs) < _MAY_BE_A_BEAT
    return signs.merit >= least * signs.by_chance and goes_on and firm


def _has_the_size(signs: "Signs", *, new: bool) -> bool:
    if _is_cancelled(signs):
        return True
    least, most = _SIZES_AFTER_LAPSE if signs.lapsed else _SIZES
    latitude = _MOVED_LATITUDE if signs.moved else 1.0
    largest_m = min(_LARGEST_BEAT_M, _OVER_EARLIER_MOTION * signs.earlier_motion_m)
    like_before = least / latitude < signs.shrinkage < most * latitude
    return like_before and _LEAST_NEW_BEAT_M * new < signs.beat_m < largest_m


def _is_cancelled(signs: "Signs") -> bool:
    """Patches that move apart can cancel in the chest's motion, while each bin shows the beat."""
    usual_m = signs.beat_m / signs.shrinkage if signs.beat_m else 0.0
    faint = max(signs.beat_m, usual_m) < _CANCELLED_M
    clear = signs.merit > _CANCELLED_MERIT * signs.by_chance
    alive = signs.beat.overtones > _SURELY_A_STROKE and signs.wander > _EVEN_TIME
    return faint and clear and alive and not signs.paused


def _is_a_hearts(signs: "Signs", *, new: bool) -> bool:
    """By its timing: not a machine's, a rattle's, or that of the breaths."""
    carries_on = not new and signs.just_shown and signs.rate_change < _SAME_RATE
    hums = signs.beat.overtones < _SINE and signs.wander < _EVEN_TIME and not signs.racing
    loose = signs.jitter > _RINGING_JITTER or signs.beat_m < _RINGING_M
    rings = signs.per_min > _RINGING_PER_MIN and loose
    lock = _PART_OF_BREATHS[1] if _beyond_harmonics(signs) else _PART_OF_BREATHS[0]
    in_step = new and signs.breath_ratio_lock > lock
    plainer = signs.beat.overtones < _PLAINER * signs.usual_overtones
    # What was there all along, under the beat, is left when that stops.
    left_over = signs.lapsed and signs.shrinkage < _SMALLER and signs.wander < _EVEN_TIME
    took_over = signs.paused and plainer and (hums or left_over)
    return not (in_step or took_over) and (carries_on or not (hums or rings))


def weighed(signs: "Signs") -> Table:
    """The numbers here only scale and limit each sign. The weights decide what it counts for."""
    return {
        "not_noise": _against_noise(signs),
        "counted_right": _against_miscounting(signs),
        "not_half_or_double": _against_a_multiple(signs),
        "a_heart": _against_another_source(signs),
    }


def _against_noise(signs: "Signs") -> dict[str, float]:
    return _common(signs) | {
        "merit": log_within(signs.merit / signs.by_chance, 0.5, 5),
        "strength": log_within(signs.strength, 2, 20),
        "scatter": -3 * signs.scatter,
        "jitter": -3 * min(signs.jitter, 0.3),
        "repeats": within(signs.beat.clear_repeats, 0.4, 0.95),
        "short_memory": -float(signs.racing and signs.per_min < RACING_PER_MIN),
        "paused": -float(signs.paused),
    }


def _against_miscounting(signs: "Signs") -> dict[str, float]:
    known = signs.usual_evidence > 1
    faded = log_within(2 * signs.latest / signs.usual_evidence, 0.1, 1) if known else 0.0
    slowed = 5 * log_within(signs.per_min / (signs.rhythm_per_min or signs.per_min), 0.7, 1)
    return {
        "sway": -log_within(signs.sway + 0.01, 0.01, 0.3),
        "crowded": -float(signs.crowded),
        "unseen": -min(signs.unseen, 3),
        "silent": -min(signs.silent_s, 2),
        "excess_height": -within(signs.height - 1.1, 0, 0.6),
        "faded": faded,
        "faded_in_pause": faded * signs.paused,
        "slowed_in_pause": slowed * signs.paused,
        "jitter": -3 * min(signs.jitter, 0.6),
        "change": -3 * min(signs.rate_change, 0.15),
        "familiar": _familiar(signs),
    }


def _against_a_multiple(signs: "Signs") -> dict[str, float]:
    beat, early = signs.beat, bool(signs.early_after_s)
    # Slowness alone must not count against a pulse, or no bradycardia would alarm.
    slow = 3 * log_within(signs.per_min / 50, 0.66, 1)
    faint = 1 - within(signs.lately / 15, 0, 1)
    off_harmonic = abs(signs.beats_a_breath - round(signs.beats_a_breath))
    among_harmonics = signs.beats_a_breath > 0 and not _beyond_harmonics(signs)
    return _common(signs) | {
        "midway": -0.3 if early else -within(signs.midway, 0.3, 0.9),
        "small_swing": -within(_uncounted(signs), 0.1, 0.4),
        "early_beats": -float(early),
        "early_repeats": min(beat.clear_repeats, 0.9) if early else 0.9,
        "count_agrees": signs.count_agrees,
        "slow_and_faint": slow * faint,
        "slow_faint_and_new": slow * faint * _is_new(signs),
        "slow_in_step": slow * within(3 * signs.breath_ratio_lock - 1.7, 0, 1),
        "too_slow": 3 * log_within(signs.per_min / 28, 0.5, 1),
        "at_harmonic": among_harmonics * (within(off_harmonic / 0.3, 0, 1) - 1),
    }


def _against_another_source(signs: "Signs") -> dict[str, float]:
    size = log_within(signs.shrinkage, 0.1, 10) / (_MOVED_LATITUDE if signs.moved else 1)
    return {
        "smaller": min(0.0, size + 0.2),
        "larger": min(0.0, 0.2 - size),
        "tiny": 0.0 if _is_cancelled(signs) else log_within(signs.beat_m / 1.5e-5, 0.1, 1),
        "huge": -log_within(signs.beat_m / 2e-4, 1, 10),
        "lapsed": -float(signs.lapsed),
        "lock": -max(0.0, signs.breath_lock - 0.3) * (1 if _beyond_harmonics(signs) else 2),
    }


def _common(signs: "Signs") -> dict[str, float]:
    return {
        "familiar": _familiar(signs),
        "rival": -min(signs.rival_merit / signs.merit, 1.5),
        "held": min(signs.held_s, 10) / 10,
        "change": -min(signs.rate_change, 0.7),
    }


def _familiar(signs: "Signs") -> float:
    """0 at this patient's usual rate, and down to -1 far from it, or where none is known.

    A clear rhythm needs no history, so that a sudden change alarms in time.
    """
    faint = 1 - log_within(signs.merit / signs.by_chance, 1, _CLEAR_MERIT) / math.log(_CLEAR_MERIT)
    if signs.lapsed or not signs.usual_per_min:
        return -faint
    return -faint * min(4 * abs(math.log(signs.per_min / signs.usual_per_min)), 1.0)


def _uncounted(signs: "Signs") -> float:
    """The largest swing in a cycle that was not taken for a beat."""
    swings = signs.beat.other_swings
    return max(
        (size for after_s, size in swings if after_s not in signs.early_after_s), default=0.0
    )


def _beyond_harmonics(signs: "Signs") -> bool:
    return signs.beats_a_breath > _STRONG_HARMONICS + 0.5


def _is_new(signs: "Signs") -> bool:
    return signs.lapsed or not signs.proven
