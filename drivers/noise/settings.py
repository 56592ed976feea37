"""How a noise radar is wired and clocked."""

from dataclasses import dataclass

from drivers.frames import InputError, RadarInfo, Waveform, require
from drivers.noise.plan import BIN_SPACING_M, CHIP_HZ, PLANS, POINTS, SamplingPlan
from drivers.noise.registers import MAX_SAMPLE_HZ, MAX_SPI_HZ, MAX_SUMS, WORD_BITS

_READ_SHARE = 0.6  # of a frame period; the rest is slack for the scheduler


@dataclass(frozen=True, kw_only=True)
class NoiseSettings:
    """Each `*_spi` is a bus and a chip select. GPIO numbers are BCM."""

    plan: str = "A"
    frame_rate_hz: float = 1 / 0.095
    """Met to the nearest whole number of summed waveforms."""
    reference_hz: int = 100_000_000
    """The one oscillator that feeds both synthesisers."""
    coupling_range_m: float = 0.06
    """Where the strongest echo, the path from antenna to antenna, is put."""

    fpga_spi: tuple[int, int] = (0, 0)
    adf4356_spi: tuple[int, int] = (1, 0)
    adf4351_spi: tuple[int, int] = (1, 1)
    ad9508_spi: tuple[int, int] = (1, 2)
    adc_spi: tuple[int, int] = (5, 0)
    fpga_spi_hz: int = MAX_SPI_HZ
    chip_spi_hz: int = 1_000_000
    ready_gpio: int = 25
    adf4356_lock_gpio: int = 5
    adf4351_lock_gpio: int = 6
    adc_reset_gpio: int = 24
    code_preset_gpio: int = 26

    # These depend on the boards, or on datasheet pages that were not at hand.
    adf4356_pump_code: int = 2
    adf4351_pump_code: int = 7
    differential_reference: bool = False
    adc_clock_output: int = 0
    hold_clock_output: int = 1
    adc_delay_ns: float = 5.0
    """From the track-and-hold's clock to the ADC's."""
    adc_gain_code: int = 5
    adc_low_speed: bool = True
    adc_readback: bool = True
    adc_pattern_check: bool = True

    def __post_init__(self) -> None:
        usable = [name for name, plan in PLANS.items() if plan.sample_hz <= MAX_SAMPLE_HZ]
        if self.plan not in usable:
            raise InputError(
                f"plan is {self.plan!r}; it must be {' or '.join(usable)}, "
                f"because the gateware takes up to {MAX_SAMPLE_HZ / 1e6:g} MS/s"
            )
        self._require("fpga_spi_hz", 1_000_000, MAX_SPI_HZ)
        self._require("chip_spi_hz", 10_000, 2_000_000)
        self._require(
            "frame_rate_hz",
            max(5.0, 1 / (MAX_SUMS * float(self.sampling.waveform_s))),
            _READ_SHARE * self.fpga_spi_hz / (POINTS * WORD_BITS),
            ", as bounded by the plan and fpga_spi_hz",
        )
        self._require("reference_hz", 10_000_000, 250_000_000)
        self._require("coupling_range_m", 0, POINTS * BIN_SPACING_M)
        self._require("adc_delay_ns", 0, 1e9 / float(self.sampling.sample_hz))
        for name in ("adf4356_pump_code", "adf4351_pump_code", "adc_gain_code"):
            self._require(name, 0, 15)
        outputs = ["adc_clock_output", "hold_clock_output"]
        pins = [name for name in vars(self) if name.endswith("_gpio")]
        for name in outputs:
            self._require(name, 0, 3)
        for name in pins:
            self._require(name, 0, 27)
        for names in (outputs, pins, [name for name in vars(self) if name.endswith("_spi")]):
            self._require_distinct(names)

    @property
    def sampling(self) -> SamplingPlan:
        return PLANS[self.plan]

    @property
    def sums(self) -> int:
        """Waveforms added into each frame."""
        return round(1 / (self.frame_rate_hz * float(self.sampling.waveform_s)))

    @property
    def frame_period_s(self) -> float:
        return float(self.sums * self.sampling.waveform_s)

    def info(self) -> RadarInfo:
        """What the source will deliver, known before it is opened."""
        return RadarInfo(
            waveform=Waveform.PRBS7,
            frame_rate_hz=1 / self.frame_period_s,
            bins=POINTS,
            carrier_hz=CHIP_HZ / 2,  # the code has none; this is the middle of its main lobe
            bin_spacing_m=BIN_SPACING_M,
        )

    def _require(self, name: str, low: float, high: float, why: str = "") -> None:
        require(name, getattr(self, name), low, high, why)

    def _require_distinct(self, names: list[str]) -> None:
        owners: dict[object, str] = {}
        for name in names:
            value = getattr(self, name)
            if (other := owners.setdefault(value, name)) != name:
                raise InputError(f"{other} and {name} are both {value}; each needs its own")
