import contextlib
import csv
import io
import json
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest

from drivers.frames import LIGHT_M_PER_S
from edge.cli.support.reading_output import Csv
from tests.recordings.vendor_files import SCALARS, write_npz


def breathing(seconds):
    """15 breaths a minute at 0.55 m."""
    time_s = np.arange(20 * seconds) / 20
    range_m = 0.55 + 0.003 * np.sin(2 * np.pi * time_s / 4)
    phase = -4 * np.pi * range_m * SCALARS["carrier_hz"] / LIGHT_M_PER_S
    echo = np.exp(-(((np.arange(16) - 5) / 1.5) ** 2) + 1j * phase[:, None])
    noise = np.random.default_rng(0).normal(0, 0.01, (len(time_s), 32)).view(complex)
    return (echo + noise).astype(np.complex64)


@pytest.fixture
def recording(tmp_path):
    return write_npz(tmp_path / "a.npz", breathing(45))


def start(*args, **streams):
    return subprocess.Popen([sys.executable, "-m", "edge.cli", "analyze", *args], **streams)


def test_jsonl_and_csv_hold_the_same_readings(cli, recording, tmp_path):
    result = cli("analyze", recording, "--jsonl", "--csv", tmp_path / "out.csv")
    assert (result.returncode, result.stderr) == (0, "")
    readings = [json.loads(line) for line in result.stdout.splitlines()]
    assert [reading["t_s"] for reading in readings] == list(range(1, 46))
    assert readings[-1]["resp_per_min"] == pytest.approx(15, abs=0.5)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert list(rows[0]) == list(readings[0])
    assert [float(row["resp_per_min"]) if row["resp_per_min"] else None for row in rows] == [
        reading["resp_per_min"] for reading in readings
    ]


def test_the_table_states_a_fault_in_place_of_numbers(cli, tmp_path):
    frames = breathing(45)
    frames[800:] = np.nan
    lines = cli("analyze", write_npz(tmp_path / "a.npz", frames)).stdout.splitlines()
    assert "resp/min" in lines[0]
    assert lines[-1].split()[:6] == ["0:00:45", "sensor_fault", "-", "-", "-", "-"]
    assert lines[-1].endswith("ALARM sensor_fault, not_finite")


def test_the_patient_type_and_the_episode_decide_the_alarms(cli, tmp_path):
    frames = breathing(45)
    result = cli(
        "analyze", write_npz(tmp_path / "a.npz", frames), "--jsonl", "--patient-type", "infant"
    )
    last = json.loads(result.stdout.splitlines()[-1])
    assert ("resp_low" in last["alarms"], last["news2_resp"]) == (True, None)

    frames[:, :12] = frames[::-1, 12:].repeat(3, axis=1)  # noise alone
    result = cli("analyze", write_npz(tmp_path / "b.npz", frames), "--jsonl", "--episode")
    assert json.loads(result.stdout.splitlines()[-1])["alarms"] == ["no_sign_of_life"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--min-range", 2, "--max-range", 1], "minimum below the maximum"),
        (["--min-range", 5], "covers 0.30 to 1.05 m"),
        (["--jsonl", "--csv", "-"], "standard output"),
        (["--csv", "no/such/folder.csv"], "cannot write no/such/folder.csv"),
    ],
)
def test_bad_flags(cli, recording, flags, message):
    result = cli("analyze", recording, *flags)
    assert (result.returncode, result.stdout) == (1, "")
    assert message in result.stderr


def test_the_output_never_replaces_the_input(cli, recording, tmp_path):
    before = recording.read_bytes()
    (tmp_path / "link.csv").symlink_to(recording)
    assert "one of the inputs" in cli("analyze", recording, "--csv", tmp_path / "link.csv").stderr
    assert recording.read_bytes() == before


def test_a_failure_keeps_the_old_output(cli, tmp_path):
    (tmp_path / "out.csv").write_text("old")
    short = write_npz(tmp_path / "a.npz", breathing(1)[:5])
    assert "too short" in cli("analyze", short, "--csv", tmp_path / "out.csv").stderr
    assert (tmp_path / "out.csv").read_text() == "old"
    assert {path.name for path in tmp_path.iterdir()} == {"a.npz", "out.csv"}


@pytest.mark.parametrize("interrupt", [False, True], ids=["broken pipe", "ctrl-c"])
def test_being_stopped_is_quiet(tmp_path, interrupt):
    # More output than a pipe holds, so that the command is still running.
    path = write_npz(tmp_path / "a.npz", breathing(600))
    with start(path, "--jsonl", stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert json.loads(process.stdout.readline())["t_s"] == 1
        if interrupt:
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode != 0


def test_a_terminal_shows_progress(recording, tmp_path):
    ours, theirs = pty.openpty()
    shown = b""
    env = {**os.environ, "TERM": "xterm"}
    with start(recording, "--csv", tmp_path / "out.csv", stderr=theirs, env=env):
        os.close(theirs)
        # Linux reports the far end's closing as an error.
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert b"100%" in shown


def test_csv_cells_are_never_formulas():
    stream = io.StringIO()
    Csv(stream).write({"note": "=1+1", "value": -1.5, "beats_s": [1.0, 2.0], "none": None})
    assert stream.getvalue().splitlines()[1] == "'=1+1,-1.5,1.0 2.0,"
