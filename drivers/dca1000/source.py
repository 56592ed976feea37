"""The card's UDP data stream as a source of frames. It only listens."""

import ipaddress
from dataclasses import dataclass

import numpy as np

from drivers.bus import Board, SensorError
from drivers.dca1000.config import ChirpConfig
from drivers.dca1000.lanes import check_lanes, decode
from drivers.dca1000.packets import Reassembler
from drivers.frames import FrameBlock, InputError, RadarInfo, require

_POLL_S = 0.25
_MOST_STRAYS = 200


@dataclass(frozen=True, kw_only=True)
class Dca1000Settings:
    config: ChirpConfig
    host: str = "127.0.0.1"
    """The IPv4 address of this machine that the card sends to."""
    port: int = 4098
    """0 takes any free port."""
    card: str | None = None
    """Packets from any other address are ignored."""
    lanes: int | None = None
    """None takes it from the .cfg's `% vitaledge lanes` line."""
    timeout_s: float = 5.0

    def __post_init__(self) -> None:
        for name, address in (("host", self.host), ("card", self.card)):
            try:
                if address is not None:
                    ipaddress.IPv4Address(address)
            except ValueError:
                raise InputError(f"{name} is {address!r}; give an IPv4 address") from None
        require("port", self.port, 0, 65_535)
        require("timeout_s", self.timeout_s, _POLL_S, 600)
        if self.lane_count not in (2, 4):
            raise InputError("set lanes to 2 (xWR16xx, xWR1843) or 4 (xWR1443)")
        check_lanes(self.config, self.lane_count)

    @property
    def lane_count(self) -> int:
        return self.lanes or self.config.lanes or 0

    def info(self) -> RadarInfo:
        return self.config.info


class Dca1000Source:
    """A `FrameSource`. Frames are timed by their place in the stream, on the radar's own clock."""

    def __init__(self, board: Board, settings: Dca1000Settings) -> None:
        self._settings = settings
        config = settings.config
        self._packets = Reassembler(
            config.frame_bytes(settings.lane_count),
            config.loops,
            round(settings.timeout_s * config.info.frame_rate_hz),
        )
        self._first: int | None = None
        self._closed = False
        self._clock = board.clock
        self._udp = board.udp(settings.host, settings.port)
        self.port = self._udp.port

    @property
    def info(self) -> RadarInfo:
        return self._settings.info()

    @property
    def damaged_frames(self) -> int:
        return self._packets.damaged_frames

    def read(self) -> FrameBlock | None:
        # By the clock, since packets that make no frame may keep the port from ever being quiet.
        deadline_s = self._clock.now_s() + self._settings.timeout_s
        heard = False
        while not self._closed:
            try:
                received = self._udp.receive(_POLL_S)
            except SensorError:
                if self._closed:
                    break
                raise
            heard |= received is not None
            if frames := self._frames(received):
                return self._block(frames)
            self._check(self._clock.now_s() >= deadline_s, heard)
        return None

    def close(self) -> None:
        self._closed = True
        self._udp.close()

    def _frames(self, received: tuple[bytes, str] | None) -> list[tuple[int, bytes]]:
        if received is None:
            return self._packets.flush()
        packet, sender = received
        return self._packets.push(packet) if self._settings.card in (None, sender) else []

    def _check(self, overdue: bool, heard: bool) -> None:
        if overdue:
            advice = "check the cable, and start the capture with TI's tools"
            if heard:
                advice = "packets come but make no frame: check card, lanes and the .cfg"
            raise SensorError(
                f"no DCA1000 data on {self._settings.host}:{self.port} for "
                f"{self._settings.timeout_s:g} s; {advice}"
            )
        if self._packets.strays > _MOST_STRAYS:
            raise SensorError(
                "the DCA1000's byte count has jumped, as when a capture restarts; listen again"
            )

    def _block(self, frames: list[tuple[int, bytes]]) -> FrameBlock:
        numbers, data = zip(*frames, strict=True)
        if self._first is None:
            self._first = numbers[0]
        return FrameBlock(
            time_s=(np.array(numbers, np.float64) - self._first) / self.info.frame_rate_hz,
            frames=decode(b"".join(data), self._settings.config, self._settings.lane_count),
        )
