import gc
import itertools

import pytest

from edge.config.loader import find_profile, load_profile
from edge.runtime.checks import headroom, memory_use
from edge.runtime.checks.finding import Verdict
from edge.runtime.checks.headroom_findings import assess, memory, slowest_step, speed
from edge.runtime.collector import importing


@pytest.fixture(autouse=True)
def _thaw():
    yield
    gc.unfreeze()


def test_the_pace_is_signal_time_over_the_time_of_the_steps(monkeypatch):
    monkeypatch.setattr(headroom, "SETTLE_S", 1)
    monkeypatch.setattr(headroom, "TIMED_S", 2)
    ticks_s = itertools.count(step=0.025)
    pace = headroom.measure(load_profile(find_profile("x2")), lambda: next(ticks_s))
    assert pace.slowest_step_s == pytest.approx(0.025)
    assert pace.times_real_time == pytest.approx(4, rel=0.06)  # The X2's blocks last 0.1 s.


@pytest.mark.parametrize(
    ("judge", "good", "tight", "bad"),
    [(speed, 5, 4.9, 1.9), (slowest_step, 1, 1.1, 5.1), (memory, 600, 599, 299)],
)
def test_too_little_room_is_told_with_a_fix(judge, good, tight, bad):
    findings = [judge(value) for value in (good, tight, bad)]
    assert [one.verdict for one in findings] == [Verdict.OK, Verdict.WARN, Verdict.FAIL]
    assert ["stop other programs" in one.detail for one in findings] == [False, True, True]


def test_what_cannot_be_measured_is_skipped(monkeypatch):
    def absent():
        raise FileNotFoundError

    monkeypatch.setattr(memory_use, "available_mb", absent)
    profile = load_profile(find_profile("x2"))
    beyond = profile.vitals.model_copy(update={"min_range_m": 8})
    findings = list(assess(profile.model_copy(update={"vitals": beyond})))
    assert [one.verdict for one in findings] == [Verdict.SKIP, Verdict.SKIP]
    assert "the radar covers" in findings[0].detail


def test_the_collector_is_on_again_after_a_failed_import():
    with pytest.raises(ImportError), importing():
        import nonesuch  # noqa: F401
    assert gc.isenabled()
