"""Harnesses for the recorder's files: as stored, and as messages with sound checksums."""

import json
from contextlib import closing
from dataclasses import replace

import numpy as np
from mcap.writer import Writer

from drivers.frames import Samples
from edge.cli.support.export_episodes import stored
from edge.pipeline import Pipeline
from edge.recordings import Hints, open_recording
from edge.recordings.runs.messages import Topic, encode_block, encode_json
from edge.recordings.summary import summarise
from tests.fuzz.contract import Harness, monitor
from tests.fuzz.mutations import CUT
from tests.recordings.vendor_files import iq, rf
from tests.support.fakes import INFO, block
from tests.support.recorded import header

_TOPICS = list(Topic)


def message(topic, data):
    return bytes([_TOPICS.index(topic)]) + data


def messages():
    info = replace(INFO, accel_rate_hz=20, ecg_rate_hz=20, has_distal=True)
    found = [message(Topic.SETTINGS, header(info=info).model_dump_json().encode())]
    pipeline = Pipeline(info)
    pipeline.alarms.subscribe(
        lambda report: found.append(message(Topic.ALARMS, encode_json(report.to_dict())))
    )
    pipeline.alarms.start_episode()
    found.append(message(Topic.COMMAND, b'{"command":"start_episode"}'))
    one = block(0, 1.2)
    one = replace(
        one,
        frames=iq(24, 2),
        distal_frames=iq(24, 2),
        accel_mps2=Samples(time_s=one.time_s, values=rf(24, 3)),
        ecg_mv=Samples(time_s=one.time_s, values=np.ones(24)),
    )
    found.append(message(Topic.FRAMES, encode_block(one)))
    (reading,) = pipeline.process(one)
    found.append(message(Topic.READING, encode_json(reading.to_dict())))
    found.append(message(Topic.SILENCE, b'{"until_s":2.0}'))
    return CUT.join(found)


def write_run(path, data):
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start()
        channels = [writer.register_channel(one, one.encoding, schema_id=0) for one in _TOPICS]
        for number, piece in enumerate(filter(None, data.split(CUT))):
            # A first byte of 128 or over also leaves a gap in the sequence.
            sequence = number + piece[0] // 128
            channel = channels[piece[0] % len(channels)]
            writer.add_message(channel, number * 10**9, piece[1:], 0, sequence)
        writer.finish()
    return path


def play(path):
    """As `info`, `analyze` and `export` do."""
    json.dumps(summarise([path], Hints()), allow_nan=False)
    with open_recording([path]) as run, closing(run.steps()) as steps:
        monitor(Pipeline(run.info, run.header.vitals, run.header.alarms), steps)
    stored([path])


def _file(data, folder):
    (folder / "a.mcap").write_bytes(data)
    play(folder / "a.mcap")


HARNESSES = {
    "mcap": Harness(lambda folder: [write_run(folder / "a.mcap", messages()).read_bytes()], _file),
    "mcap-messages": Harness(
        lambda _: [messages()], lambda data, folder: play(write_run(folder / "a.mcap", data))
    ),
}
