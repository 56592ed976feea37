import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from drivers.frames import InputError, Waveform
from edge.recordings import Hints, open_recording
from edge.recordings.storage import arrays
from tests.recordings.vendor_files import RF, SCALARS, cut, iq, play, rf, write_npz

SAVERS = pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
EVEN_S = np.arange(50) / 20


@SAVERS
@pytest.mark.parametrize("order", ["C", "F"])
def test_every_channel_arrives_once_and_never_early(tmp_path, monkeypatch, save, order):
    monkeypatch.setattr(arrays, "SLAB_BYTES", 1500)
    frames, accel, ecg = iq(), rf(300, 3), rf(700, 1)[:, 0]
    time_s = np.delete(np.arange(55) / 20, range(10, 15))
    path = write_npz(
        tmp_path / "a.npz",
        np.asarray(frames, order=order),
        save,
        time_s=time_s,
        distal_frames=np.asarray(2 * frames, order=order),
        accel_mps2=np.asarray(accel, order=order),
        accel_rate_hz=100,
        ecg_mv=ecg,
        ecg_rate_hz=250,
    )
    with open_recording([path]) as recording:
        blocks = list(recording)
    assert (recording.info.has_distal, recording.info.ecg_rate_hz) == (True, 250)
    assert_array_equal(np.concatenate([b.time_s for b in blocks]), time_s)
    assert_array_equal(np.concatenate([b.frames for b in blocks]), frames)
    assert_array_equal(np.concatenate([b.distal_frames for b in blocks]), 2 * frames)
    assert_array_equal(np.concatenate([b.accel_mps2.values for b in blocks]), accel[:271])
    assert_array_equal(np.concatenate([b.ecg_mv.values for b in blocks]), ecg[:676])
    assert all(0 <= b.time_s[-1] + 1e-9 - b.accel_mps2.time_s[-1] < 0.01 for b in blocks)


@pytest.mark.parametrize("dtype", [">f4", "<i2", ">u4", "f2", "f8"])
def test_any_number_type_becomes_native_floats(tmp_path, dtype):
    values = (100 * abs(rf())).astype(dtype)
    frames = play(write_npz(tmp_path / "a.npz", values))[2]
    assert frames.dtype in (np.float32, np.float64)
    assert_array_equal(frames, values)


def test_faulty_frames_pass_through(tmp_path):
    frames = rf()
    frames[5], frames[6, 2], frames[20:] = np.nan, np.inf, frames[20]
    assert_array_equal(play(write_npz(tmp_path / "a.npz", frames))[2], frames)


def test_flags_override_the_file(tmp_path):
    path = write_npz(tmp_path / "a.npz", rf())
    info, time_s, _ = play(path, Hints(frame_rate_hz=10, waveform=Waveform.PRBS7))
    assert info.waveform is Waveform.PRBS7
    assert_allclose(time_s, 2 * EVEN_S)


@SAVERS
def test_a_cut_archive_gives_its_whole_frames(tmp_path, caplog, save):
    path = cut(write_npz(tmp_path / "a.npz", rf(), save), 1500)
    frames = play(path)[2]
    assert 25 < len(frames) < 45
    assert_array_equal(frames, rf()[: len(frames)])
    assert "cut off" in caplog.text


def test_settings_lost_to_a_cut_come_from_flags(tmp_path):
    path = tmp_path / "a.npz"
    np.savez(path, frames=rf(), waveform="pulse", **SCALARS)
    with pytest.raises(InputError, match="--frame-rate"):
        play(cut(path, 3000))
    assert_array_equal(play(path, RF)[2][:10], rf()[:10])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"time_s": np.where(EVEN_S == 1, np.nan, EVEN_S)}, "nan at frame 21"),
        ({"time_s": np.where(EVEN_S == 1, 0.5, EVEN_S)}, "goes back by 0.45 s at frame 21"),
        ({"time_s": EVEN_S + 1e7 * (EVEN_S >= 1)}, "jumps .* at frame 21"),
        ({"time_s": EVEN_S + 1.7e9}, "from 0"),
        ({"time_s": EVEN_S * 1000}, "times in seconds"),
        ({"time_s": np.zeros(50)}, "times in seconds"),
        ({"time_s": EVEN_S[:-1]}, "49 times for 50 frames"),
        ({"frame_rate_hz": 0}, "--frame-rate"),
        ({"frame_rate_hz": np.nan}, "--frame-rate"),
        ({"carrier_hz": [1, 2]}, "one number"),
        ({"waveform": "fmcw"}, "'fmcw'.*pulse"),
        ({"waveform": "baseband"}, "--iq-layout"),
        ({"waveform": np.array({}, object)}, "pickled"),
        ({"accel_mps2": rf(9, 3)}, "accel_rate_hz"),
        ({"accel_mps2": rf(3, 9), "accel_rate_hz": 50}, r"\(samples, 3\)"),
        ({"distal_frames": rf(49)}, "must match"),
    ],
)
def test_bad_contents_are_refused_before_playing(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        open_recording([write_npz(tmp_path / "a.npz", rf(), **changes)])


@pytest.mark.parametrize("order", ["C", "F"])
def test_memory_does_not_grow_with_the_file(tmp_path, order):
    frames = np.zeros((40_000, 400), np.float32, order=order)
    path = write_npz(tmp_path / "a.npz", frames, np.savez_compressed)
    tracemalloc.start()
    with open_recording([path]) as recording:
        count = sum(len(block.frames) for block in recording)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == len(frames)
    assert peak_bytes < frames.nbytes / 2
