"""Play a recording through the pipeline, and hold what it shows against the references."""

import logging

import numpy as np

from drivers.frames import InputError
from edge.cli.flags.reference import ReferenceFlags
from edge.cli.support.player import Player
from edge.cli.support.progress import progress
from edge.evaluation.ecg import EcgBeats
from edge.evaluation.reference import PULSE
from edge.evaluation.trends import Evaluation, Trends, require_rates
from edge.recordings import Recording

_log = logging.getLogger(__name__)


def score_recording(
    recording: Recording,
    player: Player,
    flags: ReferenceFlags,
    span_s: tuple[float, float],
) -> Evaluation:
    time_s = np.arange(1.0, recording.duration_s + 1e-6)
    time_s = time_s[(time_s >= span_s[0]) & (time_s <= span_s[1])]
    if not time_s.size:
        raise InputError(
            f"the recording lasts {recording.duration_s:.1f} s, and no second of it is to be "
            "scored; check --from, --to and the frame rate"
        )
    references = flags.read()
    for vital, reference in references.items():
        require_rates(reference, vital, time_s)  # before the wait, not after it
    own_ecg = None
    if PULSE not in references and recording.info.ecg_rate_hz is not None:
        own_ecg = EcgBeats("the recording's ECG", recording.info.ecg_rate_hz)
    elif not references:
        raise InputError(
            "the recording holds no ECG, so a reference is needed; "
            "add --ecg, --belt, --beats, --breaths or --rates with its file"
        )
    trends = Trends(*span_s)
    with progress(recording.frame_count) as advance:
        for block, readings in player:
            for reading in readings:
                trends.add(reading)
            if block is not None:
                if own_ecg is not None and block.ecg_mv is not None:
                    own_ecg.push(block.ecg_mv.values.astype(np.float64))
                advance(len(block.time_s))
    if own_ecg is not None:
        # Beside a file, the offset is that file's; the recording's ECG shares the radar's clock.
        beats = own_ecg.finish().shifted(0.0 if flags.paths else flags.offset_s)
        if references and np.isnan(beats.rate_per_min(time_s, PULSE)).all():
            _log.warning("the recording's ECG shows no pulse, so only breathing is scored")
        else:
            references[PULSE] = beats
    return trends.evaluate(references)
