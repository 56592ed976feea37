"""What every parser promises, whatever it is given."""

import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from drivers.bus import SensorError
from drivers.frames import FrameBlock, InputError
from edge.pipeline import Pipeline
from edge.recordings.runs.steps import Quiet

FIRST_SECONDS = 3


@dataclass(frozen=True)
class Harness:
    seeds: Callable[[Path], list[bytes]]
    """Sound inputs from our own writers, which may use the folder."""
    parse: Callable[[bytes, Path], None]

    def accepts(self, data: bytes, folder: Path) -> bool:
        """False for a clear refusal. Any other exception, or a warning, is a finding."""
        with warnings.catch_warnings(action="error"):
            try:
                self.parse(data, folder)
            except (InputError, SensorError) as error:
                refusal = str(error)
            else:
                return True
        assert refusal.strip(), "a refusal says why"
        return False


def monitor(pipeline: Pipeline, steps, seconds=FIRST_SECONDS):
    """The pipeline takes the first seconds, and what it reports is valid JSON."""
    readings = []
    for step in steps:
        if isinstance(step, FrameBlock):
            # A file may have an hour's gap, and a reading for each second of it would be slow.
            if len(step.time_s) and seconds + 20 < step.time_s.max() < 1e6:
                break
            readings += pipeline.process(step)
        elif isinstance(step, Quiet):
            readings += pipeline.advance(min(step.until_s, seconds + 20))
        else:
            step.apply(pipeline.alarms)
        if len(readings) >= seconds:
            break
    readings += pipeline.finish()
    assert [one.t_s for one in readings] == list(range(1, len(readings) + 1))
    json.dumps([one.to_dict() for one in readings], allow_nan=False)
