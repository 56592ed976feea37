"""Written by `make fit` from simulated situations. Change that, not this."""

PULSE: dict[str, dict[str, float]] = {
    "not_noise": {
        "bias": 3.48,
        "familiar": 2.98,
        "rival": 0.0,
        "held": 0.0,
        "change": 2.72,
        "merit": 1.46,
        "strength": 0.0,
        "scatter": 2.62,
        "jitter": 3.27,
        "repeats": 1.78,
        "short_memory": 1.58,
        "paused": 1.09,
    },
    "counted_right": {
        "bias": 0.51,
        "sway": 0.97,
        "crowded": 1.46,
        "unseen": 0.0,
        "silent": 1.29,
        "excess_height": 2.95,
        "faded": 0.0,
        "faded_in_pause": 0.56,
        "slowed_in_pause": 0.2,
        "jitter": 1.65,
        "change": 6.32,
        "familiar": 1.13,
    },
    "not_half_or_double": {
        "bias": 4.42,
        "familiar": 1.64,
        "rival": 0.3,
        "held": 0.68,
        "change": 1.53,
        "midway": 5.7,
        "small_swing": 7.55,
        "early_beats": 2.23,
        "early_repeats": 0.0,
        "count_agrees": 1.59,
        "slow_and_faint": 2.47,
        "slow_faint_and_new": 2.1,
        "slow_in_step": 0.65,
        "too_slow": 2.52,
        "at_harmonic": 0.78,
    },
    "a_heart": {
        "bias": 3.68,
        "smaller": 0.0,
        "larger": 0.0,
        "tiny": 0.0,
        "huge": 5.85,
        "lapsed": 1.76,
        "lock": 2.94,
    },
}

COMPRESSIONS: dict[str, dict[str, float]] = {
    "compressions": {
        "bias": 2.43,
        "moving": 0.3,
        "turn": 3.05,
        "round": 0.0,
        "repeat": 6.64,
        "stroke": 3.13,
        "steady_echo": 1.75,
        "above_noise": 2.46,
    },
}

PENDULUM: dict[str, dict[str, float]] = {
    "pendulum": {
        "bias": -2.33,
        "one_spring": 1.12,
        "driven": 0.93,
        "sine": 0.0,
        "rigid": 0.0,
        "rate": 6.0,
        "window": 1.2,
    },
}
