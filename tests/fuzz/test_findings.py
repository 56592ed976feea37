"""Inputs that once broke a parser's promise, each cut down to its cause."""

from dataclasses import replace

import numpy as np
import pytest

from drivers.emulators.board import EmulatedBoard, FakeClock
from drivers.frames import InputError, Samples, Waveform
from drivers.novelda import Chip, parse_map, shipped_text
from drivers.serial_ecg import SerialEcg
from drivers.xethru import XethruSettings
from edge.config.chirp_file import load_chirp_config
from edge.pipeline import Pipeline
from edge.recordings import open_recording
from edge.recordings.runs.messages import Topic, encode_block
from edge.simulation.array import ArrayScene
from tests.fuzz.streams import ECG, Script
from tests.recordings.vendor_files import RF, rf, write_npz
from tests.support.fakes import INFO, block
from tests.support.recorded import Bench

pytestmark = pytest.mark.filterwarnings("error")

SECOND = block(0, 1)
X1_MAP = shipped_text(Chip.X1)


def test_a_signalling_nan_is_a_lost_frame_and_prints_no_warning(tmp_path):
    frames = rf(30)
    frames.view("<u4")[:20, 3] = 0x7F800001
    with open_recording([write_npz(tmp_path / "a.npz", frames)]) as recording:
        pipeline = Pipeline(recording.info)
        (reading,) = [one for block in recording for one in pipeline.process(block)]
    assert reading.fault == "not_finite"


def with_accel(*time_s):
    samples = Samples(time_s=np.array(time_s), values=np.ones((len(time_s), 3)))
    return encode_block(replace(SECOND, accel_mps2=samples))


def with_times(time_s):
    return encode_block(replace(SECOND, time_s=time_s))


@pytest.mark.parametrize(
    ("topic", "data"),
    [
        pytest.param(
            Topic.FRAMES, with_accel(0, np.nan, 0.2, 0.3), id="a NaN time overran a kernel"
        ),
        pytest.param(
            Topic.FRAMES, with_accel(1e8, 0, 0.1), id="a far time sized a kernel's output"
        ),
        pytest.param(Topic.FRAMES, with_accel(0j, 0.1j), id="complex sample times"),
        pytest.param(Topic.FRAMES, with_times(SECOND.time_s + 0j), id="complex frame times"),
        pytest.param(
            Topic.FRAMES, with_times(np.r_[SECOND.time_s[:-1], np.inf]), id="an infinite time"
        ),
        pytest.param(Topic.SILENCE, b'{"until_s":-Infinity}', id="an infinite silence"),
    ],
)
def test_a_recorded_message_with_impossible_times_is_refused(tmp_path, topic, data):
    bench = Bench(tmp_path, info=replace(INFO, accel_rate_hz=10)).record(1)
    bench.spool.put(topic, data)
    bench.finish()
    with pytest.raises(InputError, match="not as the recorder writes it"):
        open_recording([tmp_path])


def test_recorded_rf_that_is_complex_is_refused(tmp_path):
    bench = Bench(tmp_path, info=replace(INFO, waveform=Waveform.PULSE, bins=16))
    bench.spool.put(Topic.FRAMES, encode_block(replace(SECOND, frames=1j * rf(20, 16))))
    bench.finish()
    with pytest.raises(InputError, match="not as the recorder writes it"):
        open_recording([tmp_path])


def test_a_whole_number_that_no_float_holds_is_out_of_range():
    with pytest.raises(InputError, match=r"baud is 1000.*; it must be from 9600"):
        XethruSettings(baud=10**400)


def test_the_tail_of_an_ecg_line_is_no_sample_even_before_garbage():
    board = EmulatedBoard(FakeClock())
    board.attach_serial(ECG.port, Script(board.clock, [b"12\n513\n" + b"\xff" * 20], 1))
    assert list(SerialEcg(board, ECG).poll().values) == [ECG.mv_per_count]


def test_a_map_full_of_conflicts_gets_a_short_refusal():
    writes = "{address=1,bytes=1,value=0},{address=1,bytes=2,value=0}," * 300
    with pytest.raises(InputError, match="disagree") as refusal:
        parse_map(X1_MAP.replace("setup = [", f"setup = [{writes}"), "a.toml")
    assert len(str(refusal.value)) < 2000


def test_a_maps_version_in_quotes_is_not_blamed_on_the_release():
    with pytest.raises(InputError, match="format_version is '1'; it must be a whole number"):
        parse_map(X1_MAP.replace("format_version = 1", 'format_version = "1"'), "a.toml")


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_a_cfg_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = ArrayScene().config_text + "% 60 \u00b5s\n"
    (tmp_path / "a.cfg").write_text(text, encoding, newline="\r\n")
    assert load_chirp_config(tmp_path / "a.cfg") == ArrayScene().config


def test_a_blank_first_time_is_named_and_not_taken_for_a_missing_flag(tmp_path):
    (tmp_path / "a.csv").write_text("time_s,bin0,bin1\n,1,2\n0.05,3,1\n0.1,2,2\n")
    with pytest.raises(InputError, match="first frame's time is nan"):
        open_recording([tmp_path / "a.csv"], replace(RF, frame_rate_hz=None))
