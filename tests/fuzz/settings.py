"""Harnesses for what people and programs type: commands, and the files that describe a radar."""

import json
from contextlib import closing
from datetime import UTC, datetime

import numpy as np

from drivers.dca1000.lanes import check_lanes, decode
from drivers.emulators import novelda
from drivers.emulators.board import EmulatedBoard, FakeClock
from drivers.frames import FrameBlock, InputError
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
}
