"""Fit every weight in edge/vitals/_fitted.py on simulated situations, and rewrite that file.

What the monitor looks at next depends on the weights. So the first round runs with rough ones
that are written here, and each later round with the last one's: the result does not depend on the
file that it replaces.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks._examples import Example, Examples, examples
from benchmarks.situations import SITUATIONS, draw
from edge.vitals import _fitted
from edge.vitals._logistic import chance

Weights = dict[str, dict[str, float]]
Models = dict[str, Weights]

ROUGH: Models = {
    "PULSE": {
        "not_noise": {"bias": 2, "merit": 3, "rival": 3, "scatter": 2},
        "counted_right": {"bias": -4, "sway": 2, "silent": 3},
        "a_heart": {"bias": 5, "smaller": 4, "larger": 4, "lock": 4},
    },
    "COMPRESSIONS": {"compressions": {"bias": -2, "turn": 4, "round": 8, "repeat": 6}},
    "PENDULUM": {"pendulum": {"bias": -13, "one_spring": 3}},
}
_FIRST_SEED = 900_000  # far from the scenes of `make accuracy` and of the tests
_ROUNDS = 2
_RIDGE = 1.0  # seconds of one scene are far from independent, so each weight is held back a little
_MORE_OF = {"bag": 3, "infant": 2, "cpr-hand": 2, "cpr-machine": 2, "ectopy": 2, "rate-step": 2}
"""Times as many scenes of the kinds on which a whole model or sign depends."""
_STEPS = (0.0, 0.1, 0.5, 0.8, 0.9, 0.95, 0.99, 1.0)
_HEADER = '"""Written by `make fit` from simulated situations. Change that, not this."""\n'


def fit(rows: list[Example]) -> Weights:
    """Each test learns to tell the yeses from the noes that are its own to catch."""
    weights = {}
    for test, names in rows[0].signs.items():
        own = [row for row in rows if row.fails in (None, test)]
        design = np.array([[1, *row.signs[test].values()] for row in own], float)
        yes, counts = np.array([(row.fails is None, row.weight) for row in own]).T
        found = _regress(design, yes, counts)
        weights[test] = dict(zip(["bias", *names], found.round(2).tolist(), strict=True))
    return weights


def _regress(design: np.ndarray, yes: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Logistic regression with a ridge. Only the first weight, the bias, may be negative."""
    ridge = np.r_[0.0, np.full(design.shape[1] - 1, _RIDGE)]

    def cost(weights: np.ndarray) -> tuple[float, np.ndarray]:
        odds = design @ weights
        misfit = counts @ (np.logaddexp(0, odds) - yes * odds) + ridge @ weights**2 / 2
        return misfit, design.T @ (counts * (expit(odds) - yes)) + ridge * weights

    bounds = [(None, None)] + [(0, None)] * (len(ridge) - 1)
    return minimize(cost, np.zeros(len(ridge)), jac=True, bounds=bounds).x


def calibration(weights: Weights, rows: list[Example]) -> list[tuple[float, float, int]]:
    """For each step of the chance: its mean, the share that was true, and how many there were."""
    chances = np.array([chance(weights, row.signs) for row in rows])
    true = np.array([row.fails is None for row in rows])
    steps = np.digitize(chances, _STEPS[1:-1])
    groups = (steps == step for step in np.unique(steps))
    return [(chances[each].mean(), true[each].mean(), int(each.sum())) for each in groups]


def source(models: Models) -> str:
    lines = []
    for name, tests in models.items():
        lines += ["", f"{name}: dict[str, dict[str, float]] = {{"]
        for test, weights in tests.items():
            rows = (f'        "{sign}": {weight},' for sign, weight in weights.items())
            lines += [f'    "{test}": {{', *rows, "    },"]
        lines.append("}")
    return _HEADER + "\n".join(lines) + "\n"


def cases(first_seed: int, scenes: int) -> list[tuple[str, int]]:
    return [
        (kind, first_seed + seed)
        for kind in SITUATIONS
        for seed in range(scenes * _MORE_OF.get(kind, 1))
    ]


def collect(models: Models, drawn: list[tuple[str, int]], jobs: int) -> Examples:
    found: Examples = {name: [] for name in models}
    with ProcessPoolExecutor(jobs, initializer=_use, initargs=(models,)) as pool:
        for scene in pool.map(_examples, drawn):
            for name, rows in scene.items():
                found[name] += rows
    return found


def _use(models: Models) -> None:
    for name, weights in models.items():
        getattr(_fitted, name).clear()
        getattr(_fitted, name).update(weights)


def _examples(case: tuple[str, int]) -> Examples:
    return examples(draw(*case))


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=16, help="of each kind (default: 16)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="processes")
    parser.add_argument("--out", type=Path, default=Path(_fitted.__file__))
    arguments = parser.parse_args(argv)
    if arguments.scenes < 2 or arguments.jobs < 1:
        parser.error("give --scenes from 2, and --jobs from 1")
    models = ROUGH
    for number in range(1, _ROUNDS + 1):
        scenes = -(-arguments.scenes * number**2 // _ROUNDS**2)  # early rounds need be only rough
        drawn = cases(_FIRST_SEED, scenes)
        found = collect(models, drawn, arguments.jobs)
        models = {name: fit(rows) for name, rows in found.items()}
        print(f"Round {number}, {len(drawn)} scenes. Chance given / share true (seconds):")
        for name, rows in found.items():
            steps = calibration(models[name], rows)
            print(f"  {name}:", ", ".join(f"{a:.3f} / {b:.3f} ({n})" for a, b, n in steps))
    arguments.out.write_text(source(models))


if __name__ == "__main__":
    main()
