"""A Raspberry Pi with nothing behind it but chip emulators.

It behaves as the real one does where a driver could go wrong: an empty chip select reads zeros,
an unwired input follows its pull, a missing serial port does not open, and a pin has one owner.
"""

import threading
from collections.abc import Callable
from typing import Protocol, TypeVar

from drivers.bus import MAX_TRANSFER_BYTES, Clock, SensorError
from drivers.clock import RealClock

__all__ = ["EmulatedBoard", "FakeClock", "RealClock", "SerialChip", "SpiChip", "UdpSender"]

_POLL_S = 0.005
_T = TypeVar("_T")


class FakeClock:
    """Advances only when slept on, so a minute takes no time. For one thread."""

    def __init__(self, start_s: float = 1000.0) -> None:
        # Not zero: a driver that mistakes clock time for time since its start must show it.
        self._now_s = start_s

    def now_s(self) -> float:
        return self._now_s

    def sleep(self, seconds: float) -> None:
        self._now_s += max(0.0, seconds)


class SpiChip(Protocol):
    def transfer(self, data: bytes) -> bytes:
        """Answer one chip-select period with as many bytes as were sent."""


class SerialChip(Protocol):
    def write(self, data: bytes) -> None:
        """Take bytes from the host."""

    def read(self) -> bytes:
        """Hand over what is due by now, without waiting. The board does the waiting."""


class UdpSender(Protocol):
    def read(self) -> tuple[bytes, str] | None:
        """The next packet that is due by now, and the address that it comes from."""


class EmulatedBoard:
    """Attach emulators, then hand it to a driver as its `Board`."""

    def __init__(self, clock: Clock | None = None) -> None:
        self._clock = clock or RealClock()
        self._spi: dict[tuple[int, int], tuple[SpiChip, int]] = {}
        self._serial: dict[str, SerialChip] = {}
        self._udp: dict[int, UdpSender] = {}
        self._inputs: dict[int, Callable[[], bool]] = {}
        self._outputs: dict[int, list[Callable[[bool], None]]] = {}
        self._levels: dict[int, bool] = {}
        self._claimed: set[int] = set()
        self._bus_lock = threading.RLock()

    @property
    def clock(self) -> Clock:
        return self._clock

    def attach_spi(self, bus: int, chip_select: int, chip: SpiChip, *, mode: int) -> None:
        """Wire up a chip that understands only SPI `mode`. It replaces any chip already there."""
        self._spi[bus, chip_select] = chip, mode

    def attach_serial(self, path: str, chip: SerialChip) -> None:
        self._serial[path] = chip

    def detach_serial(self, path: str) -> None:
        """Pull a USB cable: open ports fail, and the path is gone until it is attached again."""
        self._serial.pop(path, None)

    def attach_udp(self, port: int, sender: UdpSender) -> None:
        """Its packets are handed over in memory: no socket is opened."""
        self._udp[port] = sender

    def attach_input(self, gpio: int, level: Callable[[], bool]) -> None:
        """Wire a chip's output to a pin that the host reads."""
        self._inputs[gpio] = level

    def attach_output(self, gpio: int, on_write: Callable[[bool], None]) -> None:
        """Wire a pin that the host drives to a chip's input."""
        self._outputs.setdefault(gpio, []).append(on_write)

    def level(self, gpio: int) -> bool:
        """What the host last wrote to a pin."""
        return self._levels.get(gpio, False)

    def spi(self, bus: int, chip_select: int, *, mode: int, speed_hz: int) -> "_Spi":
        def exchange(data: bytes) -> bytes:
            if len(data) > MAX_TRANSFER_BYTES:
                raise SensorError(
                    f"SPI {bus}.{chip_select}: a transfer of {len(data)} bytes is over the limit"
                    f" of {MAX_TRANSFER_BYTES}; the driver must split it"
                )
            if (bus, chip_select) not in self._spi:
                return bytes(len(data))
            chip, wanted = self._spi[bus, chip_select]
            if mode != wanted:
                raise SensorError(
                    f"SPI {bus}.{chip_select}: the chip needs mode {wanted}, the driver set {mode}"
                )
            with self._bus_lock:
                answer = chip.transfer(bytes(data))
            if len(answer) != len(data):
                raise ValueError(f"an emulator answered {len(data)} bytes with {len(answer)}")
            return answer

        return _Spi(f"SPI {bus}.{chip_select}", exchange)

    def input_pin(self, gpio: int, *, pull_up: bool = False) -> "_Input":
        self._claim(gpio)
        return _Input(
            lambda: self._inputs[gpio]() if gpio in self._inputs else pull_up,
            lambda: self._claimed.discard(gpio),
        )

    def output_pin(self, gpio: int) -> "_Output":
        """The pin starts low."""

        def write(high: bool) -> None:
            self._levels[gpio] = high
            for listener in self._outputs.get(gpio, []):
                listener(high)

        self._claim(gpio)
        write(False)
        return _Output(write, lambda: self._claimed.discard(gpio))

    def serial(self, path: str, *, baud: int) -> "_Serial":
        def chip() -> SerialChip:
            if path not in self._serial:
                raise SensorError(f"{path} does not exist; the device is probably unplugged")
            return self._serial[path]

        chip()
        return _Serial(chip, self._clock)

    def udp(self, host: str, port: int) -> "_Udp":
        return _Udp(
            port, lambda: self._udp[port].read() if port in self._udp else None, self._clock
        )

    def _claim(self, gpio: int) -> None:
        if gpio in self._claimed:
            raise SensorError(f"GPIO {gpio} is already in use; two parts are set to the same pin")
        self._claimed.add(gpio)


class _Spi:
    def __init__(self, name: str, exchange: Callable[[bytes], bytes]) -> None:
        self._name = name
        self._exchange = exchange
        self._open = True

    def transfer(self, data: bytes) -> bytes:
        if not self._open:
            raise SensorError(f"{self._name} was used after it was closed")
        return self._exchange(data)

    def close(self) -> None:
        self._open = False


class _Input:
    def __init__(self, read: Callable[[], bool], release: Callable[[], None]) -> None:
        self.read = read
        self.close = release


class _Output:
    def __init__(self, write: Callable[[bool], None], release: Callable[[], None]) -> None:
        self._write = write
        self.close = release

    def write(self, high: bool) -> None:
        self._write(high)


class _Serial:
    def __init__(self, chip: Callable[[], SerialChip], clock: Clock) -> None:
        self._chip = chip
        self._clock = clock

    def read(self, timeout_s: float) -> bytes:
        return _wait_for(lambda: self._chip().read(), self._clock, timeout_s)

    def write(self, data: bytes) -> None:
        self._chip().write(bytes(data))

    def close(self) -> None:
        """The emulator outlives the port, as a module outlives its cable."""


class _Udp:
    def __init__(
        self, port: int, read: Callable[[], tuple[bytes, str] | None], clock: Clock
    ) -> None:
        self.port = port
        self._read = read
        self._clock = clock

    def receive(self, timeout_s: float) -> tuple[bytes, str] | None:
        return _wait_for(self._read, self._clock, timeout_s)

    def close(self) -> None:
        """The sender goes on, heard or not."""


def _wait_for(read: Callable[[], _T], clock: Clock, timeout_s: float) -> _T:
    deadline_s = clock.now_s() + timeout_s
    while not (data := read()) and (left_s := deadline_s - clock.now_s()) > 1e-9:
        clock.sleep(min(_POLL_S, left_s))
    return data
