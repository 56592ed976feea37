"""Acconeer's breathing estimator with and without its presence gate, on our scene."""

import sys
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import hilbert

from benchmarks.figure import BenchError
from benchmarks.rendered import Rendered
from benchmarks.scenes import require_read, slices

FOLDER = Path(sys.prefix) / "opponent"
POINTS = SWEEPS = 16
_CHEST_POINTS = 3
_STEP_M = 0.0025
_SWEEP_NOISE = 0.01
"""Of the chest's echo. It estimates noise across sweeps, so they must differ."""
_COUNTS = 2000
"""With noise under one count it finds nobody."""


class Opponent:
    """An A121 gives baseband at a few ranges, so making that from RF is not timed."""

    def __init__(self, scene: Rendered, *, gated: bool) -> None:
        """Without the gate it is told where the chest is, and gets one sweep of three points."""
        self._scene, self._gated = scene, gated
        self._stride = scene.info.bins // POINTS
        self._new_processor()  # Fail before the slow part.
        noise = np.random.default_rng(0)
        sweeps = [self._sweeps(np.concatenate([b.frames for b in s]), noise) for s in slices(scene)]
        if not gated:
            first = max(0, int(sweeps[0][:, 0].var(axis=0).argmax()) - 1)
            sweeps = [part[:, :1, first : first + _CHEST_POINTS] for part in sweeps]
        self._slices = [[SimpleNamespace(frame=f, subframes=[f]) for f in part] for part in sweeps]

    def work(self) -> Iterator[None]:
        """For `least_cpu_s`. It fails at the end if the breathing rate was not read."""
        processor, rates = self._new_processor(), list[float | None]()
        for number, frames in enumerate(self._slices):
            for frame in frames:
                result = processor.process(frame)
                result = result.breathing_result if self._gated else result
                if number:
                    rates.append(result and result.breathing_rate)
            yield
        require_read("Acconeer's breathing rate", rates, self._scene.expected["resp_per_min"])

    def _sweeps(self, frames: NDArray[Any], noise: np.random.Generator) -> NDArray[Any]:
        echo = hilbert(frames)[:, None, :: self._stride]
        parts = noise.normal(0, _SWEEP_NOISE, (len(frames), SWEEPS, POINTS, 2))
        sweeps: NDArray[Any] = _COUNTS * (echo + parts @ [1, 1j])
        return sweeps

    def _new_processor(self) -> Any:
        # Last on the path, so that both sides use the same numpy and scipy.
        if str(FOLDER) not in sys.path:
            sys.path.append(str(FOLDER))
        try:
            from acconeer.exptool import a121
            from acconeer.exptool.a121.algo import breathing
            from acconeer.exptool.a121.algo.breathing._processor import BreathingProcessor
        except ImportError as error:
            raise BenchError(f"{error}; `make bench` installs Acconeer's estimator") from None
        defaults, config = breathing.RefAppConfig(), breathing.ProcessorConfig()
        rate_hz = self._scene.info.frame_rate_hz
        if not self._gated:
            sensor = a121.SensorConfig(
                num_points=_CHEST_POINTS, sweeps_per_frame=1, frame_rate=rate_hz
            )
            return BreathingProcessor(
                sensor_config=sensor, processor_config=defaults.breathing_config
            )
        config.num_distances_to_analyze = _CHEST_POINTS
        config.distance_determination_duration = 5.0
        config.use_presence_processor = True
        config.breathing_config = defaults.breathing_config
        config.presence_config = defaults.presence_config
        sensor = a121.SensorConfig(
            start_point=240,
            step_length=24,
            num_points=POINTS,
            sweeps_per_frame=SWEEPS,
            profile=a121.Profile.PROFILE_3,
            frame_rate=rate_hz,
        )
        metadata = SimpleNamespace(base_step_length_m=_STEP_M)
        return breathing.Processor(sensor_config=sensor, processor_config=config, metadata=metadata)
