"""The doctor's verdicts on this computer's speed and memory."""

from collections.abc import Iterator

from drivers.bus import SensorError
from drivers.frames import InputError
from edge.config.profile import Profile
from edge.runtime.checks import headroom, memory_use
from edge.runtime.checks.finding import Finding, Verdict
from edge.runtime.feeds.live import Supervision
from edge.runtime.rig.faults import explain

# Each pair is the least that works, and the least that leaves room. The drivers, the page and the
# uplink share the pipeline's core; testing a new release takes a second process.
_TIMES_REAL_TIME = (2.0, 5.0)
_STEPS_IN_QUEUE = (1.0, 5.0)
_BUDGETS_FREE = (1.0, 2.0)
_SPEED_FIX = (
    "stop other programs, check the cooling and the supply, lower sensor.frame_rate_hz, "
    "or use a faster board"
)


def assess(profile: Profile) -> Iterator[Finding]:
    try:
        pace = headroom.measure(profile)
    except (SensorError, InputError) as error:
        yield Finding(Verdict.SKIP, "speed", f"it cannot be measured: {explain(error)}")
    else:
        yield speed(pace.times_real_time)
        yield slowest_step(pace.slowest_step_s)
    try:
        yield memory(memory_use.resident_mb() + memory_use.available_mb())
    except OSError:
        yield Finding(Verdict.SKIP, "memory", "it is measured only on Linux")


def speed(times_real_time: float) -> Finding:
    found = f"the pipeline runs at {times_real_time:.1f} times real time"
    fix = f"it should reach {_TIMES_REAL_TIME[1]:g}: {_SPEED_FIX}"
    return _graded("speed", times_real_time, _TIMES_REAL_TIME, found, fix)


def slowest_step(step_s: float) -> Finding:
    queue_s = Supervision().queue_s
    found = f"{1e3 * step_s:.0f} ms, and frames can queue for {queue_s:g} s"
    fix = f"over {queue_s / _STEPS_IN_QUEUE[1]:g} s it makes alarms late: {_SPEED_FIX}"
    return _graded("slowest step", queue_s / step_s, _STEPS_IN_QUEUE, found, fix)


def memory(free_mb: float) -> Finding:
    budget_mb = memory_use.BUDGET_MB
    found = f"{free_mb:.0f} MB is free for the monitor, which may need {budget_mb} MB"
    fix = (
        f"with {budget_mb * _BUDGETS_FREE[1]:g} MB an update has room too: stop other programs, "
        "such as the desktop, or use a board with more memory"
    )
    return _graded("memory", free_mb / budget_mb, _BUDGETS_FREE, found, fix)


def _graded(step: str, room: float, least: tuple[float, float], found: str, fix: str) -> Finding:
    works, ample = least
    if room >= ample:
        return Finding(Verdict.OK, step, found)
    return Finding(Verdict.WARN if room >= works else Verdict.FAIL, step, f"{found}; {fix}")
