"""Cutting and shifting blocks of frames, side channels included."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from drivers.frames import FrameBlock, Samples


def split(block: FrameBlock, span_s: float) -> Iterator[FrameBlock]:
    """The same data in blocks that each cover at most `span_s`."""
    count = len(block.time_s)
    if count == 0:
        return
    cuts = (np.flatnonzero(np.diff(np.floor(block.time_s / span_s)) > 0) + 1).tolist()
    for start, stop in pairwise([0, *cuts, count]):
        after_s = block.time_s[start - 1] if start else -np.inf
        until_s = block.time_s[stop - 1] if stop < count else np.inf
        yield FrameBlock(
            time_s=block.time_s[start:stop],
            frames=block.frames[start:stop],
            distal_frames=None if block.distal_frames is None else block.distal_frames[start:stop],
            accel_mps2=_between(block.accel_mps2, after_s, until_s),
            ecg_mv=_between(block.ecg_mv, after_s, until_s),
        )


def shifted(block: FrameBlock, offset_s: float) -> FrameBlock:
    def shift(samples: Samples | None) -> Samples | None:
        return samples and replace(samples, time_s=samples.time_s + offset_s)

    return replace(
        block,
        time_s=block.time_s + offset_s,
        accel_mps2=shift(block.accel_mps2),
        ecg_mv=shift(block.ecg_mv),
    )


def _between(samples: Samples | None, after_s: float, until_s: float) -> Samples | None:
    if samples is None:
        return None
    start, stop = np.searchsorted(samples.time_s, [after_s, until_s], side="right")
    return Samples(time_s=samples.time_s[start:stop], values=samples.values[start:stop])
