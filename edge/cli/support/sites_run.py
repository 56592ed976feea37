"""The files of `vitaledge sites`, read into studies."""

import logging
from dataclasses import replace
from pathlib import Path

from drivers.frames import InputError
from edge.dsp.jit import Floats
from edge.evaluation.ecg import EcgBeats
from edge.pulsewave.contact.study import LONGEST_S, Study, capture, study
from edge.recordings import Hints, open_recording
from edge.recordings.references.names import ECG, Wanted
from edge.recordings.references.read import TableHints, read_wave
from edge.text import printable
from edge.vitals.settings import VitalsSettings

_log = logging.getLogger(__name__)


def read_r_waves(
    path: Path, column: str | None, rate_hz: float | None, hints: TableHints
) -> Floats:
    wanted = Wanted("the ECG", ECG, "--ecg-column", column)
    wave = read_wave(path, wanted, rate_hz, "--ecg-rate", hints)
    beats = EcgBeats(wave.source, wave.rate_hz, "check --ecg-rate and --ecg-column")
    beats.push(wave.samples)
    return beats.finish().time_s + wave.start_s


def study_file(path: Path, hints: Hints, settings: VitalsSettings, r_s: Floats | None) -> Study:
    with open_recording([path], hints) as recording:
        try:
            taken = capture(recording.info, recording, settings)
        except InputError as error:
            named = str(error).startswith(str(path))
            raise InputError(str(error) if named else f"{path}: {error}") from None
    first_s, last_s = taken.time_s[[0, -1]]
    if recording.duration_s - (last_s - first_s) > 2:
        _log.warning(
            "%s: using %.0f to %.0f s, the longest stretch without a fault in the first %d s",
            *(printable(str(path)), first_s, last_s, LONGEST_S),
        )
    return study(taken if r_s is None else replace(taken, r_s=r_s), settings)
