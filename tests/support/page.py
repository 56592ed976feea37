"""The real pipeline and page on a thread of their own, with a scene played a step at a time."""

import asyncio
import threading

import numpy as np

from edge.commands import Commands
from edge.config.page import PageConfig
from edge.pipeline import Pipeline
from edge.runtime.outputs.page import Page
from edge.uplink.payloads import Origin
from tests.support.scenes import pieces, record


class ServedScene:
    def __init__(self, scene, origin=Origin.SIMULATED, speed=0.01, **config):
        """At the default speed a reading stays current for minutes, so no test has to hurry."""
        info, block = record(scene)
        cuts = np.searchsorted(block.time_s, np.arange(1, scene.seconds)) + 1
        self._seconds = pieces(block, cuts)
        self.pipeline = Pipeline(info)
        self.reading = None
        commands = Commands(self.pipeline.alarms)
        config = PageConfig(**{"port": 0} | config)
        self.page = Page(config, self.pipeline, commands, "medic-7", origin, speed=speed)
        self.pipeline.alarms.subscribe(self.page.on_alarms)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self.call(self.page.start())

    def call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    def play_to(self, t_s):
        async def play():
            while self.reading is None or self.reading.t_s < t_s:
                block = next(self._seconds, None)
                readings = self.pipeline.process(block) if block else self.pipeline.advance(t_s)
                for self.reading in readings:
                    self.page.on_reading(self.reading)

        self.call(play())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.call(self.page.stop())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
