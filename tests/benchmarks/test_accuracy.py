"""The catalogue of situations, and that the scorer tells a good monitor from a bad one."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import accuracy
from benchmarks._tally import tally
from benchmarks.situations import SITUATIONS, draw
from benchmarks.verdict import PULSE, RESP, judge, within
from drivers.frames import InputError
from edge.simulation import (
    Arrest,
    Arrive,
    Compressions,
    Leave,
    Patient,
    Person,
    Scene,
    SimulatedRadar,
    Truth,
)


def truth_of(*events, others=()):
    patient = Patient(resp_per_min=15, pulse_per_min=80, variation=0, events=events)
    return Truth(Scene(patient=patient, others=others), 120)


RESUSCITATION = truth_of(Arrest(40), Compressions(80, 40, machine=True))


def ideal(t_s):
    truth = RESUSCITATION
    alarms = {
        "apnoea": within(truth.no_breathing_spans_s, t_s, 20),
        "no_pulse": within(truth.no_pulse_spans_s, t_s, 10),
        "compressions": within(truth.compression_spans_s, t_s, 3, 6),
    }
    return {
        "t_s": t_s,
        "resp_per_min": 15 if t_s < 50 else None,
        "pulse_per_min": 80 if t_s < 45 else None,
        "compressions_per_min": 110 if alarms["compressions"] else None,
        "alarms": [alarm for alarm, holds in alarms.items() if holds],
    }


def test_an_ideal_monitor_passes():
    cells = tally(RESUSCITATION, [ideal(t_s) for t_s in range(1, 121)]).cells()
    exact = "0.00 / 100 / 0.0"
    assert cells[:5] == [exact, exact, "0 / 0", "0 / 0 / 0", "1 of 1"]
    assert cells[5] in ("10", "11", "12", "13"), "no_pulse comes first, and announces it too"
    assert cells[6:] == ["1 of 1", exact, "- / 0"]


def test_a_monitor_that_invents_values_and_alarms_at_the_wrong_time_fails():
    early = ["apnoea", "no_pulse", "compressions"]
    bad = {"resp_per_min": 19, "pulse_per_min": 160, "second_person": True}
    rows = [bad | {"t_s": t_s, "alarms": early if 10 < t_s < 20 else []} for t_s in range(1, 121)]
    score = tally(RESUSCITATION, rows)
    assert score.resp.phantom_s == pytest.approx(120 - 40 - 23, abs=3)
    assert score.pulse.phantom_s == pytest.approx(120 - 40 - 13, abs=1)
    cells = (score + score).cells()
    assert cells[:2] == ["4.00 / 100 / 100.0", "80.00 / 100 / 100.0"]
    assert cells[3:] == ["2 / 2 / 2", "0 of 2", "never", "0 of 2", "- / 0 / -", "- / 100"]


def test_a_late_alarm_is_a_miss_with_its_delay():
    rows = [{"t_s": t_s, "alarms": ["apnoea"] if t_s >= 70 else []} for t_s in range(1, 121)]
    missed, slowest = tally(RESUSCITATION, rows).cells()[4:6]
    assert missed == "0 of 1"
    assert 30 <= int(slowest) <= 33


def test_wrong_takes_both_a_tenth_and_the_fixed_margin():
    truth = truth_of()
    assert [judge(truth, PULSE, 50, value).wrong for value in (87, 89)] == [False, True]
    assert [judge(truth, RESP, 50, value).wrong for value in (17.5, 18.5)] == [False, True]


def test_a_value_is_a_phantom_with_nobody_there_or_a_body_that_never_lived():
    assert judge(truth_of(Leave(50)), PULSE, 55, 80).phantom
    assert judge(truth_of(Arrive(50)), PULSE, 45, 80).phantom
    assert judge(truth_of(Arrest(0), Arrive(50)), RESP, 53, 15).phantom
    assert not judge(truth_of(Leave(50)), PULSE, 55, None).phantom


def test_someone_seated_before_the_patient_comes_is_not_judged_until_then():
    truth = truth_of(Arrest(0), Arrive(50), others=(Person(),))
    assert [judge(truth, PULSE, t_s, 70).phantom for t_s in (45, 55)] == [False, True]


@pytest.mark.parametrize("kind", SITUATIONS)
def test_every_kind_draws_valid_repeatable_scenes(kind):
    situations = [draw(kind, seed) for seed in range(40)]
    assert situations[3] == draw(kind, 3) != situations[4]
    assert all(100 <= situation.scene.seconds <= 120 for situation in situations)
    block = SimulatedRadar(replace(situations[1].scene, seconds=1), 1000).read()
    assert np.isfinite(block.frames).all()


@pytest.mark.parametrize(
    "kind", ["apnoea", "jostled-apnoea", "gasps", "crew", "loading", "leaning-in", "cpr-hand"]
)
def test_a_stop_of_breathing_lasts_until_its_alarm_is_due(kind):
    for seed in (1, 3, 5):
        spans_s = SimulatedRadar(draw(kind, seed).scene).truth().no_breathing_spans_s
        assert [end_s - start_s >= 25 for start_s, end_s in spans_s] == [True]


def test_an_unknown_kind_is_refused(capsys):
    with pytest.raises(InputError, match="still, road"):
        draw("stil", 0)
    with pytest.raises(SystemExit):
        accuracy.main(["stil"])
    assert "still, road" in capsys.readouterr().err


def test_the_command_writes_the_table_that_it_prints(tmp_path, capsys):
    page = tmp_path / "page.md"
    page.write_text("Before\n\n<!-- accuracy -->\n\n| old |\n\nAfter\n")
    accuracy.main(["empty", "--scenes", "1", "--jobs", "1", "--cases", "--write", str(page)])
    table = capsys.readouterr().out
    assert "| empty 0 |" in table
    assert page.read_text() == f"Before\n\n<!-- accuracy -->\n\n{table}\nAfter\n"
