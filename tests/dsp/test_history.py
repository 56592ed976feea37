import numpy as np
import pytest

from edge.dsp.history import History
from tests.support.streams import chunks, state_size


@pytest.mark.parametrize("capacity", [1, 2, 7, 50])
def test_holds_the_tail_of_the_stream_in_fixed_memory(capacity):
    rng = np.random.default_rng(capacity)
    stream, history = rng.normal(size=(2000, 4)).view(complex), History(capacity, 2, complex)
    size = state_size(history)
    for part in chunks(2000, longest=2 * capacity + 2):
        history.append(stream[part])
        oldest = max(0, part.stop - capacity)
        assert (history.start, history.end) == (oldest, part.stop)
        start = part.stop + rng.integers(-capacity - 3, 3)
        assert np.array_equal(history.since(start), stream[max(start, oldest) : part.stop])
    assert state_size(history) == size


def test_rows_that_have_not_come_repeat_the_last_and_are_not_kept():
    history = History(8, 1)
    for end in range(1, 40):
        history.append(np.array([[end - 1.0]]))
        for ahead in (-1, 0, 2, 20):
            start = max(0, end - 4)
            wanted = np.minimum(np.arange(start, end + ahead), end - 1)
            assert history.between(start, end + ahead)[:, 0].tolist() == wanted.tolist()
        assert history.since(0)[:, 0].tolist() == list(range(max(0, end - 8), end))
