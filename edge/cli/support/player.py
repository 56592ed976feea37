"""A recording through the pipeline, for `analyze`, `report` and `evaluate`."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import typer

from drivers.frames import FrameBlock, InputError
from edge.pipeline import Pipeline
from edge.recordings import Recording
from edge.recordings.runs.recorded import RecordedRun
from edge.recordings.runs.steps import Quiet
from edge.vitals.reading import _FRAME_RATE_ADVICE, Reading, Reason
from edge.vitals.settings import VitalsSettings

_SETTING_OF_FLAG = {
    "method": "method",
    "patient_type": "patient_type",
    "min_range": "min_range_m",
    "max_range": "max_range_m",
    "path_length": "path_length_m",
    "site": "site",
}


class Player:
    """The recorder's files bring their own settings, which only flags that were typed override."""

    def __init__(
        self, recording: Recording, flags: VitalsSettings, context: typer.Context, *, episode: bool
    ) -> None:
        self._recording = recording
        settings, alarm_settings = flags, None
        self.final_settings = flags
        """With the type of patient that the crew chose last."""
        if isinstance(recording, RecordedRun):
            stored = recording.header.vitals
            settings = _overridden(stored, flags, context)
            last = replace(stored, patient_type=recording.last_patient_type)
            self.final_settings = _overridden(last, flags, context)
            alarm_settings = recording.header.alarms
        self._pipeline = Pipeline(recording.info, settings, alarm_settings)
        if episode:
            self._pipeline.alarms.start_episode()

    def __iter__(self) -> Iterator[tuple[FrameBlock | None, list[Reading]]]:
        """Each block with the readings that it completes. Some readings come without a block."""
        advised = False
        for block, readings in self._steps():
            reasons = (reading.pulse_per_min.reason for reading in readings)
            if not advised and Reason.FRAME_RATE_TOO_LOW in reasons:
                logging.getLogger(__name__).warning(_FRAME_RATE_ADVICE)
                advised = True
            yield block, readings

    def _steps(self) -> Iterator[tuple[FrameBlock | None, list[Reading]]]:
        recording, pipeline = self._recording, self._pipeline
        for step in recording.steps() if isinstance(recording, RecordedRun) else recording:
            if isinstance(step, FrameBlock):
                yield step, pipeline.process(step)
            elif isinstance(step, Quiet):
                yield None, pipeline.advance(step.until_s)
            else:
                step.apply(pipeline.alarms)
        yield None, pipeline.finish()


def too_short(path: Path, recording: Recording) -> InputError:
    return InputError(
        f"{path} lasts {recording.duration_s:.2g} s, too short for a reading; "
        "check the frame rate, or record for longer"
    )


def _overridden(
    stored: VitalsSettings, flags: VitalsSettings, context: typer.Context
) -> VitalsSettings:
    typed = {
        setting: getattr(flags, setting)
        for flag, setting in _SETTING_OF_FLAG.items()
        if (source := context.get_parameter_source(flag)) and source.name == "COMMANDLINE"
    }
    settings = replace(stored, **typed)
    if settings.min_range_m >= settings.max_range_m:
        raise InputError(
            f"it was recorded for {stored.min_range_m:g} to {stored.max_range_m:g} m, and the flag "
            "leaves nothing of that; give both --min-range and --max-range"
        )
    return settings
