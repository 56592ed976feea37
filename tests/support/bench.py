"""A shipped profile's real drivers, supervision and pipeline, on emulators and a fake clock."""

import asyncio

from drivers.emulators.board import FakeClock
from edge.config.loader import load_profile, shipped_profiles
from edge.pipeline import Pipeline
from edge.runtime.feeds.feed import Silence
from edge.runtime.feeds.stepped import SteppedFeed
from edge.runtime.rig.emulation import emulate
from edge.simulation import Scene


class Bench:
    def __init__(self, name, scene=None, **sensor_changes):
        profile = load_profile(shipped_profiles()[name])
        sensor = profile.sensor.model_copy(update=sensor_changes)
        self.profile = profile.model_copy(update={"sensor": sensor})
        self.clock = FakeClock()
        self._zero_s = self.clock.now_s()
        self.emulation = emulate(self.profile, scene or Scene(), self.clock)
        self.rig = rig = self.emulation.rig
        self.feed = SteppedFeed(rig.info, rig.open, self.clock, rig.faults)
        self.pipeline = Pipeline(rig.info, self.profile.vitals_settings())
        self.pipeline.alarms.start_episode()
        self.blocks = []
        self.feed.start()

    @property
    def now_s(self):
        return self.clock.now_s() - self._zero_s

    def inject(self, fault):
        radar = self.emulation.radar
        if hasattr(radar, "inject"):
            radar.inject(fault)
        else:
            radar.fault = fault

    def run(self, seconds, until=lambda reading: False):
        """Each reading, with the time on the board's clock at which it came out."""
        return asyncio.run(self._run(self.now_s + seconds, until))

    async def _run(self, end_s, until):
        found = []
        while self.now_s < end_s and not (found and until(found[-1][1])):
            item = await self.feed.next()
            if isinstance(item, Silence):
                readings = self.pipeline.advance(item.until_s)
            else:
                self.blocks.append(item)
                readings = self.pipeline.process(item)
            found += [(self.now_s, reading) for reading in readings]
        return found
