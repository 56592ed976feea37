"""How a Novelda X1 or X2 is wired and swept."""

from dataclasses import dataclass, field

from drivers.frames import LIGHT_M_PER_S, InputError, RadarInfo, Waveform, require
from drivers.novelda.chips import CLOCK_HZ, DAC_MAX, DESIGNS, Chip, Pulse
from drivers.novelda.register_map import RegisterMap

_BUSY_SHARE = 0.8  # of a frame period; the rest is for commands and the host


@dataclass(frozen=True, kw_only=True)
class Unit:
    """One radar board."""

    spi_bus: int = 0
    chip_select: int = 0
    reference_delay_ns: float | None = None
    """The sample delay that puts the antennas at bin 0. None takes a published board's."""
    reference_edge_ns: float | None = None
    """The calibration edge when that delay was measured. None leaves the delay line unscaled."""

    def __post_init__(self) -> None:
        require("spi_bus", self.spi_bus, 0, 10)
        require("chip_select", self.chip_select, 0, 7)
        require("reference_delay_ns", self.reference_delay_ns, 0, 300)
        require("reference_edge_ns", self.reference_edge_ns, 1, 400)

    @property
    def device(self) -> str:
        return f"spidev{self.spi_bus}.{self.chip_select}"


@dataclass(frozen=True, kw_only=True)
class NoveldaSettings:
    chip: Chip = Chip.X2
    register_map: RegisterMap | None = None
    """From `parse_map`. None takes the shipped map, which for the X2 is a blank and is refused."""
    chest: Unit = field(default_factory=Unit)
    distal: Unit | None = None
    """A second radar, at a limb, swept together with the first."""
    spi_hz: int = 8_000_000
    frame_rate_hz: float = 50.0
    frame_offset_m: float = 0.0
    pulse_generator: int | None = None
    """PGSelect on an X2. None is 5 (6.8 GHz) there, and 4 (medium band, nominal) on an X1."""
    prf_divide: int = 2
    iterations: int = 16
    pulses_per_step: int = 8
    dac_min: int = 3800
    dac_max: int = 4900
    dac_step: int = 8
    sample_rate_hz: float = 39e9
    """The mean of all chips. Give this chip's, if it has been measured."""
    carrier_hz: float | None = None
    """The echo's centre frequency, where antennas or tissue move it from the pulse's."""
    antenna_gain_dbi: float = 6.0
    calibrate: bool = True

    def __post_init__(self) -> None:
        if self.chip not in DESIGNS:
            raise InputError(f"chip is {self.chip!r}; it must be x1 or x2")
        require("spi_hz", self.spi_hz, 1e5, 5e7)
        require("frame_offset_m", self.frame_offset_m, -1, 10)
        require("pulse_generator", self.pulse_generator, 0, len(DESIGNS[self.chip].pulses) - 1)
        require("prf_divide", self.prf_divide, 1, 256)
        require("iterations", self.iterations, 1, 65_535)
        require("pulses_per_step", self.pulses_per_step, 1, 65_535)
        require("dac_min", self.dac_min, 0, DAC_MAX - 1)
        require("dac_max", self.dac_max, self.dac_min + 1, DAC_MAX)
        require("dac_step", self.dac_step, 1, self.dac_max - self.dac_min)
        require("sample_rate_hz", self.sample_rate_hz, 30e9, 50e9)
        require("carrier_hz", self.carrier_hz, 4e8, 11e9)
        require("antenna_gain_dbi", self.antenna_gain_dbi, -30, 30)
        if self.distal and self.distal.device == self.chest.device:
            raise InputError(f"both radars are on {self.chest.device}; give each its chip select")
        if self.register_map and self.register_map.chip != self.chip:
            raise InputError(
                f"chip is {self.chip}, but {self.register_map.name} is a map of the "
                f"{self.register_map.chip}; one chip's map does not fit the other"
            )
        info = self.info()
        busy_s = self.sweep_s + len(self.units) * info.bins * 32 / self.spi_hz
        if busy_s * self.frame_rate_hz > _BUSY_SHARE:
            raise InputError(
                f"a sweep and its read-out take {1e3 * busy_s:.1f} ms, and {self.frame_rate_hz:g} "
                f"frames a second leave {1e3 * _BUSY_SHARE / self.frame_rate_hz:.1f} ms; lower "
                "iterations, pulses_per_step or frame_rate_hz, or raise spi_hz"
            )

    @property
    def units(self) -> tuple[Unit, ...]:
        return (self.chest, self.distal) if self.distal else (self.chest,)

    @property
    def pulse_index(self) -> int:
        chosen = self.pulse_generator
        return DESIGNS[self.chip].usual_pulse if chosen is None else chosen

    @property
    def pulse(self) -> Pulse:
        return DESIGNS[self.chip].pulses[self.pulse_index]

    @property
    def prf_hz(self) -> float:
        return CLOCK_HZ / self.prf_divide

    @property
    def pulses_per_sweep(self) -> int:
        """Also the highest count that a sampler can reach."""
        steps = -(-(self.dac_max - self.dac_min) // self.dac_step) + 1
        return self.iterations * self.pulses_per_step * steps

    @property
    def sweep_s(self) -> float:
        """A lower bound: the DAC's settling times add to it."""
        return self.pulses_per_sweep / self.prf_hz

    def sample_delay_ns(self, unit: Unit) -> float:
        reference_ns = unit.reference_delay_ns
        if reference_ns is None:
            reference_ns = DESIGNS[self.chip].reference_delay_ns
        return reference_ns + 2e9 * self.frame_offset_m / LIGHT_M_PER_S

    def info(self) -> RadarInfo:
        """What the source will deliver, known before it is opened."""
        return RadarInfo(
            waveform=Waveform.PULSE,
            frame_rate_hz=self.frame_rate_hz,
            bins=DESIGNS[self.chip].samplers,
            carrier_hz=self.carrier_hz or self.pulse.centre_hz,
            bin_spacing_m=LIGHT_M_PER_S / (2 * self.sample_rate_hz),
            range_start_m=self.frame_offset_m,
            has_distal=self.distal is not None,
        )
