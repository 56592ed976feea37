import contextlib
import socket
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.bus import SensorError
from drivers.dca1000 import Dca1000Settings, Dca1000Source, parse_config
from drivers.dca1000.lanes import decode
from drivers.dca1000.packets import HEADER, Reassembler
from drivers.emulators.board import EmulatedBoard, FakeClock
from drivers.emulators.dca1000 import packets
from drivers.frames import InputError, Waveform
from drivers.pi import PiBoard
from edge.simulation.array import ArrayScene
from edge.simulation.array_capture import play, stream

SCENE = ArrayScene(seconds=0.5)
TEXT, CONFIG = SCENE.config_text, SCENE.config
quick = settings(max_examples=60, deadline=None, derandomize=True)


def test_the_cfg_gives_the_papers_array():
    info = CONFIG.info
    assert (info.waveform, info.frame_rate_hz, info.bins) == (Waveform.ARRAY, 10, 120)
    assert (info.carrier_hz, info.bin_spacing_m) == pytest.approx((79e9, 0.03843), rel=1e-3)
    assert info.elements_wavelengths == tuple(np.arange(12) / 2)
    assert CONFIG.frame_bytes(2) == 4 * 120 * 4 * 3 * 2


def test_a_comment_moves_the_transmitters():
    info = parse_config(TEXT + "% vitaledge tx_wavelengths 0 1 2\n").info
    assert info.elements_wavelengths[::4] == (0, 1, 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("frameCfg", "%", "no frameCfg"),
        ("adcCfg 2 1", "adcCfg 2 0", "only complex"),
        ("Cfg -1 0 1 0", "Cfg -1 1 1 0", "bare ADC"),
        ("0 0 0 0 0 4", "0 0 0 0 0 5", "one transmitter"),
        ("65 1 120", "sixty 1 120", "line 4"),
        ("frameCfg 0 2", "frameCfg 0 3", "chirp 3"),
        ("frameCfg 0 2 2", "frameCfg 0 2 4000", "16 MiB"),
    ],
)
def test_what_cannot_be_read_is_named(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_config(TEXT.replace(old, new))


@quick
@given(st.integers(0, 70), st.sampled_from(["0", "-1", "0.5", "1e8", "1e-320", "nan", "", "x"]))
def test_a_damaged_cfg_is_refused_or_usable(place, word):
    words = TEXT.split(" ")
    words[place % len(words)] = word
    with contextlib.suppress(InputError):
        assert parse_config(" ".join(words)).frame_bytes(2) > 0


def test_the_order_on_the_lanes():
    config = replace(CONFIG, loops=1)
    data = np.arange(1, 2881, dtype="<i2").tobytes()
    assert list(decode(data, config, 2)[0, :3]) == [3 + 1j, 4 + 2j, 7 + 5j]
    assert list(decode(data, replace(config, sample_swap=False), 2)[0, :2]) == [1 + 3j, 2 + 4j]
    assert list(decode(data, config, 4)[0, [0, 1, 120]]) == [1 + 5j, 9 + 13j, 2 + 6j]
    assert decode(data, replace(config, bits=12), 4)[0, -1].imag == -1216


@quick
@given(st.integers(0, 2**32), st.integers(3, 90))
def test_reordered_repeated_and_lost_packets_cost_only_their_own_loops(seed, size):
    random = np.random.default_rng(seed)
    data = random.integers(1, 256, 2000, np.uint8)
    starts = np.arange(0, data.size, size)
    kept = starts[(random.random(starts.size) > 0.05) | (starts == 0)]
    sent = np.append(kept, random.choice(kept, 3))
    sent = sent[np.argsort(sent + (sent > 0) * random.uniform(0, 4 * size, sent.size))]
    frames, got = Reassembler(200, 2, 10), np.zeros((10, 200), np.uint8)
    released = [
        frame
        for at in sent
        for frame in frames.push(HEADER.pack(1, at, 0) + data[at : at + size].tobytes())
    ] + frames.flush()
    numbers = [number for number, _ in released]
    assert numbers == sorted(set(numbers))
    got[numbers] = np.array([list(frame) for _, frame in released]).reshape(-1, 200)
    whole = np.isin(np.arange(data.size) // size * size, kept).reshape(20, 100).all(axis=1)
    assert np.array_equal(got.reshape(20, 100), data.reshape(20, 100) * whole[:, None])


def listening(**changes):
    chosen = Dca1000Settings(**{"config": CONFIG, "port": 0, "lanes": 2, **changes})
    return contextlib.closing(Dca1000Source(PiBoard(), chosen))


def send(source, datagrams):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for datagram in datagrams:
            sender.sendto(datagram, ("127.0.0.1", source.port))


def test_the_stream_on_loopback_keeps_time_over_a_lost_frame():
    sent = list(packets(stream(SCENE)))
    sent[2], sent[3] = sent[3], sent[2]
    del sent[9:15]  # parts of both loops of frame 1
    with listening() as source:
        send(source, [b"short", sent[0], HEADER.pack(9, 0, 999) + b"far", *sent[1:]])
        blocks = [source.read()]
        while blocks[-1].time_s[-1] < 0.35:
            blocks.append(source.read())
    assert (source.read(), source.damaged_frames) == (None, 1)
    assert np.concatenate([b.time_s for b in blocks]) == pytest.approx([0, 0.2, 0.3, 0.4])
    whole = decode(b"".join(stream(SCENE)), CONFIG, 2)
    assert np.array_equal(np.concatenate([b.frames for b in blocks]), whole[[0, 2, 3, 4]])


def test_a_played_scene_arrives_and_then_silence_is_an_error():
    with listening(lanes=4, timeout_s=0.25) as source:
        play(replace(SCENE, seconds=0.1), source.port, Mock(now_s=lambda: 0.0), lanes=4)
        assert source.read().frames.shape == (1, 1440)
        with pytest.raises(SensorError, match="no DCA1000 data"):
            source.read()


def test_a_restarted_capture_is_an_error():
    with listening() as source:
        send(source, [HEADER.pack(9, 10**8, 0) + b"x"] + [HEADER.pack(1, 0, 0) + b"x"] * 201)
        with pytest.raises(SensorError, match="restarts"):
            source.read()


@pytest.mark.parametrize("sender", ["127.0.0.1", "127.0.0.2"], ids=["repeated", "not the card's"])
def test_packets_that_make_no_frame_do_not_hide_the_silence(sender):
    board, arrivals = (
        EmulatedBoard(FakeClock()),
        iter([None, (HEADER.pack(1, 0, 0) + b"x", sender)] * 150),
    )
    board.attach_udp(4098, Mock(read=lambda: next(arrivals)))
    chosen = Dca1000Settings(config=CONFIG, lanes=2, card="127.0.0.1", timeout_s=0.5)
    with pytest.raises(SensorError, match="packets come but make no frame"):
        Dca1000Source(board, chosen).read()


def test_settings():
    assert Dca1000Settings(config=CONFIG, lanes=2).host == "127.0.0.1"
    with pytest.raises(InputError, match="IPv4"):
        Dca1000Settings(config=CONFIG, lanes=2, host="")
    with pytest.raises(InputError, match="lanes"):
        Dca1000Settings(config=CONFIG)
    with listening() as source, pytest.raises(SensorError, match="cannot listen"):
        listening(port=source.port)
