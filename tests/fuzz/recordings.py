"""Harnesses for files of frames. An input's first byte chooses the flags.

A checksum would turn nearly every mutation away at the door, so archives have two harnesses:
one for the file, and one for what is inside, packed afresh.
"""

import io
import json
import struct
import zipfile
from dataclasses import replace

import h5py
import numpy as np
from scipy.io import savemat

from drivers.frames import InputError, Waveform
from edge.pipeline import Pipeline
from edge.recordings import Hints, open_recording
from edge.recordings.hints import Decimal, Format, FramesIn, IqLayout
from edge.recordings.summary import summarise
from edge.simulation.array import ArrayScene
from edge.simulation.array_capture import stream
from tests.fuzz.contract import Harness, monitor
from tests.fuzz.mutations import CUT
from tests.recordings import vendor_files as files
from tests.recordings.vendor_files import IQ, RF, SCALARS, iq, rf

COUNT = 24
TIME_S = np.arange(COUNT) / 20
RATE = Hints(frame_rate_hz=20.0)
COLUMNS = replace(RF, frames_in=FramesIn.COLUMNS)
FLAGS = (
    *(Hints(), RATE, RF, IQ, COLUMNS),
    replace(IQ, waveform=Waveform.BASEBAND, iq_layout=IqLayout.INTERLEAVED),
    replace(RF, waveform=Waveform.PRBS7),
    replace(RF, decimal=Decimal.COMMA, skip_rows=1, skip_columns=1),
    replace(IQ, variable="x"),
    *(replace(RF, format=kind) for kind in Format),
)


def flagged(hints, data):
    return bytes([FLAGS.index(hints)]) + data


def play(path, hints):
    """As `info` and then `analyze` do."""
    try:
        json.dumps(summarise([path], hints), allow_nan=False)
        recording = open_recording([path], hints)
    except InputError as error:
        if path.name not in str(error):
            raise AssertionError("a refusal names the file") from error
        raise
    with recording:
        monitor(Pipeline(recording.info), _checked(recording))


def _checked(recording):
    last_s = 0.0
    for block in recording:
        assert block.frames.shape == (len(block.time_s), recording.info.frame_values)
        assert np.all(np.diff(block.time_s, prepend=last_s) >= 0)
        last_s = block.time_s[-1]
        yield block


def _harness(name, writers, pack=lambda path, data: path.write_bytes(data), unpack=None):
    def seeds(folder):
        found = []
        for hints, write in writers:
            write(path := folder / name)
            found.append(flagged(hints, unpack(path) if unpack else path.read_bytes()))
        return found

    def parse(data, folder):
        pack(folder / name, data[1:])
        play(folder / name, FLAGS[sum(data[:1]) % len(FLAGS)])

    return Harness(seeds, parse)


def _members(path):
    with zipfile.ZipFile(path) as archive:
        return CUT.join(name.encode() + b":" + archive.read(name) for name in archive.namelist())


def _zip(path, data):
    pieces = (piece.partition(b":") for piece in data.split(CUT))
    members = {repr(name[:40])[2:-1]: content for name, _, content in pieces}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)


def _everything(path):
    sides = {
        "accel_mps2": rf(30, 3),
        "accel_rate_hz": 25,
        "ecg_mv": rf(1, 99)[0],
        "ecg_rate_hz": 99,
    }
    files.write_npz(path, iq(COUNT, 2), time_s=TIME_S, distal_frames=iq(COUNT, 2), **sides)


def _table(header="", delimiter=",", mark=".", encoding="utf-8", timed=False, frames=None):
    def write(path):
        values = rf(COUNT, 16) if frames is None else frames
        text = io.StringIO()
        values = np.column_stack([TIME_S, values]) if timed else values
        np.savetxt(text, values, "%.2f", delimiter, header=header, comments="")
        path.write_bytes(text.getvalue().replace(".", mark).encode(encoding))

    return write


def _capture(path, data):
    config, _, samples = data.partition(CUT)
    path.with_suffix(".cfg").write_bytes(config)
    path.write_bytes(samples)


def _array(lanes):
    scene = ArrayScene(seconds=0.2)
    # Read as 16 samples a chirp, two frames of 120 last long enough for a reading.
    small = scene.config_text.replace(" 120 2000", " 16 267") + f"% vitaledge lanes {lanes}\n"
    samples = b"".join(stream(scene, lanes))
    return [
        (Hints(), lambda path, text=text: path.write_bytes(text.encode() + CUT + samples))
        for text in (scene.config_text, small)
    ]


_ACCONEER_TEXTS = (
    "server_info",
    "sessions/session_0/session_config",
    "sessions/session_0/group_0/entry_0/metadata",
)


def _acconeer(path, ticks=None):
    sweeps = 99 * iq(COUNT, 8).reshape(COUNT, 2, 4)
    files.write_acconeer(path, sweeps, (1e6 * TIME_S).astype(int) if ticks is None else ticks)


def _acconeer_parts(path):
    with h5py.File(path) as file:
        texts = [file[name][()] for name in _ACCONEER_TEXTS]
    return CUT.join([*texts, struct.pack(f"<{COUNT}d", *1e6 * TIME_S)])


def _acconeer_from_parts(path, data):
    *texts, ticks = data.split(CUT)
    _acconeer(path, np.frombuffer(ticks, "<f8", len(ticks) // 8))
    with h5py.File(path, "r+") as file:
        for name, text in zip(_ACCONEER_TEXTS, texts, strict=False):
            file[name][()] = text.replace(b"\0", b"")


_NPZ = [
    (Hints(), _everything),
    (Hints(), lambda path: files.write_npz(path, rf(16, COUNT).T, np.savez_compressed)),
]
_BINS = [f"bin{n}" for n in range(16)]
_RF, _IQ = rf(COUNT, 16), iq(COUNT, 3)

HARNESSES = {
    "npz": _harness("a.npz", _NPZ),
    "npz-arrays": _harness("a.npz", _NPZ, _zip, _members),
    "npy": _harness(
        "a.npy",
        [
            (RF, lambda path: np.save(path, _RF)),
            (IQ, lambda path: np.save(path, _IQ.astype(complex))),
            (COLUMNS, lambda path: np.save(path, (99 * _RF.T).astype(">i2"))),
        ],
    ),
    "mat": _harness(
        "a.mat",
        [
            (RATE, lambda path: savemat(path, {**SCALARS, "frame_count": COUNT, "x": _IQ})),
            (RF, lambda path: savemat(path, {"x": _RF, "note": "a"}, do_compression=True)),
        ],
    ),
    "xethru": _harness(
        "a.dat",
        [
            (RATE, lambda path: files.write_baseband(path, _IQ.real - 2, _IQ.imag)),
            (RF, lambda path: files.write_datafloat(path, _RF)),
            (
                replace(RF, format=Format.XETHRU_DATAFLOAT),
                lambda path: files.write_datafloat(path, _RF),
            ),
        ],
    ),
    "xethru-ap": _harness(
        "baseband_ap.dat", [(RATE, lambda path: files.write_baseband(path, abs(_IQ), _IQ.imag))]
    ),
    "salsa": _harness(
        "log.bin", [(Hints(), lambda path: files.write_salsa(path, 99 * abs(_RF), TIME_S))]
    ),
    "dca1000": _harness("capture.bin", _array(2) + _array(4), _capture),
    "acconeer": _harness("a.h5", [(Hints(), _acconeer)], _acconeer_from_parts, _acconeer_parts),
    "hdf5": _harness(
        "a.h5",
        [(Hints(), _acconeer), (IQ, lambda path: files.write_mat73(path, {"x": _IQ, "fps": 20}))],
    ),
    "csv": _harness(
        "a.csv",
        [
            (RF, _table()),
            (IQ, _table(frames=_IQ)),
            # Short ones are parsed many times as fast.
            (IQ, _table("a|b", "|", frames=iq(3, 2))),
            (
                RF,
                lambda path: path.write_text(
                    f'"t",{",".join(_BINS)}\n0{",1" * 16}\n0.05{",2" * 16}'
                ),
            ),
            (RF, _table("# A title\n" + ";".join(["time_s", *_BINS]), ";", ",", timed=True)),
            (RF, _table("\t".join(_BINS), "\t", encoding="utf-16")),
        ],
    ),
}
