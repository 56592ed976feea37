"""The whole pipeline on X2 frames, against Acconeer's breathing-only estimator."""

from functools import partial

from benchmarks.figure import Figure
from benchmarks.opponent import Opponent
from benchmarks.scenes import SETTLE_S, ride, through_pipeline
from benchmarks.timing import least_cpu_s

MOST_SHARE = 0.5
OPPONENTS = {"with its presence gate": True, "alone, told where the chest is": False}


def run(seconds: int = 120, rounds: int = 3) -> list[Figure]:
    scene = ride(SETTLE_S + seconds)
    theirs = [Opponent(scene, gated=gated).work for gated in OPPONENTS.values()]
    ours_s, *others_s = least_cpu_s([partial(through_pipeline, scene), *theirs], rounds)
    return [
        Figure(
            f"Whole pipeline, CPU against Acconeer's breathing estimator {name}",
            f"{ours_s / theirs_s:.2f} ({ours_s / seconds:.2%} of a core against "
            f"{theirs_s / seconds:.2%})",
            f"at most {MOST_SHARE:g}",
            met=ours_s <= MOST_SHARE * theirs_s,
        )
        for name, theirs_s in zip(OPPONENTS, others_s, strict=True)
    ]
