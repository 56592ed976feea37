"""The short soak run, and proof that its rules can fail. `make soak` is the long one."""

import pickle
import time

import pytest

from edge.runtime.feeds.stamps import StampWatch
from edge.runtime.outputs.recorder import Recorder
from edge.runtime.service.health import HealthFile
from edge.simulation import Apnoea, Arrive, Leave, Patient, PostureShift, RateChange
from edge.uplink.outbox import Outbox
from edge.uplink.session import Session
from tests.soak import rules
from tests.soak.plan import DISK, OUTAGES, Fault, Kind, Plan, draw
from tests.soak.ride import ride
from tests.soak.tampering import TAMPERINGS
from tests.soak.verdict import failure

SHORT = draw(seed=19, seconds=480)
NOBODY = Patient(events=(Leave(0, 0.1), Arrive(1e6)))


def test_the_short_ride_meets_every_fault_and_event():
    assert {fault.kind for fault in SHORT.faults} == set(Kind)
    assert all(SHORT.events(kind) for kind in (Leave, PostureShift, RateChange))
    due_s = [one.at_s + 20 for one in SHORT.events(Apnoea) if rules.is_clear(SHORT, one)]
    assert any(SHORT.active(OUTAGES, at_s) and SHORT.active(DISK, at_s) for at_s in due_s)


def test_every_rule_holds_through_the_short_ride_and_each_can_fail(tmp_path):
    trace = ride(SHORT, tmp_path)
    if text := failure(trace):
        pytest.fail(text, pytrace=False)

    # In the same test, so that two workers do not each ride it.
    assert {rule for rule, _ in TAMPERINGS} == set(rules.RULES)
    original = pickle.dumps(trace)
    for number, (rule, tamper) in enumerate(TAMPERINGS):
        tamper(spoilt := pickle.loads(original))
        assert any(rule(spoilt)), f"{rule.__name__} missed tampering {number}"
    assert f"make soak SEED={SHORT.seed}" in failure(spoilt)
    assert str(SHORT.faults[-1]) in failure(spoilt)


def test_a_jumping_wall_clock_changes_no_alarm(tmp_path):
    outages = [Fault(3, 14, Kind.BROKER_KILLED), Fault(8, 17, Kind.DISK_HANGING)]
    jumps = [Fault(4, 11, Kind.WALL_BACK, -1e9), Fault(13, 22, Kind.WALL_AHEAD, 1e9)]
    events, years = [], []
    for name, faults in (("steady", outages), ("jumping", outages + jumps)):
        (tmp_path / name).mkdir()
        trace = ride(Plan(seconds=26, faults=faults, patient=NOBODY), tmp_path / name)
        reports = trace.boots[0].reports
        events.append([(at_s, one) for at_s, report in reports for one in report["events"]])
        years.append({one.body["time"][:4] for one in trace.heard if one.leaf == "vitals"})

    assert [len(seen) for seen in years] == [1, 3]
    assert {one["id"] for _, one in events[0]} == {"link_lost", "recorder_fault", "no_sign_of_life"}
    assert events[0] == events[1]


def _write_on_the_loop(monkeypatch, folder):
    monkeypatch.setattr(Recorder, "on_reading", HealthFile(folder / "card", "1").on_reading)
    monkeypatch.setattr("edge.runtime.service.health._MIN_PERIOD_S", 0)


def _time_the_link_by_the_wall(monkeypatch, _folder):
    def stalled_s(self, leaf):
        return time.time() - began_s.setdefault(leaf, time.time()) if self.pending[leaf] else 0.0

    def confirm(self, entry, real=Outbox.confirm):
        began_s[entry.leaf] = time.time()
        real(self, entry)

    began_s = {}
    monkeypatch.setattr(Outbox, "stalled_s", stalled_s)
    monkeypatch.setattr(Outbox, "confirm", confirm)


def _never_mark_late(monkeypatch, _folder):
    monkeypatch.setattr("edge.uplink.payloads.mark_late", lambda payload: payload)


def _forget_what_was_on_the_wire(monkeypatch, _folder):
    monkeypatch.setattr(Session, "abandon", lambda _self: None)


def _trust_any_stamp(monkeypatch, _folder):
    monkeypatch.setattr(StampWatch, "moves_on", lambda _self, time_s, _now_s: len(time_s))


@pytest.mark.parametrize(
    ("defect", "fault", "rule"),
    [
        (_write_on_the_loop, Fault(2, 8, Kind.DISK_HANGING), rules.a_reading_comes_each_second),
        (
            _time_the_link_by_the_wall,
            Fault(2, 8, Kind.WALL_AHEAD, 60),
            rules.every_alarm_has_a_cause,
        ),
        (_never_mark_late, Fault(1, 7, Kind.BROKER_KILLED), rules.stale_values_show_as_stale),
        (
            _forget_what_was_on_the_wire,
            Fault(1, 4, Kind.BLACK_HOLE),
            rules.nothing_is_lost_unannounced,
        ),
        (_trust_any_stamp, Fault(2, 2.3, Kind.STAMPS_AHEAD, 9), rules.a_reading_comes_each_second),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_defect_planted_in_the_monitor_is_caught(defect, fault, rule, tmp_path, monkeypatch):
    plan = Plan(seconds=12, faults=[fault], patient=NOBODY)
    for folder in ("sound", "defective"):
        (tmp_path / folder).mkdir()
    assert not any(rule(ride(plan, tmp_path / "sound")))
    defect(monkeypatch, tmp_path / "defective")
    assert any(rule(ride(plan, tmp_path / "defective")))
