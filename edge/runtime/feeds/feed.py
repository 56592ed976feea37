"""What the loop takes its frames from."""

from dataclasses import dataclass, field
from typing import Protocol

from drivers.frames import FrameBlock, RadarInfo


@dataclass(frozen=True)
class Silence:
    """No frames came up to this time on the frames' clock."""

    until_s: float


@dataclass(frozen=True, kw_only=True)
class FeedCounts:
    frames: int = 0
    """Read from the source, the dropped ones included."""
    dropped_frames: int = 0
    """Read, then lost because processing fell behind."""
    sensor_restarts: int = 0
    faults: dict[str, str] = field(default_factory=dict)
    """The driver's message for each part that is failing now."""


class Feed(Protocol):
    @property
    def info(self) -> RadarInfo: ...

    @property
    def can_wait(self) -> bool:
        """Whether it loses nothing when the loop holds it up."""

    @property
    def counts(self) -> FeedCounts: ...

    def start(self) -> None:
        """Begin reading, off the event loop."""

    async def next(self) -> FrameBlock | Silence | None:
        """None means that the source has ended."""

    async def stop(self) -> None:
        """Return promptly, even if a read hangs."""
