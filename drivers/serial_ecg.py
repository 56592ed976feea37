"""An ECG front end behind a microcontroller that prints one line a sample.

A line is the ADC count in decimal, or "!" while an electrode is off.
"""

from dataclasses import dataclass

import numpy as np

from drivers.bus import Board, SensorError
from drivers.frames import InputError, Samples, require
from drivers.sample_clock import SampleClock

LEADS_OFF = b"!"

_BOOT_S = 2.5  # Opening the port resets many Arduino boards.
_SILENT_S = 1.0
_FROZEN_S = 1.5
_MAX_LINE_BYTES = 16
_MAX_READS = 8


@dataclass(frozen=True, kw_only=True)
class SerialEcgSettings:
    port: str
    baud: int = 115_200
    rate_hz: float = 250.0
    adc_bits: int = 10
    mv_per_count: float = 0.005
    """Depends on the front end's gain. Timing does not depend on it."""

    def __post_init__(self) -> None:
        require("adc_bits", self.adc_bits, 8, 24)
        require("rate_hz", self.rate_hz, 100, 1000)
        if self.mv_per_count == 0:
            raise InputError("mv_per_count is 0; give the size of one count at the electrodes")
        needed = round(10 * self.rate_hz * (len(str(2**self.adc_bits)) + 2))
        if self.baud < needed:
            raise InputError(f"baud is {self.baud}; these samples need at least {needed}")


class SerialEcg:
    def __init__(self, board: Board, settings: SerialEcgSettings) -> None:
        self._settings = settings
        self._name = f"ECG on {settings.port}"
        self._clock = board.clock
        self._stamps = SampleClock(settings.rate_hz, self._name, "match rate_hz to its firmware")
        self._port = board.serial(settings.port, baud=settings.baud)
        self._partial = b""
        self._in_step = False
        self._heard_s = self._changed_s = self._clock.now_s() + _BOOT_S - _SILENT_S
        self._last = -1
        self._rejected = b""

    def poll(self) -> Samples:
        """The samples since the last call, in mV on the board's clock. It never waits."""
        lines = self._lines()
        now_s = self._clock.now_s()
        counts = np.array([self._parse(line) for line in lines], np.int64)
        good = counts >= 0
        self._check_life(counts[good], now_s)
        # A spoilt line still took its turn, so it keeps its place in time.
        time_s = self._stamps.stamp(len(lines), now_s) if good.any() else np.empty(len(lines))
        if lines and not good.any():
            self._stamps.restart()
        middle = 2 ** (self._settings.adc_bits - 1)
        return Samples(
            time_s=time_s[good], values=(counts[good] - middle) * self._settings.mv_per_count
        )

    def close(self) -> None:
        self._port.close()

    def _lines(self) -> list[bytes]:
        data = self._partial
        for _ in range(_MAX_READS):
            if not (more := self._port.read(0)):
                break
            data += more
        *lines, self._partial = data.split(b"\n")
        if lines and not self._in_step:
            # The first line may be the tail of a number.
            self._in_step, lines = True, lines[1:]
        if len(self._partial) > _MAX_LINE_BYTES:
            self._rejected, self._partial = self._partial[:_MAX_LINE_BYTES], b""
            self._in_step = False
        return lines

    def _parse(self, line: bytes) -> int:
        """The count, or -1."""
        line = line.strip()[:_MAX_LINE_BYTES]
        if line.isdigit() and int(line) < 2**self._settings.adc_bits:
            return int(line)
        self._rejected = line
        return -1

    def _check_life(self, counts: np.ndarray, now_s: float) -> None:
        if len(counts):
            self._heard_s, self._rejected = now_s, b""
            if (counts != self._last).any():
                self._changed_s, self._last = now_s, int(counts[-1])
        if now_s - self._heard_s > _SILENT_S:
            raise SensorError(f"{self._name}: {self._explain_silence()}")
        if now_s - self._changed_s > _FROZEN_S:
            raise SensorError(
                f"{self._name}: expected a trace, got one value for {_FROZEN_S:g} s; "
                "check the electrodes and the amplifier's supply"
            )

    def _explain_silence(self) -> str:
        if self._rejected == LEADS_OFF:
            return "expected samples, got the leads-off mark; an electrode has come loose"
        if self._rejected:
            return (
                f"expected numbers under {2**self._settings.adc_bits}, got something else; "
                "match baud and adc_bits to its firmware"
            )
        return "expected samples, got nothing; check the port, and that its firmware runs"
