"""A UDP socket that only listens."""

import socket

from drivers.bus import SensorError

_LARGEST_PACKET_BYTES = 65_535
_BUFFER_BYTES = 8 << 20  # a frame comes as one burst


class UdpListener:
    def __init__(self, host: str, port: int) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
            self._socket.bind((host, port))
        except OSError as error:
            self._socket.close()
            raise SensorError(
                f"cannot listen on {host}:{port} ({error.strerror}); give this machine that "
                "address, and stop any other program that captures there"
            ) from None
        self.port: int = self._socket.getsockname()[1]

    def receive(self, timeout_s: float) -> tuple[bytes, str] | None:
        try:
            if self._socket.gettimeout() != timeout_s:
                self._socket.settimeout(timeout_s)
            packet, (sender, _) = self._socket.recvfrom(_LARGEST_PACKET_BYTES)
        except TimeoutError:
            return None
        except OSError as error:
            raise SensorError(
                f"UDP port {self.port} failed ({error.strerror}); check the network interface"
            ) from None
        return packet, sender

    def close(self) -> None:
        self._socket.close()
