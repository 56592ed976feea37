"""The benchmarks' code works, and can report a miss. No test here judges a time."""

import importlib
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks import __main__ as entry
from benchmarks import markdown, rendered, scenes, timing, ward
from benchmarks.figure import BenchError, Figure
from benchmarks.npz import write_npz
from benchmarks.papers.__main__ import PAPERS
from edge.recordings import Hints, open_recording

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def ride():
    return scenes.ride(scenes.SETTLE_S + 10)


@pytest.fixture
def only_row(monkeypatch):
    def install(run):
        monkeypatch.setitem(sys.modules, "benchmarks.made_up", SimpleNamespace(run=run))
        monkeypatch.setattr(entry, "ROWS", ("made_up",))

    return install


@pytest.mark.parametrize(
    "name", [*entry.ROWS, *entry.BY_NAME_ONLY, *(f"papers.{paper}" for paper in PAPERS)]
)
def test_every_row_loads(name):
    assert callable(importlib.import_module(f"benchmarks.{name}").run)


def test_no_module_shadows_the_standard_library():
    assert not {path.stem for path in ROOT.glob("benchmarks/**/*.py")} & sys.stdlib_module_names


def test_the_manual_has_a_place_for_each_table():
    assert markdown.place_problem(ROOT / "docs/performance.md", entry.PLACE) is None
    assert not any(markdown.place_problem(ROOT / "docs/papers.md", name) for name in PAPERS)


@pytest.mark.parametrize(("met", "status", "word"), [(True, 0, "met"), (False, 1, "MISSED")])
def test_the_page_and_the_exit_status_tell_the_outcome(only_row, tmp_path, met, status, word):
    only_row(lambda: [Figure("Speed", "3", "at least 2", met)])
    page = tmp_path / "page.md"
    page.write_text("Before\n<!-- bench -->\n\n| old |\n\nAfter\n")
    assert entry.main(["--write", str(page)]) == status
    assert page.read_text().endswith(f"| Speed | 3 | at least 2 | {word} |\n\nAfter\n")
    assert "old" not in page.read_text()


def test_a_row_that_cannot_be_measured_is_a_miss(only_row, capsys):
    def run(hours=24.0):
        raise BenchError(f"no luck in {hours} h")

    only_row(run)
    assert entry.main(["made_up", "--set", "hours=0.5"]) == 1
    assert "no luck in 0.5 h | - | MISSED" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("nonesuch", "choose from pipeline"),
        ("growth --set days=1", "it has hours"),
        ("growth --set hours=-1", "a number over 0"),
        ("--set hours=1", "name it"),
        ("growth --write docs/performance.md", "one whole run"),
        ("--write nonesuch.md", "not a file"),
    ],
)
def test_a_wrong_argument_is_explained(capsys, arguments, advice):
    with pytest.raises(SystemExit, match="2"):
        entry.main(arguments.split())
    assert advice in capsys.readouterr().err


def test_each_slice_but_the_first_counts_at_its_best(monkeypatch):
    clock = SimpleNamespace(now_s=0)
    monkeypatch.setattr(timing, "time", SimpleNamespace(process_time=lambda: clock.now_s))

    def work(rounds):
        for cost_s in next(rounds):
            clock.now_s += cost_s
            yield

    sides = [[100, 1, 9], [100, 9, 2]], [[0, 5, 5], [0, 4, 6]]
    assert timing.least_cpu_s([partial(work, iter(side)) for side in sides], 2) == [3, 9]


def test_a_pipeline_that_misreads_the_scene_is_not_timed(ride):
    assert len(list(scenes.through_pipeline(ride))) == 3
    with pytest.raises(BenchError, match="pulse_per_min"):
        list(scenes.through_pipeline(replace(ride, expected={"pulse_per_min": 120})))


def test_a_sensor_that_is_read_late_loses_frames(ride, monkeypatch):
    clock = SimpleNamespace(now_s=0.0)
    stand_in = SimpleNamespace(monotonic=lambda: clock.now_s, sleep=lambda _: None)
    monkeypatch.setattr(rendered, "time", stand_in)
    sensor = rendered.FreeRunning(ride, 5)
    assert sensor.read().time_s[0] < 0.02
    clock.now_s = 2.0
    assert 0 <= sensor.read().time_s[0] - (2 - rendered.SENSOR_BUFFER_S) < 0.15


def test_a_looped_recording_goes_on_in_time(ride, tmp_path):
    write_npz(tmp_path / "a.npz", ride, 100)
    with open_recording([tmp_path / "a.npz"], Hints()) as recording:
        time_s = np.concatenate([block.time_s for block in recording])
    assert np.diff(time_s).min() > 0
    assert time_s[-1] == pytest.approx(100, abs=0.2)


def test_the_monitor_of_the_live_rows_takes_every_frame(ride):
    found = ward.play(ride, ride.seconds)
    assert found["frames"] == sum(len(block.time_s) for block in ride.blocks)
    assert found["resident_mb"]
