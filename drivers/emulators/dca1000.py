"""A DCA1000 that is already capturing, as its data packets show it."""

from collections.abc import Iterable, Iterator

from drivers.dca1000 import Dca1000Settings
from drivers.dca1000.packets import HEADER, PAYLOAD_BYTES
from drivers.emulators.board import EmulatedBoard

_BUFFER_S = 2.0  # packets that wait longer to be read are lost


def packets(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Cut a stream of samples as the card does, with no regard to frames."""
    waiting, sent = b"", 0
    for chunk in chunks:
        waiting += chunk
        while len(waiting) >= PAYLOAD_BYTES:
            yield _header(sent) + waiting[:PAYLOAD_BYTES]
            waiting, sent = waiting[PAYLOAD_BYTES:], sent + PAYLOAD_BYTES
    if waiting:
        yield _header(sent) + waiting


def _header(sent: int) -> bytes:
    return HEADER.pack((sent // PAYLOAD_BYTES + 1) % 2**32, sent % 2**32, sent >> 32)


class Dca1000Emulator:
    def __init__(
        self, board: EmulatedBoard, settings: Dca1000Settings, frames: Iterable[bytes]
    ) -> None:
        """`frames` are in the order of the lanes. They are sent at an even pace from now."""
        self.unplugged = False
        self._clock = board.clock
        self._address = settings.card or "127.0.0.1"
        self._packets = packets(frames)
        frame_bytes = settings.config.frame_bytes(settings.lane_count)
        self._packet_s = PAYLOAD_BYTES / (frame_bytes * settings.info().frame_rate_hz)
        self._due_s = self._clock.now_s()
        board.attach_udp(settings.port, self)

    def read(self) -> tuple[bytes, str] | None:
        now_s = self._clock.now_s()
        while self._due_s <= now_s and (packet := next(self._packets, None)):
            waited_s = now_s - self._due_s
            self._due_s += self._packet_s
            if waited_s <= _BUFFER_S and not self.unplugged:
                return packet, self._address
        return None
