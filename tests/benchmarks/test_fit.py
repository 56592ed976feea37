from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit

from benchmarks import fit
from benchmarks._examples import Example, examples
from benchmarks.situations import draw
from edge.vitals import _fitted
from edge.vitals._logistic import chance

UNFITTED_SEED = 500_000
# One scene's seconds are far from independent, and only four scenes have compressions.
MOST_GAP = {"PULSE": 0.1, "PENDULUM": 0.08, "COMPRESSIONS": 0.12}


@pytest.fixture(scope="module")
def unseen():
    # In the fit's own proportions: a chance depends on how common each answer is.
    scenes = [examples(draw(*case)) for case in fit.cases(UNFITTED_SEED, 1)]
    return {name: [row for each in scenes for row in each.get(name, [])] for name in fit.ROUGH}


def gap(weights, rows):
    """The mean difference between the chance given and the share that was true."""
    given, true, count = np.array(fit.calibration(weights, rows)).T
    return np.average(np.abs(given - true), weights=count)


@pytest.mark.parametrize("name", fit.ROUGH)
def test_the_chances_are_calibrated_on_scenes_that_were_not_fitted(unseen, name):
    weights, rows = getattr(_fitted, name), unseen[name]
    assert {test: ["bias", *signs] for test, signs in rows[0].signs.items()} == {
        test: list(own) for test, own in weights.items()
    }, "the signs have changed: run `make fit`"
    assert len(rows) > 50
    assert gap(weights, rows) < MOST_GAP[name]
    timid = {test: own | {"bias": own["bias"] - 20} for test, own in weights.items()}
    assert gap(timid, rows) > MOST_GAP[name]


def test_a_pulse_that_is_sure_enough_to_show_is_right(unseen):
    shown = [row for row in unseen["PULSE"] if chance(_fitted.PULSE, row.signs) >= 0.8]
    assert len(shown) > 400
    assert np.mean([row.fails is None for row in shown]) > 0.97


def test_known_weights_are_found_and_none_is_negative():
    rng = np.random.default_rng(0)
    signs = rng.normal(size=(4000, 2))
    yes = rng.random(4000) < expit(1 + signs @ [2, -1])
    rows = [
        Example({"test": {"for": a, "against": b}}, None if true else "test")
        for (a, b), true in zip(signs, yes, strict=True)
    ]
    found = fit.fit(rows)["test"]
    assert found["for"] == pytest.approx(1.8, abs=0.25)
    assert found["against"] == 0


def test_the_weights_file_is_as_the_fit_writes_it():
    written = Path(_fitted.__file__).read_text(encoding="utf-8")
    assert written == fit.source({name: getattr(_fitted, name) for name in fit.ROUGH})
