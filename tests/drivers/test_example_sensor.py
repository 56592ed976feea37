"""The made-up radar of docs/adding-a-sensor.md: settings, source, emulator and tests."""

import math
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
import pytest

from drivers.bus import SensorError
from drivers.emulators.board import EmulatedBoard, FakeClock
from drivers.frames import FrameBlock, RadarInfo, Waveform, require
from tests.support import impulse

READ_ID, READ_FRAME, CHIP_ID = b"\x01", b"\x02", b"TOY"


@dataclass(frozen=True, kw_only=True)
class ToySettings:
    chip_select: int = 0
    frame_rate_hz: float = 20.0

    def __post_init__(self):
        require("frame_rate_hz", self.frame_rate_hz, 10, 50)

    def info(self):
        return RadarInfo(
            waveform=Waveform.BASEBAND,
            frame_rate_hz=self.frame_rate_hz,
            bins=32,
            carrier_hz=7.29e9,
            bin_spacing_m=0.05,
        )


class ToySource:
    def __init__(self, board, settings):
        self.info = settings.info()
        self._clock = board.clock
        self._closed = False
        self._spi = board.spi(0, settings.chip_select, mode=0, speed_hz=1_000_000)
        with ExitStack() as on_failure:
            on_failure.callback(self._spi.close)
            self._check_id()
            on_failure.pop_all()
        self._start_s = self._clock.now_s()

    def read(self):
        rate_hz, now_s = self.info.frame_rate_hz, self._clock.now_s() - self._start_s
        time_s = math.floor(now_s * rate_hz + 1.001) / rate_hz
        self._clock.sleep(time_s - now_s)
        if self._closed:
            return None
        data = self._spi.transfer(READ_FRAME + bytes(8 * self.info.bins))[1:]
        self._check_id()  # before delivery, so that a frame from a dead bus reaches nobody
        return FrameBlock(time_s=np.array([time_s]), frames=np.frombuffer(data, "<c8")[None].copy())

    def close(self):
        self._closed = True
        self._spi.close()

    def _check_id(self):
        if (got := self._spi.transfer(READ_ID + bytes(3))[1:]) != CHIP_ID:
            raise SensorError(
                f"toy: expected ID {CHIP_ID.hex()}, read {got.hex()}; probably it is unplugged"
            )


class ToyEmulator:
    def __init__(self, board, settings, frames):
        self.unplugged = False
        self._clock, self._start_s, self._frames = board.clock, board.clock.now_s(), frames
        board.attach_spi(0, settings.chip_select, self, mode=0)

    def transfer(self, data):
        if self.unplugged:
            return bytes(len(data))
        if data[:1] == READ_ID:
            return b"\0" + CHIP_ID
        return b"\0" + self._frames(self._clock.now_s() - self._start_s).astype("<c8").tobytes()


def test_it_gives_the_patients_breathing_and_notices_a_pulled_cable():
    board, settings = EmulatedBoard(FakeClock()), ToySettings()
    chip = ToyEmulator(board, settings, impulse.patient(settings.info(), 30, resp_per_min=18))
    source = ToySource(board, settings)
    assert impulse.last_reading(source, 25).resp_per_min.value == pytest.approx(18, abs=1)
    chip.unplugged = True
    waited_s, frames = impulse.failure(source, board.clock, "probably it is unplugged")
    assert waited_s < 1
    assert not frames
