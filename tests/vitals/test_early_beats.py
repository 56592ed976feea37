import pytest

from edge.vitals.pulse._early_beats import EarlyBeats
from edge.vitals.pulse._mean_beat import MeanBeat

CYCLE_S = 1.6


def last_of(*seconds):
    early = EarlyBeats()
    return [early.update(MeanBeat(other_swings=swings), CYCLE_S) for swings in seconds][-1]


def test_a_lasting_early_beat_is_counted_through_a_faint_second():
    assert last_of(*[((0.55, 0.4),)] * 8, ((0.55, 0.15),)) == ((0.55,), 1.0)


def test_a_ripple_that_is_large_for_a_moment_is_no_beat():
    assert last_of(*[((0.55, 0.15),)] * 8, ((0.55, 0.3),)) == ((), 1.0)


@pytest.mark.parametrize("swing", [(0.8, 0.6), (0.3, 0.3)], ids=["midway", "within the systole"])
def test_what_may_be_part_of_a_beat_is_not_counted(swing):
    assert last_of(*[(swing,)] * 8)[0] == ()
