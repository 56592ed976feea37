"""What the monitor needs of a kind of radar."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from drivers.frames import FrameBlock
from edge.vitals._breath_check import Proof
from edge.vitals._observation import Observation
from edge.vitals.reading import Reading
from edge.vitals.settings import VitalsSettings


class Sensor(Protocol):
    """The stages from its frames to one observation a second."""

    def warm_up(self) -> None: ...

    def add_side_samples(self, block: FrameBlock) -> None:
        """The accelerometer's and the ECG's. They may reach past the open second."""

    def add_frames(self, block: FrameBlock, rows: NDArray[np.intp], t_s: int) -> None:
        """Those rows belong to the second that ends at `t_s`."""

    def observe(self, t_s: int, proof: Proof) -> Observation:
        """Close the second."""

    def follow_up(self, reading: Reading, life_quality: float | None) -> Reading:
        """Learn what was decided. Only a published method changes the reading."""

    def forget(self, settings: VitalsSettings, t_s: int) -> None:
        """The next patient is another. The open second ends at `t_s`."""

    def set_type(self, settings: VitalsSettings) -> None:
        """The patient is the same."""

    def look_again(self) -> None: ...
