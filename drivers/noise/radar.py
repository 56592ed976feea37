"""The noise radar as a source of frames."""

from contextlib import ExitStack, closing, suppress
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from drivers.bus import Board, InputPin, OutputPin, SensorError, SpiDevice
from drivers.frames import FrameBlock, RadarInfo
from drivers.noise import ad9508, adf4351, adf4356, ads41b29, fpga, synthesiser
from drivers.noise.alignment import Alignment
from drivers.noise.fpga import BadFrameError, NoFrameError, RawFrame
from drivers.noise.plan import CHIP_HZ, POINTS
from drivers.noise.registers import WORD_MASK
from drivers.noise.self_test import check_adc_link
from drivers.noise.settings import NoiseSettings

_PATIENCE_S = 0.35
_PRESET_S = 0.001
_CLIPPED_SHARE = 0.002  # eight bins against a rail
_CLOCK_ERROR_S = 0.5


class NoiseRadar:
    """A `FrameSource` of mean ADC codes. After a SensorError, close it and open another.

    A lone bad frame is left out. Trouble that lasts raises within a second.
    """

    def __init__(self, board: Board, settings: NoiseSettings) -> None:
        self._board = board
        self._settings = settings
        self._info = settings.info()
        self._closed = False
        self._trouble_since_s: float | None = None
        self._previous: RawFrame | None = None
        self._ended_s = 0.0
        self.bad_frames = 0
        self.overruns = 0
        self._opened = ExitStack()
        with self._opened:
            self._bring_up()
            self._alignment = Alignment(self._first_frame(), settings.coupling_range_m)
            self._opened = self._opened.pop_all()
        self._start_s = board.clock.now_s()

    @property
    def info(self) -> RadarInfo:
        return self._info

    @property
    def start_s(self) -> float:
        """The board's clock at time 0. A frame is stamped at the middle of its sum."""
        return self._start_s

    def read(self) -> FrameBlock | None:
        while not self._closed:
            try:
                raw = self._next()
                frame = self._alignment.apply(self._mean(raw))
            except BadFrameError as error:
                self.bad_frames += 1
                self._tolerate(error)
            except SensorError:
                if not self._closed:  # another thread may close the buses under a read
                    raise
            else:
                self._note_overrun(raw)
                time_s = self._ended_s - self._settings.frame_period_s / 2 - self._start_s
                if time_s >= 0:
                    return FrameBlock(time_s=np.array([time_s]), frames=frame[None])
        return None

    def close(self) -> None:
        self._closed = True
        self._opened.close()

    def _bring_up(self) -> None:
        settings, clock, plan = self._settings, self._board.clock, self._settings.sampling
        code_words = adf4356.words(
            Fraction(CHIP_HZ),
            settings.reference_hz,
            pump_code=settings.adf4356_pump_code,
            differential_reference=settings.differential_reference,
        )
        sample_words = adf4351.words(
            plan.synthesiser_hz, settings.reference_hz, pump_code=settings.adf4351_pump_code
        )

        spi = self._spi(settings.fpga_spi, fpga.SPI_MODE, settings.fpga_spi_hz)
        self._fpga = fpga.Fpga(spi, self._input(settings.ready_gpio), clock, points=POINTS)
        self._fpga.identify()
        self._opened.callback(self._stop)

        preset = self._output(settings.code_preset_gpio)
        self._synthesisers = (
            self._lock("ADF4356", settings.adf4356_spi, settings.adf4356_lock_gpio, code_words),
            self._lock("ADF4351", settings.adf4351_spi, settings.adf4351_lock_gpio, sample_words),
        )
        # A shift register that wakes up full of zeros stays so. The preset is active low.
        preset.write(False)
        clock.sleep(_PRESET_S)
        preset.write(True)
        self._opened.callback(preset.write, False)  # no code, and so no emission, once closed

        steps = round(2e-9 * settings.adc_delay_ns * plan.synthesiser_hz)
        phases = {
            settings.hold_clock_output: 0,
            settings.adc_clock_output: steps % (2 * plan.fanout_divider),
        }
        fanout = ad9508.Ad9508(self._spi(settings.ad9508_spi, ad9508.SPI_MODE), clock)
        fanout.configure(plan.fanout_divider, phases)

        adc = ads41b29.Ads41b29(
            self._spi(settings.adc_spi, ads41b29.SPI_MODE),
            self._output(settings.adc_reset_gpio),
            clock,
            gain_code=settings.adc_gain_code,
        )
        adc.configure(low_speed=settings.adc_low_speed, readback=settings.adc_readback)
        if settings.adc_pattern_check:
            check_adc_link(adc, self._fpga)
        self._fpga.start(stride=plan.stride, sums=settings.sums)

    def _first_frame(self) -> NDArray[np.float32]:
        """Wait for two sound frames in a row, so that a faulty radar never opens."""
        sound = 0
        while True:
            try:
                raw = self._next()
                frame = self._mean(raw)
            except BadFrameError as error:
                sound = 0
                self._tolerate(error)
                continue
            if raw.overrun:
                sound = 0
                self._note_overrun(raw)
            elif (sound := sound + 1) == 2:
                self._trouble_since_s = None
                return frame

    def _next(self) -> RawFrame:
        try:
            raw = self._fpga.read_frame(self._settings.frame_period_s + _PATIENCE_S)
        except NoFrameError:
            self._check_locks()  # the likelier cause, if so
            raise
        self._check_locks()
        previous, self._previous = self._previous, raw
        if previous is None:
            self._ended_s = raw.ended_s[0]
            return raw
        self._advance_time(raw, (raw.number - previous.number) & WORD_MASK)
        if raw.number == previous.number or np.array_equal(raw.totals, previous.totals):
            raise BadFrameError(
                f"noise radar: expected new data, but frame {raw.number} repeats the one before; "
                "the ADC or the gateware is frozen"
            )
        return raw

    def _advance_time(self, raw: RawFrame, frames: int) -> None:
        """Count periods of the sample clock, steered to the host's, which alone would jitter."""
        period_s = self._settings.frame_period_s
        counted_s = self._ended_s + frames * period_s
        earliest_s, latest_s = raw.ended_s
        error_s = min(max(counted_s, earliest_s), latest_s) - counted_s
        self._ended_s = counted_s + min(max(error_s, -period_s / 20), period_s / 20)
        if abs(error_s) > _CLOCK_ERROR_S:
            raise BadFrameError(
                f"noise radar: expected a frame every {period_s * 1e3:.1f} ms, but frame "
                f"{raw.number} is {error_s:+.2f} s off; check reference_hz"
            )

    def _mean(self, raw: RawFrame) -> NDArray[np.float32]:
        share = raw.clipped_samples / (POINTS * self._settings.sums)
        if share > _CLIPPED_SHARE:
            raise BadFrameError(
                f"ADS41B29: clipping: expected under {_CLIPPED_SHARE:.1%} of samples at full "
                f"scale, found {share:.1%}; attenuate the receiver or move the antennas apart"
            )
        return (raw.totals / self._settings.sums).astype(np.float32)

    def _note_overrun(self, raw: RawFrame) -> None:
        if not raw.overrun:
            self._trouble_since_s = None
            return
        self.overruns += 1
        self._tolerate(
            SensorError(
                "FPGA: overrun: expected consecutive frames, but they keep being dropped; "
                "the host reads too slowly: lower frame_rate_hz or its load"
            )
        )

    def _tolerate(self, error: SensorError) -> None:
        now_s = self._board.clock.now_s()
        if self._trouble_since_s is None:
            self._trouble_since_s = now_s
        elif now_s - self._trouble_since_s > _PATIENCE_S:
            raise error

    def _check_locks(self) -> None:
        for chip in self._synthesisers:
            chip.check_lock()

    def _stop(self) -> None:
        with suppress(SensorError):  # closing often follows a failure of the bus itself
            self._fpga.stop()

    def _lock(
        self, name: str, port: tuple[int, int], lock_gpio: int, words: list[int]
    ) -> synthesiser.Synthesiser:
        spi = self._spi(port, synthesiser.SPI_MODE)
        chip = synthesiser.Synthesiser(name, spi, self._input(lock_gpio), self._board.clock)
        chip.program(words)
        return chip

    def _spi(self, port: tuple[int, int], mode: int, speed_hz: int | None = None) -> SpiDevice:
        device = self._board.spi(*port, mode=mode, speed_hz=speed_hz or self._settings.chip_spi_hz)
        return self._opened.enter_context(closing(device))

    def _input(self, gpio: int) -> InputPin:
        return self._opened.enter_context(closing(self._board.input_pin(gpio)))

    def _output(self, gpio: int) -> OutputPin:
        return self._opened.enter_context(closing(self._board.output_pin(gpio)))
