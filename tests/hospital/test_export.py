"""`vitaledge export`, on the recorder's own files and on another recording."""

import asyncio
import json

import numpy as np
import pytest
from fhirclient.models.bundle import Bundle
from typer.testing import CliRunner

from drivers.frames import InputError, RadarInfo, Waveform
from edge.alarms.settings import AlarmSettings
from edge.cli import app
from edge.config.recorder import RecorderConfig
from edge.runtime.outputs.recorder import Recorder
from edge.vitals.reading import Estimate
from edge.vitals.settings import VitalsSettings
from tests.support.fakes import alarm_system, reading
from tests.support.scenes import record, scene

INFO = RadarInfo(
    waveform=Waveform.BASEBAND, frame_rate_hz=20, bins=8, carrier_hz=7e9, bin_spacing_m=0.1
)


def export(*args):
    result = CliRunner().invoke(app, ["export", *map(str, args)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def pulses(text):
    found = [entry.resource for entry in Bundle(json.loads(text)).entry[2::2]]
    return [one.valueQuantity and one.valueQuantity.value for one in found]


def store(folder, origin):
    """Two patients, of 20 s each."""

    async def run():
        alarms, settings = alarm_system(), (INFO, VitalsSettings(), AlarmSettings())
        recorder = Recorder.from_config(
            RecorderConfig(folder=folder), alarms, settings, device_id="a1", origin=origin
        )
        await recorder.start()
        alarms.subscribe(recorder.on_alarms)
        for first_s, pulse in ((1, 70), (21, 150)):
            alarms.start_episode()
            for t_s in range(first_s, first_s + 20):
                recorder.on_reading(alarms.assess(reading(t_s, pulse_per_min=Estimate(pulse, 1))))
            alarms.end_episode()
        await recorder.stop()

    asyncio.run(run())
    return folder


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    return store(tmp_path_factory.mktemp("live"), "live")


def test_a_stored_episode_is_exported_as_it_was_shown(live, tmp_path):
    assert len(export(live, "--list").splitlines()) == 2
    flags = ["--to", "fhir", "--every", 10, "-o", "-"]
    assert pulses(export(live, "--number", 1, *flags)) == [70, 70]
    assert pulses(export(live, "--number", 2, *flags)) == [150, 150]
    assert export(live, "--number", 2, *flags) == export(live, "--number", 2, *flags)
    assert "pulse high" in export(live, "--number", 2, "-o", "-")
    assert "pulse high" not in export(live, "--number", 1, "-o", "-")

    flags = ["--to", "hl7", "--patient-id", "A&7", "--start", "2025-03-01T10:30+01:00"]
    export(live, "--number", 1, *flags, "-o", tmp_path / "a.hl7")
    header, patient, *_ = (tmp_path / "a.hl7").read_bytes().split(b"\r")
    assert b"|20250301093020+0000|" in header
    assert (header.split(b"|")[10], patient.split(b"|")[3]) == (b"P", b"A\\T\\7")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "there are 2 episodes"),
        (["--number", 3], "not from 1 to 2"),
        (["--start", "2025-03-01T10:30"], "with its zone"),
        (["--patient-type", "child"], "as the monitor showed"),
        (["--eui64", "12"], "16 hexadecimal"),
        (["--to", "fhir", "--patient-id", 7, "--patient-id-system", "St Mary"], "must be a URI"),
    ],
)
def test_bad_input_is_explained(live, flags, message):
    with pytest.raises(InputError, match=message):
        export(live, "-o", "-", *flags)


def test_a_recorded_simulation_takes_no_patient_id(tmp_path):
    with pytest.raises(InputError, match="simulated, so they cannot be filed"):
        export(store(tmp_path, "simulated"), "--number", 1, "--patient-id", 7, "-o", "-")


def test_another_recording_runs_through_the_pipeline_as_test_data(tmp_path):
    info, block = record(scene(25, waveform="baseband", pulse_per_min=66))
    keys = ("waveform", "frame_rate_hz", "carrier_hz", "bin_spacing_m", "range_start_m")
    path = tmp_path / "ride.npz"
    np.savez(path, frames=block.frames, **{key: getattr(info, key) for key in keys})
    text = export(path, "--to", "fhir", "--every", 1, "-o", "-")
    assert pulses(text)[0] is None
    assert pulses(text)[-1] == pytest.approx(66, abs=5)
    assert "TEST DATA (replay)" in text
    with pytest.raises(InputError, match="replay, so they cannot be filed"):
        export(path, "--patient-id", 7, "-o", "-")
