"""The doctor's measurements. Each says what it found, or raises SensorError with what to mend."""

import uuid
from contextlib import closing
from typing import Protocol

import numpy as np

from drivers.adxl345 import Adxl345
from drivers.bus import Board, SensorError
from drivers.frames import FrameBlock, RadarInfo, Samples
from drivers.panel import Panel, Signals
from drivers.serial_ecg import SerialEcg
from edge.config.hardware import AccelerometerConfig, EcgConfig, PanelConfig
from edge.config.profile import MqttConfig, Profile
from edge.pipeline import Pipeline
from edge.runtime.rig.sensor_set import SideSensor
from edge.uplink.connection import Connection, LinkError
from edge.uplink.topics import Topics
from edge.vitals.reading import Fault

LISTEN_S = 3.0

_POLL_S = 0.1
_SHOW_S = 0.4
_RATE_TOLERANCE = 0.1
_LEAST_ECHO_DB = 20.0
_GRAVITY_MPS2 = (8.0, 11.6)
_FAULT_ADVICE = {
    Fault.NO_FRAMES: "the host is too busy, or the bus too slow",
    Fault.NOT_FINITE: "check the cable",
    Fault.FROZEN: "check the radar's supply and clock",
    Fault.CLIPPED: "widen dac_min to dac_max, or move things away from the antennas",
    Fault.GARBLED: "check the antennas' and the bus's cables, and lower the bus's speed",
}


class Closes(Protocol):
    def close(self) -> None: ...


def frame_rate(info: RadarInfo, blocks: list[FrameBlock]) -> str:
    time_s = np.concatenate([np.empty(0), *(block.time_s for block in blocks)])
    rate_hz = _rate_hz(time_s)
    if abs(rate_hz / info.frame_rate_hz - 1) > _RATE_TOLERANCE:
        raise SensorError(
            f"expected {info.frame_rate_hz:.1f} frames a second, got {rate_hz:.1f}; stop other "
            "programs, raise the bus speed or lower frame_rate_hz"
        )
    return f"{rate_hz:.1f} a second; the longest gap is {1e3 * np.diff(time_s).max():.0f} ms"


def noise(blocks: list[FrameBlock]) -> str:
    if sum(len(block.time_s) for block in blocks) < 3:
        raise SensorError("too few frames came to measure it; mend the frame rate first")
    radars = {"chest": [block.frames for block in blocks]}
    if distal := [block.distal_frames for block in blocks if block.distal_frames is not None]:
        radars["distal"] = distal
    found = []
    for name, parts in radars.items():
        frames = np.concatenate(parts)
        still = frames.mean(axis=0)
        peak = float(np.abs(still - np.median(still.real)).max())
        # The median bin holds no patient, so what changes in it from frame to frame is noise.
        rms = float(np.median(np.diff(frames, axis=0).std(axis=0))) / np.sqrt(2)
        ratio_db = 20 * np.log10(max(peak, 1e-30) / max(rms, 1e-30))
        if ratio_db < _LEAST_ECHO_DB:
            raise SensorError(
                f"expected the {name} radar's strongest echo {_LEAST_ECHO_DB:g} dB or more above "
                f"its noise, got {ratio_db:.0f} dB; check the antennas and their cables"
            )
        found.append(f"{ratio_db:.0f} dB ({name})")
    return f"below the strongest echo by {', '.join(found)}"


def signal(info: RadarInfo, profile: Profile, blocks: list[FrameBlock]) -> str:
    pipeline = Pipeline(info, profile.vitals_settings())
    for block in blocks:
        for reading in pipeline.process(block):
            if fault := reading.fault:
                advice = _FAULT_ADVICE.get(fault, "check the radar")
                raise SensorError(f"the monitor would report a sensor fault ({fault}); {advice}")
    return "the monitor accepts these frames"


def gravity(board: Board, config: AccelerometerConfig) -> str:
    samples = _listen(board, Adxl345(board, config.settings()))
    size_mps2 = float(np.linalg.norm(samples.values.mean(axis=0)))
    if not _GRAVITY_MPS2[0] <= size_mps2 <= _GRAVITY_MPS2[1]:
        raise SensorError(
            f"expected gravity of about 9.8 m/s2, got {size_mps2:.1f}; hold it still, and if "
            "that does not help, lower spi_hz or replace it"
        )
    return f"{_rate_hz(samples.time_s):.0f} samples a second; gravity reads {size_mps2:.1f} m/s2"


def ecg_trace(board: Board, config: EcgConfig) -> str:
    samples = _listen(board, SerialEcg(board, config.settings()))
    return f"{_rate_hz(samples.time_s):.0f} samples a second, over {np.ptp(samples.values):.1f} mV"


def panel_signals(board: Board, config: PanelConfig) -> str:
    if config.button_gpio is not None:
        with closing(board.input_pin(config.button_gpio, pull_up=True)) as button:
            board.clock.sleep(_POLL_S)
            if not button.read():
                raise SensorError(
                    f"expected GPIO {config.button_gpio} high at rest, read low; the button is "
                    "held, shorted or normally closed"
                )
    shown = []
    with closing(Panel(board, config.settings())) as panel:
        for name in ("red", "yellow", "buzzer"):
            if getattr(config, f"{name}_gpio") is not None:
                panel.show(Signals(**{name: True}))
                board.clock.sleep(_SHOW_S)
                shown.append(name)
    return f"switched on in turn: {', '.join(shown) or 'nothing'}; only you can tell that they work"


def broker(config: MqttConfig) -> str:
    # Under the device's own ID, the broker would throw out a monitor that is running.
    topics = Topics(f"doctor-{uuid.uuid4().hex[:6]}")
    try:
        with Connection(config, topics, lambda: None):
            return f"{config.address} accepts a connection"
    except LinkError as error:
        raise SensorError(
            f"no link to {config.address}: {error}; check its address and that it runs"
        ) from None


def _listen(board: Board, sensor: SideSensor) -> Samples:
    polls = []
    with closing(sensor):
        for _ in range(round(LISTEN_S / _POLL_S)):
            board.clock.sleep(_POLL_S)
            polls.append(sensor.poll())
    return Samples(
        time_s=np.concatenate([poll.time_s for poll in polls]),
        values=np.concatenate([poll.values for poll in polls]),
    )


def _rate_hz(time_s: np.ndarray) -> float:
    return float((len(time_s) - 1) / np.ptp(time_s)) if len(time_s) > 1 else 0.0
