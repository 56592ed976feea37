import json

import edfio
import numpy as np
import pytest
from typer.testing import CliRunner

from drivers.frames import InputError
from edge.cli import app
from tests.support.contact import save


def sites(*args):
    result = CliRunner().invoke(app, ["sites", *args], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    ecg = save(folder / "thigh.npz", site="thigh", seconds=45, with_ecg=False)
    np.savetxt(folder / "thigh.csv", ecg[500:], header="ecg", comments="")
    ecg = save(folder / "foot.npz", site="foot", seconds=45, seed=1)
    edfio.Edf([edfio.EdfSignal(ecg[:11000], 250, label="ECG")]).write(folder / "foot.edf")
    save(folder / "sternum.npz", site="sternum", seconds=15)
    save(folder / "short.npz", seconds=5)
    return folder


@pytest.fixture(autouse=True)
def _in_folder(files, monkeypatch):
    monkeypatch.chdir(files)


def test_velocity_from_ecgs_in_csv_and_edf():
    flags = "--ecg thigh.csv --offset 2 --ecg foot.edf --offset 0 --ecg-rate 250 --path-length 0.8"
    result = json.loads(sites("thigh.npz", "foot.npz", *flags.split(), "--json"))
    assert [site["arrival_ms"] for site in result["sites"]] == pytest.approx([242, 306], abs=5)
    assert result["pairs"][0]["pwv_m_per_s"] == pytest.approx(12.5, abs=1)


def test_the_table_says_what_is_missing_and_why():
    text = sites("sternum.npz", "thigh.npz", "foot.npz")
    assert "thigh to foot: transit (no ecg)" in text
    assert "sternum: end diastole" in text


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("short.npz", "short.npz: the contact method needs 10 s"),
        ("thigh.npz foot.npz --ecg thigh.csv", "2 recordings and 1 --ecg"),
        ("thigh.npz --path-length 1", "from each site to the next"),
        ("thigh.npz foot.npz --path-length nan", "takes metres"),
        ("thigh.npz --offset 1", "describe --ecg"),
        ("thigh.npz --ecg thigh.csv", "add --ecg-rate"),
        ("thigh.npz --ecg thigh.csv --ecg-rate 20", "an ECG needs 100"),
    ],
)
def test_bad_input_names_its_fix(args, message):
    with pytest.raises(InputError, match=message):
        sites(*args.split())


def test_a_site_with_no_model_is_told_which_have_one():
    assert "give --site one of neck" in sites("foot.npz", "--site", "fot")
