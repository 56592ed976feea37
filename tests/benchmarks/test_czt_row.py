import pytest

from benchmarks import czt
from benchmarks.figure import BenchError
from edge.dsp.czt import SlidingCZT


def test_a_fast_but_wrong_spectrum_gives_no_figure(monkeypatch):
    monkeypatch.setattr(SlidingCZT, "push", lambda self, samples: None)
    with pytest.raises(BenchError, match="spectra differ"):
        czt.run(rounds=1)
