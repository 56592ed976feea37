"""Each harness, briefly and always on the same inputs. `make fuzz` searches further."""

import random

import pytest

from tests.fuzz.harnesses import HARNESSES
from tests.fuzz.mutations import mutate

MUTATIONS = 60


@pytest.mark.parametrize("name", HARNESSES)
def test_seeds_are_read_and_their_mutations_are_read_or_refused(name, tmp_path):
    harness, chance = HARNESSES[name], random.Random(name)
    seeds = harness.seeds(tmp_path)
    for seed in seeds:
        harness.parse(seed, tmp_path)
    for _ in range(MUTATIONS):
        harness.accepts(mutate(chance.choice(seeds), chance), tmp_path)
