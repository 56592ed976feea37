import json
import subprocess
import sys

import edfio
import numpy as np
import pytest
from typer.testing import CliRunner

from drivers.frames import InputError
from edge.cli import app
from edge.recordings.runs.messages import Topic, encode_block
from edge.vitals.settings import VitalsSettings
from tests.cli.test_analyze import breathing
from tests.recordings.vendor_files import write_npz
from tests.support.recorded import Bench
from tests.support.references import belt_wave, ecg_mv
from tests.support.scenes import record, scene

ECG = ecg_mv(np.arange(0.5, 45), 45, 125)


def evaluate(*args):
    result = CliRunner().invoke(app, ["evaluate", *map(str, args)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def figures(*args):
    return json.loads(evaluate(*args, "--json"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A recording of 15 breaths a minute, and a monitor that says 16."""
    monkeypatch.chdir(tmp_path)
    write_npz(tmp_path / "a.npz", breathing(45))
    (tmp_path / "rates.csv").write_text("time_s,resp\n" + "".join(f"{n},16\n" for n in range(46)))
    return tmp_path


def test_scores_against_a_table_of_rates():
    resp = figures("a.npz", "--rates", "rates.csv")["resp"]
    assert resp["bias_per_min"] == pytest.approx(-1, abs=0.2)
    assert (resp["reference_s"], resp["coverage_pct"], resp["wrong_pct"]) == (45, 100, 0)


def test_one_edf_gives_both_references():
    belt = edfio.EdfSignal(belt_wave(15, 45, 25), 25, label="Thorax")
    edfio.Edf([belt, edfio.EdfSignal(ECG, 125, label="ECG")]).write("psg.edf")
    result = figures("a.npz", "--ecg", "psg.edf", "--belt", "psg.edf")
    assert result["resp"]["mae_per_min"] < 0.2
    assert result["pulse"]["reference"] == "psg.edf (ECG)"
    assert result["beats"]["reference_intervals"] == 44


def test_uses_the_recordings_own_ecg(folder):
    write_npz(folder / "b.npz", breathing(45), ecg_mv=ECG, ecg_rate_hz=125)
    text = evaluate("b.npz")
    assert "Breathing: no reference" in text
    assert "Pulse against the recording's ECG" in text
    assert " of 44\n" in text


def test_a_dead_ecg_does_not_stop_breathing_being_scored(folder, caplog):
    write_npz(folder / "b.npz", breathing(45), ecg_mv=0 * ECG, ecg_rate_hz=125)
    assert figures("b.npz", "--rates", "rates.csv")["pulse"] is None
    assert "shows no pulse" in caplog.text
    with pytest.raises(InputError, match="too few beats"):
        evaluate("b.npz")


def test_the_offset_lines_the_clocks_up():
    np.savetxt("breaths.csv", np.arange(1000, 1060, 4), header="time_s")
    with pytest.raises(InputError, match=r"runs from 1000\.0 .* --offset"):
        evaluate("a.npz", "--breaths", "breaths.csv")
    result = figures("a.npz", "--breaths", "breaths.csv", "--offset", -1000, "--from", 36)
    assert result["resp"]["compared_s"] == 10
    assert result["resp"]["mae_per_min"] < 0.2


def test_the_plot_keeps_names_as_text(folder):
    (folder / "rates.csv").rename(r"$\bad$<b>.csv")
    evaluate("a.npz", "--rates", r"$\bad$<b>.csv", "--plot", "a.svg")
    image = (folder / "a.svg").read_text()
    assert "Bland-Altman" in image
    assert r"$\bad$&lt;b&gt;.csv" in image


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("", "add --ecg, --belt"),
        ("--ecg rates.csv --beats rates.csv", "give one of them"),
        ("--rates rates.csv --ecg-rate 250", "--ecg-rate takes"),
        ("--rates rates.csv --from 99", "--from"),
        ("--rates rates.csv --offset nan", "--offset"),
        ("--beats rates.csv --time-unit ms", "which beats are not"),
        ("--rates rates.csv --plot a.npz", "end its name in"),
        ("--rates old.png", "one of the inputs"),
        ("--rates rates.csv --plot nowhere/a.png", "give --plot a file"),
    ],
)
def test_a_mistake_names_its_fix_and_spares_the_old_plot(folder, args, message):
    (folder / "old.png").write_text("old")
    with pytest.raises(InputError, match=message):
        evaluate("a.npz", "--plot", "old.png", *args.split())
    assert (folder / "old.png").read_text() == "old"
    assert len(list(folder.iterdir())) == 3


def test_heavy_libraries_wait_until_they_are_used():
    code = "import sys, edge.cli; print({'edfio', 'matplotlib', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_folder_is_refused_as_the_plot(folder):
    (folder / "plots.png").mkdir()
    with pytest.raises(InputError, match="is a folder; give --plot the name of a file"):
        evaluate("a.npz", "--rates", "rates.csv", "--plot", "plots.png")


def test_the_recorders_files_are_scored_with_the_settings_that_they_were_made_with(folder):
    info, block = record(scene(45, waveform="baseband"))
    # The gate leaves the patient out, so the monitor showed no rate.
    bench = Bench(folder / "run", info=info, vitals=VitalsSettings(min_range_m=1.5))
    bench.spool.put(Topic.FRAMES, encode_block(block))
    bench.finish()
    assert figures("run", "--rates", "rates.csv")["resp"]["compared_s"] == 0
    assert figures("run", "--rates", "rates.csv", "--min-range", 0)["resp"]["compared_s"] > 10
