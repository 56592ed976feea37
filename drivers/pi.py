"""The buses of a Raspberry Pi. Each library is imported when its first bus is opened."""

import errno
import importlib
import select
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from drivers.bus import MAX_TRANSFER_BYTES, SensorError
from drivers.clock import RealClock
from drivers.udp import UdpListener

_WRITE_TIMEOUT_S = 1.0
_READ_BYTES = 65_536


class PiBoard:
    def __init__(self) -> None:
        self.clock = RealClock()
        self._bus_locks: defaultdict[int, threading.Lock] = defaultdict(threading.Lock)
        self._claimed: set[int] = set()
        self._gpio_lock = threading.Lock()

    def spi(self, bus: int, chip_select: int, *, mode: int, speed_hz: int) -> "_Spi":
        path = f"/dev/spidev{bus}.{chip_select}"
        device = _library("spidev", "pi").SpiDev()
        try:
            device.open(bus, chip_select)
        except OSError as error:
            line = "dtparam=spi=on" if bus == 0 else f"dtoverlay=spi{bus}-{chip_select + 1}cs"
            missing = f"add {line} to /boot/firmware/config.txt and reboot"
            raise _open_error(path, error, missing, "spi") from None
        try:
            device.mode = mode
            device.max_speed_hz = speed_hz
        except OSError as error:
            device.close()
            raise SensorError(
                f"{path} refused mode {mode} at {speed_hz} Hz ({error.strerror}); "
                "this controller may lack that mode, so move the chip to SPI 0"
            ) from None
        return _Spi(path, device, self._bus_locks[bus])

    def input_pin(self, gpio: int, *, pull_up: bool = False) -> "_Pin":
        # Pulled down otherwise, so that a loose lock or ready wire never reads as good.
        return self._pin(
            gpio,
            lambda io: io.setup(gpio, io.IN, pull_up_down=io.PUD_UP if pull_up else io.PUD_DOWN),
        )

    def output_pin(self, gpio: int) -> "_Pin":
        return self._pin(gpio, lambda io: io.setup(gpio, io.OUT, initial=io.LOW))

    def serial(self, path: str, *, baud: int) -> "_Serial":
        library = _library("serial", "serial")
        try:
            port = library.Serial(
                path, baud, timeout=0, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
            )
        except OSError as error:
            missing = "plug the device in, and look for its name in /dev/serial/by-id/"
            raise _open_error(path, error, missing, "dialout") from None
        except ValueError as error:
            raise SensorError(f"{path} refused {baud} baud ({error}); check the rate") from None
        return _Serial(path, port)

    def udp(self, host: str, port: int) -> UdpListener:
        return UdpListener(host, port)

    def _pin(self, gpio: int, set_up: Callable[[Any], None]) -> "_Pin":
        with self._gpio_lock:
            if gpio in self._claimed:
                raise SensorError(f"GPIO {gpio} is already in use; two parts are set to that pin")
            io = _library("RPi.GPIO", "pi")
            with _gpio_errors(gpio):
                io.setwarnings(False)
                io.setmode(io.BCM)
                set_up(io)
            self._claimed.add(gpio)

        def release() -> None:
            with self._gpio_lock, _gpio_errors(gpio):
                self._claimed.discard(gpio)
                io.cleanup(gpio)

        return _Pin(gpio, io, release)


class _Spi:
    def __init__(self, path: str, device: Any, bus_lock: threading.Lock) -> None:
        self._path = path
        self._device = device
        self._bus_lock = bus_lock

    def transfer(self, data: bytes) -> bytes:
        # xfer3 would take more, but lets chip select rise between its blocks.
        if len(data) > MAX_TRANSFER_BYTES:
            raise SensorError(
                f"{self._path}: a transfer of {len(data)} bytes is over the limit of "
                f"{MAX_TRANSFER_BYTES}; the driver must split it"
            )
        try:
            with self._bus_lock:
                return bytes(self._device.xfer2(list(data))) if data else b""
        except OSError as error:
            raise SensorError(
                f"{self._path}: a transfer of {len(data)} bytes failed ({error.strerror}); "
                f"check that spidev.bufsiz is at least {MAX_TRANSFER_BYTES}, and read dmesg"
            ) from None

    def close(self) -> None:
        with self._bus_lock:
            self._device.close()


class _Pin:
    """Polled, because RPi.GPIO's edge detection fails on kernels from 6.6."""

    def __init__(self, gpio: int, io: Any, release: Callable[[], None]) -> None:
        self._gpio = gpio
        self._io = io
        self._release: Callable[[], None] | None = release

    def read(self) -> bool:
        with _gpio_errors(self._gpio):
            return bool(self._io.input(self._gpio))

    def write(self, high: bool) -> None:
        with _gpio_errors(self._gpio):
            self._io.output(self._gpio, int(high))

    def close(self) -> None:
        # Only once: the pin may have a new owner by the second time.
        release, self._release = self._release, None
        if release:
            release()


class _Serial:
    def __init__(self, path: str, port: Any) -> None:
        self._path = path
        self._port = port

    def read(self, timeout_s: float) -> bytes:
        with self._errors():
            # Setting pyserial's own timeout would reconfigure the port on every read.
            select.select([self._port.fileno()], [], [], max(0.0, timeout_s))
            return bytes(self._port.read(_READ_BYTES))

    def write(self, data: bytes) -> None:
        with self._errors():
            self._port.write(data)

    def close(self) -> None:
        self._port.close()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise SensorError(
                f"{self._path} stopped working ({error}); the device is probably unplugged"
            ) from None


def _library(name: str, extra: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise SensorError(
            f"the Python module {name} is not installed; install vitaledge with its [{extra}] extra"
        ) from None
    except Exception as error:  # Away from a Pi, the GPIO libraries raise as they are imported.
        raise SensorError(f"{name} did not load ({error}); it needs a Raspberry Pi") from None


def _open_error(path: str, error: OSError, if_missing: str, group: str) -> SensorError:
    match error.errno:
        case errno.ENOENT:
            return SensorError(f"{path} does not exist; {if_missing}")
        case errno.EACCES | errno.EPERM:
            return SensorError(
                f"no permission for {path}; add this user to the group {group} and log in again"
            )
        case errno.EBUSY | errno.EAGAIN:
            return SensorError(
                f"{path} is in use; stop the other program, such as a running monitor"
            )
    return SensorError(f"{path} did not open ({error}); check that it is the right device")


@contextmanager
def _gpio_errors(gpio: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # lgpio's own error class derives from Exception alone.
        raise SensorError(
            f"GPIO {gpio} failed ({error}); check that no overlay or other program owns it, that "
            "this user is in the group gpio and, on a Pi 5, that rpi-lgpio replaces RPi.GPIO"
        ) from None
