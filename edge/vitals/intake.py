"""Holds the open second's frames, to be worked on at once: a block costs the same at any size."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.frames import Samples
from edge.dsp.jit import Floats

_MOST_BYTES = 2**20
_MOST_BLOCKS = 256  # bounds memory when blocks are tiny


class Frames(NamedTuple):
    time_s: Floats
    chest: NDArray[Any]
    distal: NDArray[Any] | None


class Intake:
    def __init__(self) -> None:
        self._frames: list[Frames] = []
        self._accel: list[Samples] = []
        self._bytes = 0

    @property
    def full(self) -> bool:
        return self._bytes > _MOST_BYTES or len(self._frames) + len(self._accel) > _MOST_BLOCKS

    def add(self, frames: Frames) -> None:
        """They are kept as they are, so they must be the caller's own copy."""
        self._frames.append(frames)
        self._bytes += frames.chest.nbytes

    def add_accel(self, accel: Samples | None) -> None:
        if accel is not None and len(accel.time_s):
            self._accel.append(Samples(time_s=accel.time_s.copy(), values=accel.values.copy()))

    def take(self) -> list[Frames]:
        """In one piece, unless the second radar's frames came with only some."""
        held, self._frames, self._bytes = self._frames, [], 0
        distal = [frames.distal for frames in held if frames.distal is not None]
        if len(held) < 2 or 0 < len(distal) < len(held):
            return held
        time_s = np.concatenate([frames.time_s for frames in held])
        chest = np.concatenate([frames.chest for frames in held])
        return [Frames(time_s, chest, np.concatenate(distal) if distal else None)]

    def take_accel(self, before_s: float) -> Samples | None:
        """The samples before this time. Later ones stay."""
        if not self._accel:
            return None
        time_s, values = self._accel[0].time_s, self._accel[0].values
        if len(self._accel) > 1:
            time_s = np.concatenate([part.time_s for part in self._accel])
            values = np.concatenate([part.values for part in self._accel])
        cut = time_s.searchsorted(before_s)
        # No more than the latest block's, or those of a clock that runs ahead would pile up.
        stay = slice(max(cut, len(time_s) - len(self._accel[-1].time_s)), None)
        self._accel = [Samples(time_s=time_s[stay], values=values[stay])]
        return Samples(time_s=time_s[:cut], values=values[:cut])
