"""How a XeThru X4 module is connected and swept. The limits are those of Novelda XTAN-13."""

import math
from dataclasses import dataclass

from drivers.frames import LIGHT_M_PER_S, InputError, RadarInfo, Waveform, require

BOOT_BAUD = 115_200
BIN_SPACING_M = 8 * LIGHT_M_PER_S / (2 * 23.328e9)  # after the module's decimation by 8
CARRIERS_HZ = {3: 7.29e9, 4: 8.748e9}
DAC_STEPS = (1, 2, 4, 8)
PRF_DIVIDE = 16
SPARE_BINS = 2  # asked for beyond the range, as the module rounds it

_PRF_HZ = 243e6 / PRF_DIVIDE
_MAX_BINS = 188
_PACKET_OVERHEAD_BYTES = 23
_LINE_SHARE = 0.9


@dataclass(frozen=True, kw_only=True)
class XethruSettings:
    port: str = "/dev/ttyACM0"
    uart: bool = False
    """True for the module's UART pins, where `baud` limits the data. USB has no such limit."""
    baud: int = BOOT_BAUD
    frame_rate_hz: float = 20.0
    range_start_m: float = 0.0
    range_end_m: float = 2.0
    antenna_offset_m: float = 0.18
    """The X4M03's."""
    band: int = 3
    """3 is 7.29 GHz and 4 is 8.748 GHz."""
    tx_power: int = 2
    iterations: int = 16
    pulses_per_step: int = 150
    dac_min: int = 949
    dac_max: int = 1100
    dac_step: int = 1

    def __post_init__(self) -> None:
        require("baud", self.baud, 9600, 4e6)
        require("range_start_m", self.range_start_m, -0.5, 9)
        longest_m = (_MAX_BINS - 2 * SPARE_BINS) * BIN_SPACING_M
        start_m = self.range_start_m
        require("range_end_m", self.range_end_m, start_m + 0.25, round(start_m + longest_m, 2))
        require("antenna_offset_m", self.antenna_offset_m, 0, 2)
        require("tx_power", self.tx_power, 1, 3)
        require("iterations", self.iterations, 4, 252)
        require("pulses_per_step", self.pulses_per_step, 1, 65_535)
        require("dac_min", self.dac_min, 0, 2046)
        require("dac_max", self.dac_max, self.dac_min + 1, 2047)
        if self.band not in CARRIERS_HZ:
            raise InputError(f"band is {self.band}; it must be 3 (7.29 GHz) or 4 (8.748 GHz)")
        if self.dac_step not in DAC_STEPS:
            raise InputError(f"dac_step is {self.dac_step}; it must be 1, 2, 4 or 8")
        if self.iterations % 4:
            raise InputError(f"iterations is {self.iterations}; it must be a multiple of 4")
        self._check_frame_rate(self.info().bins)

    def info(self) -> RadarInfo:
        """What the source will deliver, known before it is opened."""
        return RadarInfo(
            waveform=Waveform.BASEBAND,
            frame_rate_hz=self.frame_rate_hz,
            bins=math.floor((self.range_end_m - self.range_start_m) / BIN_SPACING_M) + 1,
            carrier_hz=CARRIERS_HZ[self.band],
            bin_spacing_m=BIN_SPACING_M,
            range_start_m=self.range_start_m,
        )

    def _check_frame_rate(self, bins: int) -> None:
        steps = (self.dac_max - self.dac_min) // self.dac_step + 1
        top_hz = 0.95 * _PRF_HZ / (self.iterations * self.pulses_per_step * steps)
        if self.frame_rate_hz > top_hz:
            raise InputError(
                f"frame_rate_hz is {self.frame_rate_hz:g}, and this sweep allows {top_hz:.1f}; "
                "lower it, iterations or pulses_per_step"
            )
        frame_bits = 10 * (8 * (bins + 2 * SPARE_BINS) + _PACKET_OVERHEAD_BYTES)
        needed_baud = frame_bits * self.frame_rate_hz / _LINE_SHARE
        if self.uart and needed_baud > self.baud:
            raise InputError(
                f"baud is {self.baud}, and these frames need {needed_baud:.0f}; raise it, or "
                "lower frame_rate_hz or range_end_m"
            )
