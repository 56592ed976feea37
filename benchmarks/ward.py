"""Runs a monitor with everything on, and is its broker, its subscriber and its browser."""

import asyncio
import json
import os
import pickle
import re
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import aiohttp

from benchmarks.figure import BenchError
from benchmarks.rendered import Rendered
from benchmarks.throttle import throttled
from benchmarks.timing import queued_s
from edge.uplink.embedded import embedded_broker
from edge.uplink.subscriber import subscription
from edge.uplink.topics import Topics

ROOT = Path(__file__).parents[1]
_PAGE_PACE_S = 0.1
_PROFILE = """
device = {{id = "bench", state_dir = "state"}}
sensor = {{kind = "novelda", chip = "x2"}}
accelerometer = {{chip_select = 1}}
panel = {{red_gpio = 22, yellow_gpio = 27, buzzer_gpio = 23, button_gpio = 4}}
patient = {{start_episode = true}}
mqtt = {{host = "{host}", port = {port}, protocol = "{protocol}"}}
page = {{port = 0, publish_waveform = true}}
recorder = {{folder = "runs", quota_mb = 100}}
hospital = {{fhir = true, hl7 = true}}
"""


@dataclass
class Seen:
    first_reading_s: float | None = None
    """From the start of the process to the subscriber."""
    queued_s: float = 0.0
    """How much of that it waited for a core, before it opened the sensor."""
    readings: int = 0
    with_pulse: int = 0
    page_updates: int = 0
    output: bytes = b""


def child_environment() -> dict[str, str]:
    """An installed monitor has its bytecode, so the child may keep that too."""
    return {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}


def play(scene: Rendered, seconds: int, *, core_share: float | None = None) -> dict[str, Any]:
    """What `benchmarks.device` measured: live on a share of a core, or else at full speed."""
    with tempfile.NamedTemporaryFile() as file:
        pickle.dump(scene, file)
        file.flush()
        rest = [file.name, str(seconds), "live" if core_share else "fast"]
        seen = watch(lambda profile: ["-m", "benchmarks.device", profile, *rest], core_share)
    # The pulse takes time to find, and is lost for a while at each join of a looped scene.
    if seen.readings < seconds - 1 or seen.with_pulse < seconds / 3 or not seen.page_updates:
        raise BenchError(
            f"{seconds} s gave {seen.readings} readings, {seen.with_pulse} with a pulse, and "
            f"{seen.page_updates} page updates; the monitor did not do its work"
        )
    found: dict[str, Any] = json.loads(seen.output)
    return found


def watch(
    arguments: Callable[[str], Sequence[str]],
    core_share: float | None = None,
    *,
    until_first_reading: bool = False,
) -> Seen:
    """`arguments` gives Python's, from the path of a profile."""
    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder) / "bench.toml"
        return asyncio.run(
            _watch(profile, arguments(str(profile)), core_share, until_first_reading)
        )


async def _watch(
    profile: Path, arguments: Sequence[str], core_share: float | None, until_first_reading: bool
) -> Seen:
    seen, log = Seen(), deque[str](maxlen=1)

    def receive(payload: bytes) -> None:
        seen.readings += 1
        seen.with_pulse += json.loads(payload)["pulse_per_min"] is not None
        if seen.first_reading_s is None:
            seen.first_reading_s = time.monotonic() - began_s
            if until_first_reading:
                child.terminate()

    async with AsyncExitStack() as stack:
        broker = await stack.enter_async_context(embedded_broker(0))
        await stack.enter_async_context(subscription(broker, Topics("bench").vitals, receive))
        profile.write_text(_PROFILE.format_map(dict(broker)))
        began_s, pipe = time.monotonic(), asyncio.subprocess.PIPE
        child = await asyncio.create_subprocess_exec(
            sys.executable, *arguments, stdout=pipe, stderr=pipe, cwd=ROOT, env=child_environment()
        )
        stack.push_async_callback(_end, child)
        assert child.stdout
        assert child.stderr
        output = asyncio.create_task(child.stdout.read())
        async for line in child.stderr:
            log.append(line.decode().strip())
            # The last thing that it says before it opens the sensor.
            if page := re.search(r"page is at (\S+)", log[-1]):
                seen.queued_s = queued_s(child.pid)
                stack.callback(asyncio.create_task(_browse(page[1], seen)).cancel)
                if core_share:
                    stack.enter_context(throttled(child.pid, core_share))
        seen.output = await output
        if await child.wait():
            raise BenchError(f"the monitor ended with status {child.returncode}: {''.join(log)}")
        await asyncio.sleep(0.2)  # The last readings are on their way from the broker.
    return seen


async def _end(child: asyncio.subprocess.Process) -> None:
    if child.returncode is None:
        child.kill()
    await child.wait()


async def _browse(url: str, seen: Seen) -> None:
    """Ask for news as the page's script does."""
    known: dict[str, Any] = {}
    with suppress(aiohttp.ClientError):
        async with aiohttp.ClientSession(raise_for_status=True) as session:
            while True:
                async with session.get(f"{url}api/state", params=known) as response:
                    state = await response.json()
                seen.page_updates += 1
                known |= {name: state[name] for name in ("revision", "history_id")}
                if state["traces"]:
                    known["since_s"] = state["traces"][-1]["t_s"]
                await asyncio.sleep(_PAGE_PACE_S)
