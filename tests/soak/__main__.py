"""The long soak run: `make soak HOURS=8 SEED=1`."""

import json
import logging
import math
import os
import tempfile
from pathlib import Path
from typing import Annotated

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does

import typer

from drivers.frames import Waveform
from tests.soak.plan import draw
from tests.soak.ride import ride
from tests.soak.verdict import failure, summary


def main(
    hours: Annotated[float, typer.Option(min=0.02)] = 8,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    radar: Waveform = Waveform.BASEBAND,
    log: Annotated[bool, typer.Option(help="Show the monitor's log.")] = False,
    readings: Annotated[Path | None, typer.Option(help="Write the last ride's here.")] = None,
) -> None:
    """Rides of up to an hour, with seeds counting up, so that any one can be run again alone."""
    logging.basicConfig(format="%(message)s", level=logging.INFO if log else logging.CRITICAL)
    failed = False
    for hour in range(math.ceil(hours)):
        plan = draw(seed + hour, round(3600 * min(1, hours - hour)), radar)
        with tempfile.TemporaryDirectory(prefix="soak-") as folder:
            try:
                trace = ride(plan, Path(folder))
            except BaseException:
                print(f"Seed {plan.seed} did not finish. Its schedule:\n{plan}")
                raise
        if readings:
            rows = ({"at_s": round(at_s, 2)} | body for at_s, body in trace.readings)
            readings.write_text("".join(f"{json.dumps(row)}\n" for row in rows))
        if text := failure(trace):
            print(text)
            failed = True
        print(summary(trace), flush=True)
    raise typer.Exit(int(failed))


typer.run(main)
