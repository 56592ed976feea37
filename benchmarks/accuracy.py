"""Score the pipeline on random simulated situations.

Usage: python -m benchmarks.accuracy [KIND...] [--seed N] [--scenes N] [--write docs/accuracy.md]

A rate's cell is: mean error a minute / seconds with a value, % / values that are wrong, %.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks import markdown
from benchmarks._tally import HEADINGS, Tally, tally
from benchmarks.situations import SITUATIONS, Situation, draw
from edge.pipeline import Pipeline
from edge.simulation import SimulatedRadar, Truth
from edge.vitals.settings import VitalsSettings

_TABLE = "accuracy"
_SCENES_PER_SEED = 1000  # so that two values of --seed share no scene
_BLOCK_FRAMES = 500


def watch(situation: Situation) -> tuple[Truth, list[dict[str, Any]]]:
    """The truth, and the pipeline's readings in their JSON form."""
    source = SimulatedRadar(situation.scene, _BLOCK_FRAMES)
    pipeline = Pipeline(source.info, VitalsSettings(patient_type=situation.patient_type))
    if situation.episode:
        pipeline.alarms.start_episode()
    readings = [reading for block in iter(source.read, None) for reading in pipeline.process(block)]
    return source.truth(), [reading.to_dict() for reading in readings + pipeline.finish()]


def _score(case: tuple[str, int]) -> Tally:
    try:
        return tally(*watch(draw(*case)))
    except Exception as error:
        error.add_note(f"in the situation draw{case!r}")
        raise


def _parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"of {', '.join(SITUATIONS)}")
    parser.add_argument("--seed", type=int, default=0, help="another seed draws other scenes")
    parser.add_argument("--scenes", type=int, default=6, help="of each kind (default: 6)")
    parser.add_argument("--cases", action="store_true", help="add a row for each scene")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="processes")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="replace this page's table")
    arguments = parser.parse_intermixed_args(argv)
    for kind in arguments.kinds:
        if kind not in SITUATIONS:
            parser.error(f"there is no situation {kind!r}; choose from {', '.join(SITUATIONS)}")
    if arguments.seed < 0 or arguments.jobs < 1 or not 1 <= arguments.scenes <= _SCENES_PER_SEED:
        parser.error(f"give --seed from 0, --jobs from 1 and --scenes from 1 to {_SCENES_PER_SEED}")
    if arguments.write and (problem := markdown.place_problem(arguments.write, _TABLE)):
        parser.error(problem)
    return arguments


def main(argv: list[str] | None = None) -> None:
    arguments = _parse(argv)
    kinds = list(dict.fromkeys(arguments.kinds or SITUATIONS))
    seeds = [_SCENES_PER_SEED * arguments.seed + number for number in range(arguments.scenes)]
    cases = [(kind, seed) for kind in kinds for seed in seeds]
    if arguments.jobs == 1:
        tallies = dict(zip(cases, map(_score, cases), strict=True))
    else:
        with ProcessPoolExecutor(arguments.jobs) as pool:
            tallies = dict(zip(cases, pool.map(_score, cases), strict=True))
    rows = []
    for kind in kinds:
        rows.append([f"`{kind}`", *sum((tallies[kind, seed] for seed in seeds), Tally()).cells()])
        if arguments.cases:
            rows += [[f"{kind} {seed}", *tallies[kind, seed].cells()] for seed in seeds]
    rows.append(["All", *sum(tallies.values(), Tally()).cells()])
    text = markdown.table(("Situation", *HEADINGS), rows)
    print(text)
    if arguments.write:
        markdown.replace_table(arguments.write, _TABLE, text)


if __name__ == "__main__":
    main()
