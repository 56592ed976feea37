"""From the signs of a rhythm to the chance that its rate is this patient's pulse."""

from typing import TYPE_CHECKING

from edge.vitals._fitted import PULSE
from edge.vitals._logistic import Table, chance, log_within, within
from edge.vitals.pulse._racing import RACING_PER_MIN

if TYPE_CHECKING:
    from edge.vitals.pulse.quality import Signs

# Least merits, as multiples of what noise reaches: of a known pulse; of a new one, at which noise
# gets many tries; and of a new one in a patient who is not breathing, and so may well have none.
_LEAST_MERIT, _LEAST_NEW_MERIT, _LEAST_PAUSED_MERIT = 0.5, 0.9, 1.8
# The beats before an arrest must not carry the rate. So in a pause the recent ones need this much
# evidence each: to keep a rate on the screen, and to bring one back.
_LEAST_PAUSED_EVIDENCE = (1.0, 2.5)
# A pause takes away the breaths that hid the beats, so they should show no less than before.
_PAUSED_SHARE, _AMPLE_EVIDENCE = 0.3, 5.0
_STOPPED_EVIDENCE = -1.0  # the last beats that were due would have shown, and did not
_BURST = 3  # crowded intervals; one beat that is counted twice makes up to two
_LEAST_HEIGHT = 0.6  # fainter recent beats are the best-looking instants of noise
# Sizes as a share of this patient's beat. Less is what remains when it has stopped, or is someone
# else's; more is a muscle's or a machine's. After a lapse the beat must be more like itself.
_SIZES, _SIZES_AFTER_LAPSE = (0.3, 3.0), (0.5, 2.0)
_MOVED_LATITUDE = 2.0  # by which a movement widens those
_OVER_EARLIER_MOTION = 2.5  # a beat cannot be much larger than all that the chest did before
_LARGEST_BEAT_M = 4e-4  # root mean square; a heaving apex moves the chest about half as far
_LEAST_NEW_BEAT_M = 4e-6  # about a tenth of a usual beat
_SINE = 0.02  # overtones; a heart's quick stroke gives it more, unless it races
_EVEN_TIME = 0.06  # cycles of wander; a heart strays farther from a metronome, unless it races
_SAME_RATE = 0.05  # a rate that goes on from the last within this is still the patient's
_PART_OF_BREATHS = 0.85  # a heart drifts through the breath, even near a whole ratio
# A new rhythm this fast must keep time this well, and be this large. A rattle or a shiver does not.
_RINGING_PER_MIN, _RINGING_JITTER, _RINGING_M = 155.0, 0.085, 8e-6


def pulse_chance(signs: "Signs") -> float:
    return chance(PULSE, weighed(signs)) if may_be_the_patients(signs) else 0.0


def may_be_the_patients(signs: "Signs") -> bool:
    """The rules that no amount of other evidence overrides."""
    new = signs.lapsed or not signs.proven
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
    firm = signs.held_s >= 1 and signs.height >= _LEAST_HEIGHT and signs.crowded < _BURST
    return signs.merit >= least * signs.by_chance and goes_on and firm


def _has_the_size(signs: "Signs", *, new: bool) -> bool:
    least, most = _SIZES_AFTER_LAPSE if signs.lapsed else _SIZES
    latitude = _MOVED_LATITUDE if signs.moved else 1.0
    largest_m = min(_LARGEST_BEAT_M, _OVER_EARLIER_MOTION * signs.earlier_motion_m)
    like_before = least / latitude < signs.shrinkage < most * latitude
    return like_before and _LEAST_NEW_BEAT_M * new < signs.beat_m < largest_m


def _is_a_hearts(signs: "Signs", *, new: bool) -> bool:
    """By its timing: not a machine's, a rattle's, or that of the breaths."""
    carries_on = not new and signs.just_shown and signs.rate_change < _SAME_RATE
    hums = signs.beat.overtones < _SINE and signs.wander < _EVEN_TIME and not signs.racing
    loose = signs.jitter > _RINGING_JITTER or signs.beat_m < _RINGING_M
    rings = signs.per_min > _RINGING_PER_MIN and loose
    in_step = new and signs.breath_ratio_lock > _PART_OF_BREATHS
    return not in_step and (carries_on or not (hums or rings))


def weighed(signs: "Signs") -> Table:
    """The numbers here only scale and limit each sign. The weights decide what it counts for."""
    beat, new = signs.beat, -float(signs.lapsed or not signs.proven)
    rival, change = -min(signs.rival_merit / signs.merit, 1.5), -min(signs.rate_change, 0.7)
    held, lock = min(signs.held_s, 10) / 10, -2 * max(0.0, signs.breath_lock - 0.3)
    size = log_within(signs.shrinkage, 0.1, 10) / (_MOVED_LATITUDE if signs.moved else 1)
    overtones, usual = (
        log_within(share / 0.15, 0.03, 1) for share in (beat.overtones, signs.usual_overtones)
    )
    slow = 3 * log_within(signs.per_min / 50, 0.66, 1)
    early = [swing for after_s, swing in beat.other_swings if after_s in signs.early_after_s]
    others = [swing for after_s, swing in beat.other_swings if after_s not in signs.early_after_s]
    return {
        "not_noise": {
            "merit": log_within(signs.merit / signs.by_chance, 0.5, 5),
            "new": new,
            "channels": -signs.by_chance / 30,
            "strength": log_within(signs.strength, 2, 20),
            "rival": rival,
            "held": held,
            "scatter": -3 * signs.scatter,
            "jitter": -3 * min(signs.jitter, 0.3),
            "repeats": max(beat.repeats, 0.0),
            "fast": -log_within(signs.per_min / 120, 1, 2) * (not signs.racing),
            "short_memory": -float(signs.racing and signs.per_min < RACING_PER_MIN),
            "window": log_within(signs.window_s / 20, 0.2, 1),
            "change": change,
            "paused": -float(signs.paused),
        },
        "counted_right": {
            "sway": -log_within(signs.sway + 0.01, 0.01, 0.3),
            "crowded": -float(signs.crowded),
            "unseen": -min(signs.unseen, 3),
            "silent": -min(signs.silent_s, 2),
            "height": within(signs.height, 0.6, 1),
            "excess_height": -within(signs.height - 1.1, 0, 0.6),
            "faded_in_pause": within(signs.latest - 3, -4, 0) * signs.paused,
            "jitter": -3 * min(signs.jitter, 0.6),
            "change": -3 * min(signs.rate_change, 0.15),
            "new": new,
        },
        "not_half_or_double": {
            "midway": -0.3 if early else -within(signs.midway, 0.3, 0.9),
            "small_swing": -within(max(others, default=0.0), 0.1, 0.4),
            "early_beats": -float(bool(early)),
            "early_size": min([*early, 0.6]),
            "early_repeats": min(beat.clear_repeats, 0.9) if early else 0.9,
            "rival": rival,
            "change": change,
            # Slowness alone must not count against a pulse, or no bradycardia would alarm.
            "slow_and_faint": slow * (1 - within(signs.lately / 15, 0, 1)),
            "slow_with_swing": slow * within(5 * max(others, default=0.0) - 0.6, 0, 1),
            "slow_in_step": slow * within(3 * signs.breath_ratio_lock - 1.7, 0, 1),
            "too_slow": 3 * log_within(signs.per_min / 28, 0.5, 1),
            "lock": lock,
            "new": new,
            "held": held,
        },
        "a_heart": {
            "smaller": min(0.0, size + 0.2),
            "larger": min(0.0, 0.2 - size),
            "tiny": log_within(signs.beat_m / 1.5e-5, 0.1, 1),
            "huge": -log_within(signs.beat_m / 1.5e-4, 1, 10),
            "plainer": min(0.0, overtones - usual),
            "lapsed": -float(signs.lapsed),
            "lock": lock,
            "new": new,
        },
    }
