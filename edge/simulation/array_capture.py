"""A simulated array's frames as a DCA1000 would store them, or send them."""

import socket
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.bus import Clock
from drivers.dca1000.config import ChirpConfig
from drivers.dca1000.packets import PAYLOAD_BYTES
from drivers.emulators.dca1000 import packets
from drivers.frames import require
from edge.simulation.array import ArrayScene, SimulatedArray


def encode(frames: NDArray[Any], config: ChirpConfig, lanes: int) -> bytes:
    """For four receivers and 16 bits. Every loop of a frame is the same."""
    chirps = frames.reshape(len(frames), 1, config.chirps, 4, config.info.bins)
    if lanes == 4:
        values = np.stack([chirps.real, chirps.imag], axis=2).transpose(0, 1, 3, 5, 2, 4)
    else:
        pairs = chirps.reshape(len(frames), 1, -1, 2)
        parts = [pairs.imag, pairs.real] if config.sample_swap else [pairs.real, pairs.imag]
        values = np.stack(parts, axis=3)
    counts = np.clip(np.round(values), -32768, 32767).astype("<i2")
    return np.repeat(counts, config.loops, axis=1).tobytes()


def stream(scene: ArrayScene, lanes: int = 2) -> Iterator[bytes]:
    """The scene's bytes, a frame at a time."""
    config = scene.config
    for block in iter(SimulatedArray(scene).read, None):
        yield from (encode(frame[None], config, lanes) for frame in block.frames)


def write_capture(path: Path, scene: ArrayScene, lanes: int = 2) -> None:
    """Writes `path`, and the .cfg beside it."""
    require("seconds", np.inf if scene.seconds is None else scene.seconds, 0, 86_400)
    path.with_suffix(".cfg").write_text(scene.config_text)
    with path.open("wb") as file:
        file.writelines(stream(scene, lanes))


def play(scene: ArrayScene, port: int, clock: Clock, lanes: int = 2) -> None:
    """Send the scene to a port on loopback, at the pace of `clock`."""
    start_s = clock.now_s()
    packet_s = PAYLOAD_BYTES / (scene.config.frame_bytes(lanes) * scene.frame_rate_hz)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for number, packet in enumerate(packets(stream(scene, lanes))):
            clock.sleep(max(0.0, start_s + number * packet_s - clock.now_s()))
            sender.sendto(packet, ("127.0.0.1", port))
