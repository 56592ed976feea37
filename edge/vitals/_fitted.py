"""Written by `make fit` from simulated situations. Change that, not this."""

PULSE: dict[str, dict[str, float]] = {
    "not_noise": {
        "bias": 4.4,
        "familiar": 4.4,
        "rival": 0.5,
        "held": 0.0,
        "change": 1.0,
        "merit": 0.2,
        "strength": 0.5,
        "scatter": 3.4,
        "jitter": 0.9,
        "repeats": 0.7,
        "short_memory": 0.2,
        "paused": 1.0,
    },
    "counted_right": {
        "bias": 0.7,
        "sway": 1.1,
        "crowded": 0.8,
        "unseen": 0.6,
        "silent": 1.3,
        "excess_height": 3.1,
        "faded": 0.2,
        "faded_in_pause": 0.8,
        "slowed_in_pause": 1.5,
        "jitter": 1.5,
        "change": 4.6,
        "familiar": 1.7,
    },
    "not_half_or_double": {
        "bias": 4.2,
        "familiar": 2.2,
        "rival": 1.0,
        "held": 0.5,
        "change": 1.8,
        "midway": 7.9,
        "small_swing": 8.1,
        "early_beats": 1.8,
        "early_repeats": 1.4,
        "count_agrees": 2.1,
        "slow_and_faint": 1.1,
        "slow_faint_and_new": 3.8,
        "slow_in_step": 0.3,
        "too_slow": 0.5,
        "at_harmonic": 0.8,
    },
    "a_heart": {
        "bias": 4.0,
        "smaller": 0.0,
        "larger": 0.0,
        "tiny": 1.9,
        "huge": 2.1,
        "lapsed": 1.3,
        "lock": 3.0,
    },
}

COMPRESSIONS: dict[str, dict[str, float]] = {
    "compressions": {
        "bias": 2.43,
        "moving": 0.3,
        "turn": 3.05,
        "round": 0.0,
        "repeat": 6.65,
        "stroke": 3.13,
        "steady_echo": 1.75,
        "above_noise": 2.49,
    },
}

PENDULUM: dict[str, dict[str, float]] = {
    "pendulum": {
        "bias": -2.34,
        "one_spring": 1.13,
        "driven": 0.96,
        "sine": 0.0,
        "rigid": 0.0,
        "rate": 6.55,
        "window": 0.76,
    },
}
