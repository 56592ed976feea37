"""A profile's tables for real devices. Defaults and rules are those of each driver's settings."""

from abc import abstractmethod
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.adxl345 import Adxl345Settings
from drivers.dca1000 import Dca1000Settings
from drivers.frames import InputError
from drivers.noise import NoiseSettings, adf4351, adf4356
from drivers.noise.plan import CHIP_HZ
from drivers.novelda import Chip, NoveldaSettings, Unit
from drivers.panel import PanelSettings
from drivers.serial_ecg import SerialEcgSettings
from drivers.xethru import XethruSettings
from edge.config.chirp_file import load_chirp_config
from edge.config.table import FilePath, Table, check_printable

Gpio = Annotated[int, Field(ge=0, le=27)]
SpiNumber = Annotated[int, Field(ge=0, le=10)]
SpiPort = Annotated[list[SpiNumber], Field(min_length=2, max_length=2)]
SerialPath = Annotated[str, Field(min_length=1), AfterValidator(check_printable)]


class DriverTable(Table):
    @abstractmethod
    def settings(self) -> object:
        """What the driver takes."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            self.settings()
        except InputError as error:
            raise ValueError(str(error)) from None
        return self


class UnitConfig(DriverTable):
    spi_bus: int = Unit.spi_bus
    chip_select: int = Unit.chip_select
    reference_delay_ns: float | None = None
    reference_edge_ns: float | None = None

    def settings(self) -> Unit:
        return Unit(**self.model_dump())


class NoveldaSensor(DriverTable):
    kind: Literal["novelda"]
    chip: Chip = Field(strict=False)
    register_map: FilePath | None = None
    chest: UnitConfig = UnitConfig()
    distal: UnitConfig | None = None
    spi_hz: int = NoveldaSettings.spi_hz
    frame_rate_hz: float = NoveldaSettings.frame_rate_hz
    frame_offset_m: float = NoveldaSettings.frame_offset_m
    pulse_generator: int | None = None
    prf_divide: int = NoveldaSettings.prf_divide
    iterations: int = NoveldaSettings.iterations
    pulses_per_step: int = NoveldaSettings.pulses_per_step
    dac_min: int = NoveldaSettings.dac_min
    dac_max: int = NoveldaSettings.dac_max
    dac_step: int = NoveldaSettings.dac_step
    sample_rate_hz: float = NoveldaSettings.sample_rate_hz
    carrier_hz: float | None = None
    antenna_gain_dbi: float = NoveldaSettings.antenna_gain_dbi
    calibrate: bool = NoveldaSettings.calibrate

    def settings(self) -> NoveldaSettings:
        """Without the register map, which is read when the radar is set up."""
        return NoveldaSettings(
            chest=self.chest.settings(),
            distal=self.distal.settings() if self.distal else None,
            **self.model_dump(exclude={"kind", "register_map", "chest", "distal"}),
        )


class XethruSensor(DriverTable):
    kind: Literal["xethru"]
    port: SerialPath = XethruSettings.port
    uart: bool = XethruSettings.uart
    baud: int = XethruSettings.baud
    frame_rate_hz: float = XethruSettings.frame_rate_hz
    range_start_m: float = XethruSettings.range_start_m
    range_end_m: float = XethruSettings.range_end_m
    antenna_offset_m: float = XethruSettings.antenna_offset_m
    band: int = XethruSettings.band
    tx_power: int = XethruSettings.tx_power
    iterations: int = XethruSettings.iterations
    pulses_per_step: int = XethruSettings.pulses_per_step
    dac_min: int = XethruSettings.dac_min
    dac_max: int = XethruSettings.dac_max
    dac_step: int = XethruSettings.dac_step

    def settings(self) -> XethruSettings:
        return XethruSettings(**self.model_dump(exclude={"kind"}))


class NoiseSensor(DriverTable):
    kind: Literal["noise"]
    plan: str = NoiseSettings.plan
    frame_rate_hz: float = NoiseSettings.frame_rate_hz
    reference_hz: int = NoiseSettings.reference_hz
    coupling_range_m: float = NoiseSettings.coupling_range_m
    fpga_spi: SpiPort = Field(default=list(NoiseSettings.fpga_spi))
    adf4356_spi: SpiPort = Field(default=list(NoiseSettings.adf4356_spi))
    adf4351_spi: SpiPort = Field(default=list(NoiseSettings.adf4351_spi))
    ad9508_spi: SpiPort = Field(default=list(NoiseSettings.ad9508_spi))
    adc_spi: SpiPort = Field(default=list(NoiseSettings.adc_spi))
    fpga_spi_hz: int = NoiseSettings.fpga_spi_hz
    chip_spi_hz: int = NoiseSettings.chip_spi_hz
    ready_gpio: Gpio = NoiseSettings.ready_gpio
    adf4356_lock_gpio: Gpio = NoiseSettings.adf4356_lock_gpio
    adf4351_lock_gpio: Gpio = NoiseSettings.adf4351_lock_gpio
    adc_reset_gpio: Gpio = NoiseSettings.adc_reset_gpio
    code_preset_gpio: Gpio = NoiseSettings.code_preset_gpio
    adf4356_pump_code: int = NoiseSettings.adf4356_pump_code
    adf4351_pump_code: int = NoiseSettings.adf4351_pump_code
    differential_reference: bool = NoiseSettings.differential_reference
    adc_clock_output: int = NoiseSettings.adc_clock_output
    hold_clock_output: int = NoiseSettings.hold_clock_output
    adc_delay_ns: float = NoiseSettings.adc_delay_ns
    adc_gain_code: int = NoiseSettings.adc_gain_code
    adc_low_speed: bool = NoiseSettings.adc_low_speed
    adc_readback: bool = NoiseSettings.adc_readback
    adc_pattern_check: bool = NoiseSettings.adc_pattern_check

    def settings(self) -> NoiseSettings:
        values = self.model_dump(exclude={"kind"})
        values.update({key: tuple(port) for key, port in values.items() if key.endswith("_spi")})
        settings = NoiseSettings(**values)
        # The driver finds an unusable reference only on opening, when it would be retried.
        adf4356.words(
            Fraction(CHIP_HZ),
            self.reference_hz,
            pump_code=self.adf4356_pump_code,
            differential_reference=self.differential_reference,
        )
        adf4351.words(
            settings.sampling.synthesiser_hz, self.reference_hz, pump_code=self.adf4351_pump_code
        )
        return settings


class Dca1000Sensor(Table):
    """Its rules need the .cfg, so they are checked when the radar is set up."""

    kind: Literal["dca1000"]
    chirp_config: FilePath | None = None
    host: str = Dca1000Settings.host
    port: int = Field(default=Dca1000Settings.port, ge=1, le=65535)
    card: str | None = None
    lanes: Literal[2, 4] | None = None

    def settings(self) -> Dca1000Settings:
        if self.chirp_config is None:
            raise InputError(
                "sensor.chirp_config is missing; copy the profile, and name in it the .cfg that "
                "set the radar up. To try the profile without a radar, add --emulate"
            )
        config = load_chirp_config(self.chirp_config)
        try:
            return Dca1000Settings(
                config=config, **self.model_dump(exclude={"kind", "chirp_config"})
            )
        except InputError as error:
            raise InputError(f"[sensor]: {error}") from None


class AccelerometerConfig(DriverTable):
    spi_bus: SpiNumber = Adxl345Settings.spi_bus
    chip_select: SpiNumber = Adxl345Settings.chip_select
    spi_hz: int = Adxl345Settings.spi_hz
    rate_hz: int = Adxl345Settings.rate_hz

    def settings(self) -> Adxl345Settings:
        return Adxl345Settings(**self.model_dump())


class EcgConfig(DriverTable):
    port: SerialPath
    baud: int = SerialEcgSettings.baud
    rate_hz: float = SerialEcgSettings.rate_hz
    adc_bits: int = SerialEcgSettings.adc_bits
    mv_per_count: float = SerialEcgSettings.mv_per_count

    def settings(self) -> SerialEcgSettings:
        return SerialEcgSettings(**self.model_dump())


class PanelConfig(DriverTable):
    red_gpio: Gpio | None = None
    yellow_gpio: Gpio | None = None
    buzzer_gpio: Gpio | None = None
    button_gpio: Gpio | None = None

    def settings(self) -> PanelSettings:
        return PanelSettings(**self.model_dump())


RadarSensor = NoveldaSensor | XethruSensor | NoiseSensor | Dca1000Sensor
