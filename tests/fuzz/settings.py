"""Harnesses for what people and programs type: commands, and the files that describe a radar."""

import json
from contextlib import closing
from datetime import UTC, datetime

import numpy as np

from drivers.dca1000.lanes import check_lanes, decode
from drivers.emulators import novelda
from drivers.emulators.board import EmulatedBoard, FakeClock
from drivers.frames import FrameBlock, InputError, RadarInfo, Samples, Waveform
from drivers.novelda import (
    MAX_MAP_BYTES,
    Chip,
    NoveldaSettings,
    NoveldaSource,
    parse_map,
    shipped_text,
)
from edge.commands import Commands
from edge.config.chirp_file import load_chirp_config
from edge.pipeline import Pipeline
from edge.simulation.array import ArrayScene
from edge.text import read_text
from edge.vitals.settings import Method, VitalsSettings
from tests.fuzz.contract import Harness, monitor
from tests.fuzz.mutations import CUT
from tests.support.fakes import alarm_system, reading
from tests.support.impulse import noise

_NOW_S = datetime(2030, 1, 1, tzinfo=UTC).timestamp()
_COMMANDS = (
    {"command": "start_episode", "patient_type": "child"},
    {"command": "acknowledge", "alarm": "apnoea"},
    {"command": "pause_audio"},
    {"command": "resume_audio"},
    {"command": "set_limits", "limits": {"pulse_high_per_min": 150, "resp_low_per_min": 9}},
    {"command": "set_patient_type", "patient_type": "infant"},
    {"command": "end_episode", "version": 1},
)


def _command_seeds(_):
    envelope = {"boot_id": "b", "expires": "2030-01-01T00:00:30Z"}
    texts = [json.dumps(one | envelope | {"id": f"c{n}"}) for n, one in enumerate(_COMMANDS)]
    return [*(text.encode() for text in texts), CUT.join(text.encode() for text in texts)]


def _commands(data, _):
    alarms, refusals = alarm_system(), []
    commands = Commands(alarms, lambda: _NOW_S)
    for t_s, payload in enumerate(data.split(CUT), 1):
        alarms.assess(reading(t_s, no_breath_s=20.0))
        before = alarms.state
        answer = commands.handle(payload, source="a test", boot_id="b" if t_s % 2 else None)
        json.dumps(answer.to_dict(), ensure_ascii=False).encode()
        alarms.state.limits.check(alarms.state.patient_type)
        if not answer.accepted:
            assert alarms.state == before
            assert answer.message.isprintable()
            assert answer.id is None or answer.id.isprintable()
            refusals.append(answer.message)
    if refusals:
        raise InputError(refusals[0])


def _register_map(data, folder):
    (folder / "map.toml").write_bytes(data)
    register_map = parse_map(read_text(folder / "map.toml", MAX_MAP_BYTES), "map.toml")
    settings = NoveldaSettings(chip=register_map.chip, register_map=register_map, frame_rate_hz=10)
    board = EmulatedBoard(FakeClock())
    novelda.attach(board, settings, noise(settings.info()))
    with closing(NoveldaSource(board, settings)) as source:
        assert np.isfinite(source.read().frames).all()


def _chirp_config(data, folder):
    (folder / "radar.cfg").write_bytes(data)
    config = load_chirp_config(folder / "radar.cfg")
    lanes = config.lanes or 2
    check_lanes(config, lanes)
    chance = np.random.default_rng(0)
    frames = decode(chance.bytes(2 * config.frame_bytes(lanes)), config, lanes)
    time_s = np.array([0, 1.0])
    monitor(Pipeline(config.info), [FrameBlock(time_s=time_s, frames=frames)])


_GEOMETRY = ("frame_rate_hz", "bins", "carrier_hz", "bin_spacing_m", "range_start_m")


def _geometry(data, _):
    """Any radar that a file may describe, watching something that moves as a chest does."""
    try:
        method, waveform, *words = data.decode().split()
        *values, accel_hz, size = map(float, words)
        settings = VitalsSettings(method=Method(method))
        stated = dict(zip(_GEOMETRY, values, strict=True))
        stated |= {"bins": int(stated["bins"]), "waveform": Waveform(waveform)}
    except (ValueError, OverflowError):
        raise InputError("this describes no radar") from None
    info = RadarInfo(
        **stated,
        accel_rate_hz=accel_hz or None,
        has_distal=method == Method.TWO_SITE or len(data) % 2 == 1,
    )
    count = min(int(12.5 * info.frame_rate_hz), 500_000 // info.bins)
    time_s, chance = np.arange(count) / info.frame_rate_hz, np.random.default_rng(0)
    bins = np.arange(info.bins) - info.bins // 2
    turns = 2 * bins * info.bin_spacing_m / info.wavelength_m + np.sin(1.5 * time_s)[:, None] / 9
    frames = np.exp(2j * np.pi * turns - (bins / 9) ** 2) + chance.normal(0, 0.01, turns.shape)
    with np.errstate(all="ignore"):
        frames = size * (frames if info.waveform is Waveform.BASEBAND else frames.real)
    accel = None
    if accel_hz:
        at_s = np.arange(int(time_s[-1] * accel_hz)) / accel_hz
        accel = Samples(time_s=at_s, values=chance.normal((0, 0, 9.8), 0.3, (len(at_s), 3)))
    distal = frames if info.has_distal else None
    block = FrameBlock(time_s=time_s, frames=frames, distal_frames=distal, accel_mps2=accel)
    monitor(Pipeline(info, settings), [block], seconds=12)


HARNESSES = {
    "commands": Harness(_command_seeds, _commands),
    "register-map": Harness(lambda _: [shipped_text(Chip.X1).encode()], _register_map),
    "dca1000-cfg": Harness(
        lambda _: [
            (ArrayScene().config_text + note).encode()
            for note in ("", "% vitaledge lanes 4\n% vitaledge tx_wavelengths 0 1 2\n")
        ],
        _chirp_config,
    ),
    "geometry": Harness(
        lambda _: [
            b"auto baseband 17 8 7290000000 0.0514 0.3 100 1",
            b"auto pulse 20 64 6800000000 0.004 0.2 0 1",
            b"czt pulse 20 64 6800000000 0.004 0.2 0 1",
            b"two-site pulse 20 64 6800000000 0.004 0.2 0 1",
            b"contact pulse 50 64 3800000000 0.004 0 0 1",
            b"noise-spectrum prbs7 10 508 1500000000 0.00625 0 0 1",
            b"auto prbs7 10 508 1500000000 0.00625 0 0 1",
        ],
        _geometry,
    ),
}
