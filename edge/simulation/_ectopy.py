"""Early beats from the ventricles, put into a series of beats."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from edge.simulation._random import stream
from edge.simulation.patient import Patient, Rhythm

if TYPE_CHECKING:
    from edge.simulation.cycles import Cycle

_NORMAL_BEATS_BETWEEN = {Rhythm.BIGEMINY: 1, Rhythm.TRIGEMINY: 2}
_COUPLING_SHARE = (0.55, 0.8)  # of the usual interval; one focus keeps nearly the same one
_COUPLING_SCATTER = 0.015
_WEAKEST, _STRONGEST = 0.3, 0.75  # at the shortest coupling and the longest: less time to fill
_EJECTION_SHARE = 0.8  # of a normal systole
_AFTER_PAUSE_SIZE = 1.15
_LONGEST_SYSTOLE_SHARE = 0.6


def with_ectopics(beats: Iterator["Cycle"], patient: Patient, seed: int) -> Iterator["Cycle"]:
    """An early beat replaces a normal one and the next comes on time, so the mean rate is kept."""
    between = _NORMAL_BEATS_BETWEEN.get(patient.rhythm)
    if not (between or patient.ectopic_share):
        yield from beats
        return
    random = stream(seed, "ectopy")
    lateness = random.uniform()
    coupling = _COUPLING_SHARE[0] + lateness * (_COUPLING_SHARE[1] - _COUPLING_SHARE[0])
    weakness = _WEAKEST + lateness * (_STRONGEST - _WEAKEST)
    # No ectopic follows another, so the chance after a normal beat is above the overall share.
    chance = patient.ectopic_share / (1 - patient.ectopic_share)
    normal_run, after_pause = 0, False
    for beat in beats:
        if after_pause:
            beat = beat._replace(size=_AFTER_PAUSE_SIZE * beat.size)
        normal_run += 1
        after_pause = normal_run == between or random.uniform() < chance
        if not after_pause or (replaced := next(beats, None)) is None:
            yield beat
            continue
        normal_run = 0
        short_s = beat.seconds * (coupling + random.normal(0, _COUPLING_SCATTER))
        long_s = beat.seconds + replaced.seconds - short_s
        turn = min(beat.turn * beat.seconds / short_s, _LONGEST_SYSTOLE_SHARE)
        yield beat._replace(seconds=short_s, turn=turn)
        yield replaced._replace(
            start_s=beat.start_s + short_s,
            seconds=long_s,
            size=weakness * replaced.size,
            turn=_EJECTION_SHARE * replaced.turn * replaced.seconds / long_s,
        )
