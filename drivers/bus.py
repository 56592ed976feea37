"""What a driver is handed in place of hardware. Real buses and emulators both fit."""

from typing import Protocol

MAX_TRANSFER_BYTES = 4096


class SensorError(Exception):
    """A device misbehaved. The message says what was expected, what came, and the likely cause."""


class SpiDevice(Protocol):
    """One chip select on a bus, with its mode and speed already set."""

    def transfer(self, data: bytes) -> bytes:
        """Exchange up to MAX_TRANSFER_BYTES in one chip-select period."""

    def close(self) -> None: ...


class InputPin(Protocol):
    def read(self) -> bool: ...

    def close(self) -> None: ...


class OutputPin(Protocol):
    def write(self, high: bool) -> None: ...

    def close(self) -> None: ...


class SerialPort(Protocol):
    def read(self, timeout_s: float) -> bytes:
        """Whatever has arrived, after waiting up to `timeout_s` for the first byte."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class UdpPort(Protocol):
    @property
    def port(self) -> int: ...

    def receive(self, timeout_s: float) -> tuple[bytes, str] | None:
        """One packet and its sender's address, or None if none comes within `timeout_s`."""

    def close(self) -> None: ...


class Clock(Protocol):
    """Monotonic time. Tests inject one that runs as fast as it is slept on."""

    def now_s(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


class Board(Protocol):
    """Opens the buses of a Raspberry Pi, or of an emulated one."""

    @property
    def clock(self) -> Clock: ...

    def spi(self, bus: int, chip_select: int, *, mode: int, speed_hz: int) -> SpiDevice: ...

    def input_pin(self, gpio: int, *, pull_up: bool = False) -> InputPin: ...

    def output_pin(self, gpio: int) -> OutputPin: ...

    def serial(self, path: str, *, baud: int) -> SerialPort: ...

    def udp(self, host: str, port: int) -> UdpPort: ...
