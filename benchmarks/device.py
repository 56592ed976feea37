"""The child process of the live rows: what `vitaledge run` assembles, on a rendered scene.

It prints what it measured as one JSON object.
"""

import json
import math
import pickle
import sys
import time
from array import array
from functools import partial
from pathlib import Path

import edge.cli  # noqa: F401  The real command holds this in memory too.
from benchmarks.rendered import FreeRunning, Looped
from drivers.clock import RealClock
from drivers.emulators.board import EmulatedBoard
from drivers.emulators.panel import PanelEmulator
from drivers.frames import FrameBlock
from drivers.panel import Panel
from edge.config.loader import load_profile
from edge.config.profile import Profile
from edge.runtime.checks import memory_use
from edge.runtime.feeds.feed import Feed, Silence
from edge.runtime.feeds.live import LiveFeed
from edge.runtime.feeds.playback import Playback
from edge.runtime.logs import log_to_stderr
from edge.runtime.rig.bedside import Bedside
from edge.runtime.rig.faults import FaultBook
from edge.runtime.rig.sensors import Inputs
from edge.runtime.signals import run_until_signal
from edge.runtime.startup import Overrides, assemble
from edge.uplink.payloads import Origin

MEMORY_SAMPLES = 500


class Watched:
    """A feed that notes what the loop does between two requests to it, which is one step."""

    def __init__(self, feed: Feed, seconds: int) -> None:
        self._feed = feed
        self._sample_every_s = seconds / MEMORY_SAMPLES
        self._handed_s: float | None = None
        self.frames = 0
        self.steps_s = array("d")
        self.resident_mb: list[float] = []

    def __getattr__(self, name: str) -> object:
        return getattr(self._feed, name)

    async def next(self) -> FrameBlock | Silence | None:
        # A day of steps would itself be growth, so only a live run keeps them.
        if self._handed_s is not None and not self._feed.can_wait:
            self.steps_s.append(time.monotonic() - self._handed_s)
        item = await self._feed.next()
        if isinstance(item, FrameBlock):
            self.frames += len(item.time_s)
            if item.time_s[-1] >= len(self.resident_mb) * self._sample_every_s:
                self.resident_mb.append(memory_use.resident_mb())
        self._handed_s = time.monotonic()
        return item


def bedside(profile: Profile) -> Bedside:
    assert profile.panel
    board, settings = EmulatedBoard(RealClock()), profile.panel.settings()
    PanelEmulator(board, settings)
    return Bedside(partial(Panel, board, settings), board.clock, FaultBook())


def main(profile_path: Path, scene_path: Path, seconds: int, *, live: bool) -> None:
    log_to_stderr("%(levelname)s %(message)s")
    profile, scene = load_profile(profile_path), pickle.loads(scene_path.read_bytes())
    if live:
        feed = Watched(LiveFeed(scene.info, partial(FreeRunning, scene, seconds)), seconds)
    else:
        feed = Watched(Playback(Looped(scene, seconds), math.inf), seconds)
    inputs = Inputs(feed, Origin.SIMULATED, bedside(profile))
    loop = assemble(profile, inputs, profile.mqtt, profile.device.id, Overrides())
    began_s = time.process_time()
    run_until_signal(loop)
    found = {
        "frames": feed.frames,
        "steps_s": feed.steps_s.tolist(),
        "cpu_s": time.process_time() - began_s,
        "resident_mb": feed.resident_mb,
        "peak_mb": memory_use.peak_mb(),
    }
    print(json.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), live=sys.argv[4] == "live")
