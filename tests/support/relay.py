"""A link to a loopback port that a test can take down or silence."""

import socket
import threading
from contextlib import suppress
from typing import Literal, Self

HOST = "127.0.0.1"


class Relay:
    def __init__(self, target_port: int) -> None:
        self.mode: Literal["up", "down", "silent"] = "up"
        """`down` hangs up; `silent` swallows data and tells neither end."""
        self._target_port = target_port
        self._server = socket.create_server((HOST, 0))
        self.port: int = self._server.getsockname()[1]

    def __enter__(self) -> Self:
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                near, _ = self._server.accept()
                if self.mode != "up":
                    near.close()
                    continue
                far = socket.create_connection((HOST, self._target_port))
                for end in (near, far):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source: socket.socket, sink: socket.socket) -> None:
        with source, suppress(OSError):
            with suppress(OSError):  # A reset is passed on, as an orderly end is.
                while (data := source.recv(65536)) and self.mode != "down":
                    if self.mode == "up":
                        sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)
