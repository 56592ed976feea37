"""A radar with its accelerometer and ECG, as one source on one time base."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

import numpy as np

from drivers.bus import Clock
from drivers.frames import FrameBlock, FrameSource, RadarInfo, Samples
from edge.runtime.rig.faults import FaultBook, explain

RETRY_S = 1.0
_SETTLED_S = 2.0  # Longer than a driver takes to notice that its values are frozen.


class SideSensor(Protocol):
    def poll(self) -> Samples:
        """What is new, on the board's clock, without waiting."""

    def close(self) -> None: ...


class SideChannel:
    """Reopens a side sensor that fails, and never lets its failure reach the radar."""

    def __init__(
        self, part: str, open_sensor: Callable[[], SideSensor], clock: Clock, faults: FaultBook
    ) -> None:
        self._part = part
        self._open_sensor = open_sensor
        self._clock = clock
        self._faults = faults
        self._sensor: SideSensor | None = None
        self._open_at_s = clock.now_s()
        self._first_s: float | None = None
        self._held: Samples | None = None

    def take(self, until_s: float) -> Samples | None:
        """The samples up to a time on the board's clock. Later ones wait for the next call."""
        parts = [part for part in (self._held, self._poll()) if part and len(part.time_s)]
        if not parts:
            return None
        time_s = np.concatenate([part.time_s for part in parts])
        values = np.concatenate([part.values for part in parts])
        cut = np.searchsorted(time_s, until_s, side="right")
        self._held = Samples(time_s=time_s[cut:], values=values[cut:])
        return Samples(time_s=time_s[:cut], values=values[:cut])

    def close(self) -> None:
        sensor, self._sensor, self._first_s = self._sensor, None, None
        if sensor:
            with suppress(Exception):  # It has probably gone already.
                sensor.close()

    def _poll(self) -> Samples | None:
        try:
            if self._sensor is None:
                if self._clock.now_s() >= self._open_at_s:
                    self._sensor = self._open_sensor()
                return None
            samples = self._sensor.poll()
        except Exception as error:
            self._faults.note(self._part, explain(error))
            self.close()
            self._open_at_s = self._clock.now_s() + RETRY_S
            return None
        if len(samples.time_s):
            if self._first_s is None:
                self._first_s = samples.time_s[0]
            if samples.time_s[-1] - self._first_s > _SETTLED_S:
                self._faults.clear(self._part)
        return samples


class SensorSet:
    """A `FrameSource`. `start_s` is the board's clock at the radar's time 0."""

    def __init__(
        self,
        info: RadarInfo,
        radar: FrameSource,
        start_s: float,
        accelerometer: SideChannel | None,
        ecg: SideChannel | None,
    ) -> None:
        self.info = info
        self._radar = radar
        self._start_s = start_s
        self._accelerometer = accelerometer
        self._ecg = ecg
        self._lock = threading.Lock()  # `close` may come from another thread.
        self._closed = False

    def read(self) -> FrameBlock | None:
        block = self._radar.read()
        with self._lock:
            if block is None or self._closed:
                return None
            if not len(block.time_s):
                return block
            last_s = float(block.time_s[-1])
            accel_mps2 = self._take(self._accelerometer, last_s)
            return replace(block, accel_mps2=accel_mps2, ecg_mv=self._take(self._ecg, last_s))

    def close(self) -> None:
        try:
            self._radar.close()
        finally:
            with self._lock:
                self._closed = True
                for channel in (self._accelerometer, self._ecg):
                    if channel:
                        channel.close()

    def _take(self, channel: SideChannel | None, until_s: float) -> Samples | None:
        samples = channel.take(self._start_s + until_s) if channel else None
        return samples and replace(samples, time_s=samples.time_s - self._start_s)
