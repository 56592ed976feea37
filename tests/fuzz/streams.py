"""Harnesses for serial lines and UDP. Pieces of an input arrive one after another."""

import struct
from contextlib import closing
from itertools import islice

import numpy as np

from drivers.dca1000 import Dca1000Settings, Dca1000Source, parse_config
from drivers.dca1000.packets import HEADER, Reassembler
from drivers.emulators import xethru
from drivers.emulators.board import EmulatedBoard, FakeClock
from drivers.emulators.dca1000 import packets
from drivers.emulators.serial_ecg import SerialEcgEmulator
from drivers.serial_ecg import SerialEcg, SerialEcgSettings
from drivers.xethru import XethruSettings, XethruSource, framing, protocol
from edge.pipeline import Pipeline
from edge.simulation.array import ArrayScene
from tests.fuzz.contract import Harness, monitor
from tests.fuzz.mutations import CUT
from tests.support.impulse import noise

X4 = XethruSettings(range_end_m=0.25, frame_rate_hz=10)
ECG = SerialEcgSettings(port="/dev/ecg")
_LONGEST_PACKET_BYTES = 8 * framing.MAX_FLOATS + 64
_SMALL_ARRAY = ArrayScene().config_text.replace(" 120 2000", " 16 267")


class Script:
    """A serial chip or a UDP sender that gives a piece at each beat, and then nothing."""

    def __init__(self, clock, pieces, beat_s, nothing=b""):
        self._nothing = nothing
        self._clock, self._pieces, self._beat_s = clock, iter(pieces), beat_s
        self._due_s = clock.now_s()

    def read(self):
        if self._clock.now_s() < self._due_s - 1e-9:
            return self._nothing
        self._due_s += self._beat_s
        return next(self._pieces, self._nothing)

    def write(self, data):
        """What it says does not depend on what it is told."""


def _in_time_order(source, count):
    last_s = -1.0
    for block in islice(iter(source.read, None), count):
        assert block.frames.shape == (len(block.time_s), source.info.frame_values)
        assert np.all(np.diff(block.time_s, prepend=last_s) > 0)
        last_s = block.time_s[-1]
        yield block


def _x4_session():
    """Every payload that an emulated module sends from the first ping on."""
    board = EmulatedBoard(FakeClock())
    module, said = xethru.attach(board, X4, noise(X4.info())), []
    read = module.read
    module.read = lambda: said.append(read()) or said[-1]
    with closing(XethruSource(board, X4)) as source:
        list(_in_time_order(source, 16))
    return framing.Parser().feed(b"".join(said))


def _on_the_line(payload):
    is_frame = payload.startswith(framing.FLOAT_DATA)
    return framing.bulk_packet(payload) if is_frame else framing.packet(payload)


def _framing(data, _):
    whole, cut, payloads = framing.Parser(), framing.Parser(), []
    step = 1 + sum(data[:1]) % 32
    for at in range(0, len(data), step):
        payloads += cut.feed(data[at : at + step])
        assert cut.pending_bytes <= _LONGEST_PACKET_BYTES
    assert payloads == whole.feed(data), "however the bytes are cut up"
    for payload in payloads:
        protocol.parse_value(payload)
        protocol.parse_frame(payload)
    frames = [framing.FLOAT_DATA + struct.pack("<3I8f", 0, n, 8, *range(8)) for n in (1, 2)]
    after = cut.feed(b"".join(map(framing.bulk_packet, frames)))
    assert after[-1:] == frames[-1:], "back in step by the second frame"


def _x4(data, _):
    board = EmulatedBoard(FakeClock())
    board.attach_serial(X4.port, Script(board.clock, map(_on_the_line, data.split(CUT)), 0.07))
    with closing(XethruSource(board, X4)) as source:
        monitor(Pipeline(source.info), _in_time_order(source, 14))


def _ecg_lines(_):
    board = EmulatedBoard(FakeClock())
    chip, pieces = SerialEcgEmulator(board, ECG, lambda at_s: np.sin(9 * at_s)), []
    for _ in range(14):
        board.clock.sleep(0.1)
        pieces.append(chip.read())
    return [CUT.join(pieces)]


def _ecg(data, _):
    board, last_s = EmulatedBoard(FakeClock()), -np.inf
    after = [b"\n" + b"512\n513\n" * 12] * 2
    pieces = data.split(CUT) + after
    board.attach_serial(ECG.port, Script(board.clock, pieces, 0.1))
    with closing(SerialEcg(board, ECG)) as ecg:
        for _ in pieces:
            samples = ecg.poll()
            board.clock.sleep(0.1)
            assert np.all(np.diff(samples.time_s, prepend=last_s) > 0)
            assert np.all(np.abs(samples.values) <= 512 * ECG.mv_per_count)
            last_s = max([last_s, *samples.time_s])
    assert list(samples.values) == [0, ECG.mv_per_count] * 12, "back in step"


def _datagrams(_):
    samples = np.random.default_rng(0).bytes(14 * parse_config(_SMALL_ARRAY).frame_bytes(2))
    return [CUT.join(packets([samples]))]


def _card(data, _):
    lanes = 2 + 2 * (len(data) % 2)
    settings = Dca1000Settings(config=parse_config(_SMALL_ARRAY), lanes=lanes, timeout_s=0.5)
    board = EmulatedBoard(FakeClock())
    script = Script(board.clock, ((piece, "127.0.0.1") for piece in data.split(CUT)), 0.02, None)
    board.attach_udp(settings.port, script)
    with closing(Dca1000Source(board, settings)) as source:
        monitor(Pipeline(source.info), _in_time_order(source, 12))


def _reassembly(data, _):
    frames, numbers = Reassembler(frame_bytes=64, loops=2, longest_jump_frames=20), []
    for packet in [*data.split(CUT), None]:
        for number, frame in frames.flush() if packet is None else frames.push(packet):
            assert len(frame) == 64
            numbers.append(number)
        assert frames.held_bytes <= 1 << 16
    assert numbers == sorted(set(numbers))
    assert frames.held_bytes == 0


HARNESSES = {
    "xethru-framing": Harness(lambda _: [b"".join(map(_on_the_line, _x4_session()))], _framing),
    "xethru-serial": Harness(lambda _: [CUT.join(_x4_session())], _x4),
    "serial-ecg": Harness(_ecg_lines, _ecg),
    "dca1000-udp": Harness(_datagrams, _card),
    "dca1000-packets": Harness(
        lambda _: [CUT.join(HEADER.pack(n, 40 * n, 0) + bytes(range(40)) for n in range(12))],
        _reassembly,
    ),
}
