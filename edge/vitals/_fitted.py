"""Written by `make fit` from simulated situations. Change that, not this."""

PULSE: dict[str, dict[str, float]] = {
    "not_noise": {
        "bias": 4.43,
        "familiar": 3.32,
        "rival": 0.0,
        "held": 0.0,
        "change": 2.2,
        "merit": 1.39,
        "strength": 0.0,
        "scatter": 3.08,
        "jitter": 2.43,
        "repeats": 0.76,
        "short_memory": 1.14,
        "paused": 0.94,
    },
    "counted_right": {
        "bias": 0.85,
        "sway": 0.88,
        "crowded": 1.71,
        "unseen": 0.0,
        "silent": 1.33,
        "excess_height": 2.39,
        "faded": 0.0,
        "faded_in_pause": 0.73,
        "slowed_in_pause": 0.08,
        "jitter": 1.7,
        "change": 5.62,
        "familiar": 0.98,
    },
    "not_half_or_double": {
        "bias": 3.94,
        "familiar": 1.8,
        "rival": 0.5,
        "held": 0.52,
        "change": 2.67,
        "midway": 5.56,
        "small_swing": 8.5,
        "early_beats": 1.87,
        "early_repeats": 0.1,
        "count_agrees": 2.18,
        "slow_and_faint": 3.01,
        "slow_faint_and_new": 1.78,
        "slow_in_step": 1.16,
        "too_slow": 1.33,
        "at_harmonic": 0.77,
    },
    "a_heart": {
        "bias": 3.68,
        "smaller": 0.0,
        "larger": 0.0,
        "tiny": 0.09,
        "huge": 4.98,
        "lapsed": 1.24,
        "lock": 3.22,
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
        "bias": -4.22,
        "one_spring": 1.28,
        "driven": 0.69,
        "sine": 0.04,
        "rigid": 0.0,
        "rate": 3.24,
        "window": 0.31,
    },
}
