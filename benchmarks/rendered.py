"""Frames made ahead of time, and sources that play them. Nothing here loads the simulator."""

import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass

from drivers.frames import FrameBlock, RadarInfo
from edge.runtime.feeds.blocks import shifted

SENSOR_BUFFER_S = 0.32
"""The accelerometer's FIFO, which is the shortest buffer of an X2 set-up."""


@dataclass(frozen=True)
class Rendered:
    info: RadarInfo
    seconds: int
    blocks: list[FrameBlock]
    expected: dict[str, float]
    """The true value of each field of a reading that the scene should give."""

    def looped(self, seconds: int) -> Iterator[FrameBlock]:
        """The scene over and over, with time going on."""
        for offset_s in itertools.count(0, self.seconds):
            for block in self.blocks:
                if offset_s + block.time_s[0] >= seconds:
                    return
                yield shifted(block, offset_s)


class Looped:
    """A `FrameSource` that gives each block as soon as it is asked."""

    def __init__(self, scene: Rendered, seconds: int) -> None:
        self.info = scene.info
        self._blocks = scene.looped(seconds)

    def read(self) -> FrameBlock | None:
        return next(self._blocks, None)

    def close(self) -> None:
        pass


class FreeRunning(Looped):
    """A sensor with its own clock: what is not fetched in time is gone."""

    def __init__(self, scene: Rendered, seconds: int) -> None:
        super().__init__(scene, seconds)
        self._began_s = time.monotonic()

    def read(self) -> FrameBlock | None:
        for block in self._blocks:
            time.sleep(max(0.0, self._began_s + block.time_s[-1] - time.monotonic()))
            if time.monotonic() - self._began_s - block.time_s[0] <= SENSOR_BUFFER_S:
                return block
        return None
