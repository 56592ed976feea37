"""Checks a device step by step, from its buses to its broker."""

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial

from drivers.bus import SensorError
from drivers.dca1000 import Dca1000Settings
from drivers.frames import FrameBlock, InputError
from drivers.noise import NoiseSettings
from drivers.novelda import NoveldaSettings, emission_warnings
from edge.config.profile import MqttConfig
from edge.runtime.checks import probes
from edge.runtime.checks.finding import Finding, Verdict
from edge.runtime.rig.faults import explain
from edge.runtime.rig.radars import open_radar
from edge.runtime.rig.rig import Rig

_PROBE_SPI_HZ = 1_000_000
_PROBE_BAUD = 115_200


def examine(rig: Rig, mqtt: MqttConfig | None) -> Iterator[Finding]:
    """A step is skipped when one that it depends on has failed."""
    profile, board = rig.profile, rig.board
    unreachable: set[str] = set()
    for key, finding in _buses(rig):
        if finding.verdict is Verdict.FAIL:
            unreachable.add(key.partition(".")[0])
        yield finding

    def part(table: str, probe: Callable[[], str]) -> Finding:
        return _skipped(table) if table in unreachable else _attempt(table, probe)

    yield from [_skipped("radar")] if "sensor" in unreachable else _radar(rig)
    if profile.accelerometer:
        yield part("accelerometer", partial(probes.gravity, board, profile.accelerometer))
    if profile.ecg:
        yield part("ecg", partial(probes.ecg_trace, board, profile.ecg))
    if profile.panel:
        yield part("panel", partial(probes.panel_signals, board, profile.panel))
    if mqtt:
        yield _attempt("broker", partial(probes.broker, mqtt))
    else:
        yield Finding(Verdict.SKIP, "broker", "none is set; add [mqtt] or --broker to publish")


def _buses(rig: Rig) -> Iterator[tuple[str, Finding]]:
    board, wiring = rig.board, rig.profile.wiring

    def opens(key: str, step: str, open_bus: Callable[[], probes.Closes]) -> tuple[str, Finding]:
        def probe() -> str:
            open_bus().close()
            return f"opens, for {key}"

        return key, _attempt(step, probe)

    for key, (bus, select) in wiring.spi.items():
        open_spi = partial(board.spi, bus, select, mode=0, speed_hz=_PROBE_SPI_HZ)
        yield opens(key, f"SPI {bus}.{select}", open_spi)
    for key, port in wiring.serial.items():
        yield opens(key, "serial port", partial(board.serial, port, baud=_PROBE_BAUD))
    for key, gpio in wiring.gpio.items():
        yield opens(key, f"GPIO {gpio}", partial(board.input_pin, gpio))


def _radar(rig: Rig) -> Iterator[Finding]:
    if isinstance(rig.radar, NoveldaSettings):
        for warning in emission_warnings(rig.radar):
            yield Finding(Verdict.WARN, "emission", warning)
    blocks: list[FrameBlock] = []

    def start_and_read() -> str:
        source, _ = open_radar(rig.board, rig.radar)
        with closing(source):
            until_s = rig.board.clock.now_s() + probes.LISTEN_S
            while rig.board.clock.now_s() < until_s and (block := source.read()) is not None:
                blocks.append(block)
        if isinstance(rig.radar, NoiseSettings):
            return "the IDs are right and both synthesisers hold lock"
        if isinstance(rig.radar, Dca1000Settings):
            return "its stream arrives"
        return "it identifies itself and takes its settings"

    yield (finding := _attempt("radar", start_and_read))
    if finding.verdict is Verdict.OK:
        yield _attempt("frame rate", partial(probes.frame_rate, rig.info, blocks))
        yield _attempt("noise", partial(probes.noise, blocks))
        yield _attempt("signal", partial(probes.signal, rig.info, rig.profile, blocks))


def _attempt(step: str, probe: Callable[[], str]) -> Finding:
    try:
        return Finding(Verdict.OK, step, probe())
    except (SensorError, InputError, OSError) as error:
        return Finding(Verdict.FAIL, step, explain(error))


def _skipped(step: str) -> Finding:
    return Finding(Verdict.SKIP, step, "mend its bus or pin first")
