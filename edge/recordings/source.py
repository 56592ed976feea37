"""Play a file's contents as a source of frames."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from drivers.frames import FrameBlock, RadarInfo, Samples
from edge.recordings.contents import Contents, SideChannel
from edge.recordings.describe import radar_info
from edge.recordings.errors import reading
from edge.recordings.hints import IqLayout
from edge.recordings.storage.arrays import Rows, spans, to_complex, to_floats
from edge.recordings.timeline import checked_duration_s, frame_times_s

BLOCK_S = 1.0
"""The longest stretch in one block, unless gaps lengthen it."""


class Recording:
    """A `FrameSource` that also knows its length."""

    def __init__(
        self,
        name: str,
        info: RadarInfo,
        frame_count: int,
        duration_s: float,
        blocks: Iterator[FrameBlock],
        files: ExitStack,
    ) -> None:
        self._name = name
        self._info = info
        self.frame_count = frame_count
        self.duration_s = duration_s
        self._blocks = blocks
        self._files = files.pop_all()

    @property
    def info(self) -> RadarInfo:
        return self._info

    def read(self) -> FrameBlock | None:
        with reading(self._name):
            return next(self._blocks, None)

    def close(self) -> None:
        self._files.close()

    def __iter__(self) -> Iterator[FrameBlock]:
        return iter(self.read, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class ContentsRecording(Recording):
    def __init__(self, name: str, contents: Contents, files: ExitStack) -> None:
        self._contents = contents
        info = radar_info(contents)
        duration_s = checked_duration_s(contents, info.frame_rate_hz)
        super().__init__(name, info, contents.frame_count, duration_s, self._read_blocks(), files)

    def _read_blocks(self) -> Iterator[FrameBlock]:
        contents, rate_hz = self._contents, self._info.frame_rate_hz
        accel, ecg = _SideReader(contents.accel_mps2), _SideReader(contents.ecg_mv)
        block_frames = max(1, int(BLOCK_S * rate_hz))
        for start, stop in spans(self.frame_count, 8 * contents.frames.shape[1]):
            time_s = frame_times_s(contents, rate_hz, start, stop)
            frames = self._frames(contents.frames, start, stop)
            distal = None
            if contents.distal_frames is not None:
                distal = self._frames(contents.distal_frames, start, stop)
            for first in range(0, stop - start, block_frames):
                part = slice(first, first + block_frames)
                end_s = float(time_s[part][-1])
                yield FrameBlock(
                    time_s=time_s[part],
                    frames=frames[part],
                    distal_frames=None if distal is None else distal[part],
                    accel_mps2=accel.until(end_s),
                    ecg_mv=ecg.until(end_s),
                )

    def _frames(self, rows: Rows, start: int, stop: int) -> NDArray[Any]:
        values = to_floats(rows.read(start, stop))
        if not self._contents.iq_as_reals:
            return values
        if self._contents.iq_layout is IqLayout.INTERLEAVED:
            return to_complex(values[:, 0::2], values[:, 1::2])
        return to_complex(values[:, : self._info.bins], values[:, self._info.bins :])


class _SideReader:
    def __init__(self, channel: SideChannel | None) -> None:
        self._channel = channel
        self._next = 0

    def until(self, end_s: float) -> Samples | None:
        if self._channel is None:
            return None
        samples, rate_hz = self._channel.samples, self._channel.rate_hz
        # The margin keeps a sample taken with the last frame from being lost to rounding.
        start, stop = self._next, min(samples.shape[0], math.floor(end_s * rate_hz + 1e-6) + 1)
        if stop <= start:
            return None
        self._next = stop
        values = to_floats(samples.read(start, stop))
        return Samples(
            time_s=np.arange(start, stop, dtype=np.float64) / rate_hz,
            values=values[:, 0] if samples.shape[1] == 1 else values,
        )
