"""A run through the real loop and pipeline, then its replays."""

import asyncio
import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from edge.alarms.catalogue import AlarmId
from edge.alarms.settings import AlarmSettings, Delays
from edge.cli import app
from edge.commands import Commands
from edge.config.recorder import RecorderConfig
from edge.pipeline import Pipeline
from edge.recordings import Hints
from edge.recordings.runs.history import read_history
from edge.recordings.runs.spool import RETRY_S
from edge.runtime.feeds.blocks import split
from edge.runtime.feeds.feed import FeedCounts, Silence
from edge.runtime.loop import monitor
from edge.runtime.observer import Observer
from edge.runtime.outputs.recorder import Recorder
from edge.runtime.rig.sensors import replay_inputs
from edge.vitals.settings import VitalsSettings
from tests.support import fakes, scenes
from tests.support.recorded import Bench

VITALS = VitalsSettings(max_range_m=2.0)
ALARMS = AlarmSettings(delays=Delays(resp_delay_s=1, pulse_delay_s=0))
COMMANDS = {
    2: {"command": "end_episode"},
    3: {"command": "start_episode", "patient_type": "child"},
    5: {"command": "set_limits", "limits": {"pulse_low_per_min": 120}},
    26: {"command": "pause_audio"},
    34: {"command": "end_episode"},
}


class ScriptedFeed:
    can_wait = True

    def __init__(self, items):
        self._items = iter(items)
        self.counts = FeedCounts()

    def start(self):
        pass

    async def next(self):
        return next(self._items, None)

    async def stop(self):
        pass


class Screen(Observer):
    def __init__(self):
        self.readings, self.reports = [], []

    def on_reading(self, reading):
        self.readings.append(json.loads(json.dumps(reading.to_dict())))

    def on_alarms(self, report):
        self.reports.append(json.loads(json.dumps(report.to_dict())))


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    info, whole = scenes.record(scenes.scene(38))
    whole = replace(whole, frames=whole.frames.astype(np.float64))  # to fill more than one part
    pipeline, screen = Pipeline(info, VITALS, ALARMS), Screen()
    config = RecorderConfig(folder=folder, part_mb=1, min_free_mb=0)
    recorder = Recorder.from_config(
        config, pipeline.alarms, (info, VITALS, ALARMS), device_id="bay-1", origin="simulated"
    )
    pipeline.alarms.latch([AlarmId.APNOEA])  # as after a restart
    commands = Commands(pipeline.alarms)
    commands.subscribe(recorder.on_command)

    def items():
        for index, block in enumerate(split(whole, 0.25)):
            second = index / 4 - 0.5
            if second in COMMANDS:
                assert commands.handle(json.dumps(COMMANDS[second]), source="test").accepted
            if second == 28:
                pipeline.alarms.acknowledge()  # as the panel's button does
            feed.counts = FeedCounts(faults={"ecg": "unplugged"} if 10 < second < 14 else {})
            yield Silence(block.time_s[-1]) if 30 < second < 32 else block

    feed = ScriptedFeed(items())
    asyncio.run(monitor(feed, pipeline, observers=[recorder, screen]))
    seen = {alarm for reading in screen.readings for alarm in reading["alarms"]}
    assert {"pulse_low", "accessory_fault"} <= seen
    assert len(list(folder.iterdir())) > 1
    return folder, screen


def command(*args):
    result = CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def analysed(*args):
    return [json.loads(line) for line in command("analyze", "--jsonl", *args).splitlines()]


def test_analyze_gives_the_live_readings(live):
    folder, screen = live
    assert analysed(folder) == screen.readings


def test_a_typed_flag_overrides_the_stored_setting(live):
    folder, _ = live
    readings = analysed(min(folder.iterdir()), "--method", "contact")
    assert readings
    assert {reading["resp_reason"] for reading in readings} == {"not_measured"}


def test_a_replay_gives_the_live_readings_and_alarm_reports(live):
    folder, screen = live
    feed, again = replay_inputs([folder], 1e6, Hints()).feed, Screen()
    pipeline = Pipeline(feed.info, feed.settings(None, None), feed.header.alarms)
    feed.steer(pipeline, publishing=False)
    asyncio.run(monitor(feed, pipeline, observers=[again]))
    assert again.readings == screen.readings
    # The last of each second, since one command may be replayed as two steps.
    last = [{r["t_s"]: r | {"events": []} for r in one.reports} for one in (again, screen)]
    assert last[0] == last[1]


def test_later_parts_alone_keep_the_patient_and_the_limits(live):
    folder, _ = live
    feed, again = replay_inputs(sorted(folder.iterdir())[1:], 1e6, Hints()).feed, Screen()
    pipeline = Pipeline(feed.info, feed.settings(None, None), feed.header.alarms)
    feed.steer(pipeline, publishing=False)
    asyncio.run(monitor(feed, pipeline, observers=[again]))
    first = next(report for report in again.reports if report["t_s"] == 1)
    assert (first["in_episode"], first["patient_type"]) == (True, "child")
    assert first["limits"]["pulse_low_per_min"] == 120
    assert again.readings[0]["fault"] is None


def test_the_history_is_what_was_shown(live):
    folder, screen = live
    entries = list(read_history([folder]))
    assert [one.data for one in entries if one.kind == "reading"] == screen.readings
    assert [one.data for one in entries if one.kind == "alarms"] == screen.reports
    assert [one.data for one in entries if one.kind == "command"] == [
        {"version": 1} | sent for sent in COMMANDS.values()
    ]
    assert entries[0].header.device_id == "bay-1"


def test_run_records_beside_its_profile(cli, tmp_path):
    profile = tmp_path / "bay.toml"
    profile.write_text(
        '[sensor]\nkind = "simulated"\nduration_s = 3\n[patient]\ntype = "infant"\n'
        '[recorder]\nfolder = "kept"\nmin_free_mb = 0\n'
    )
    assert cli("run", "--config", profile, "--speed", 100).returncode == 0
    summary = json.loads(command("info", "--json", tmp_path / "kept"))
    assert (summary["format"], summary["duration_s"], summary["warnings"]) == ("mcap", 3, [])
    entries = list(read_history([tmp_path / "kept"]))
    assert entries[0].header.vitals.patient_type == "infant"
    assert analysed(tmp_path / "kept") == [one.data for one in entries if one.kind == "reading"]


def test_a_failing_disk_raises_the_advisory_until_it_recovers(tmp_path):
    folder = tmp_path / "recordings"
    folder.touch()
    bench, alarms = Bench(folder), fakes.alarm_system()
    recorder = Recorder(bench.spool, alarms)
    bench.record(1)
    recorder.on_reading(fakes.reading(1))
    assert [alarm.id for alarm in alarms.state.alarms] == [AlarmId.RECORDER_FAULT]
    assert recorder.status()["recorder"]["fault"]
    folder.unlink()
    bench.record(int(RETRY_S))
    recorder.on_reading(fakes.reading(2))
    assert not alarms.state.alarms
