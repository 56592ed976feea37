"""Each frame's time, and the checks that a file's clock must pass before it is played."""

import numpy as np
from numpy.typing import NDArray

from drivers.frames import InputError
from edge.recordings.contents import Contents
from edge.recordings.limits import MAX_DURATION_S, MAX_GAP_S
from edge.recordings.storage.arrays import ComputedRows, Rows, spans, to_floats

_RATE_SAMPLE_FRAMES = 4096
_MIN_RATE_SAMPLE_FRAMES = 8
_MAX_RATE_MISMATCH = 4.0
_RATE_TOLERANCE = 0.2


def frame_times_s(
    contents: Contents, frame_rate_hz: float, start: int, stop: int
) -> NDArray[np.float64]:
    if contents.time_s is not None:
        return to_floats(contents.time_s.read(start, stop))[:, 0].astype(np.float64)
    if contents.frame_numbers is not None:
        return contents.frame_numbers.read(start, stop)[:, 0].astype(np.float64) / frame_rate_hz
    return np.arange(start, stop, dtype=np.float64) / frame_rate_hz


def measured_rate_hz(time_s: Rows, count: int) -> float | None:
    """The usual rate of the first frames, which late and missing ones do not change."""
    with np.errstate(all="ignore"):
        steps_s = np.diff(time_s.read(0, min(count, _RATE_SAMPLE_FRAMES))[:, 0].astype(float))
        steps_s = steps_s[np.isfinite(steps_s) & (steps_s >= 0)]
        if not steps_s.size:
            return None
        # A mean, because a coarse clock or bursts of frames put the median far off.
        usual_s = steps_s[steps_s <= 1.5 * np.percentile(steps_s, 90)].mean()
        return float(1 / usual_s) if usual_s > 0 else None


def played_rate_hz(asked_hz: float | None, time_s: Rows, count: int) -> float | None:
    """The rate that a sensor was asked for, unless its timestamps show that it did not keep it."""
    measured_hz = measured_rate_hz(time_s, count)
    if asked_hz and (measured_hz is None or abs(measured_hz / asked_hz - 1) < _RATE_TOLERANCE):
        return float(asked_hz)
    return measured_hz


def from_zero(clock: Rows, ticks_per_s: float) -> Rows:
    """A clock with any origin and unit, as seconds from its first entry."""
    origin = float(clock.read(0, 1)[0, 0].real)
    if not np.isfinite(origin):
        raise InputError(f"the first frame's time is {origin}; give each frame a time")

    def read(start: int, stop: int) -> NDArray[np.float64]:
        with np.errstate(all="ignore"):
            return (clock.read(start, stop).real.astype(np.float64) - origin) / ticks_per_s

    return ComputedRows(clock.shape, read)


def checked_duration_s(contents: Contents, frame_rate_hz: float) -> float:
    """Go through every time first, so that a bad one is refused before any reading is given."""
    last_s = (contents.frame_count - 1) / frame_rate_hz
    if contents.time_s is not None or contents.frame_numbers is not None:
        last_s = 0.0
        for start, stop in spans(contents.frame_count, 32):
            time_s = frame_times_s(contents, frame_rate_hz, start, stop)
            _check_steps(time_s, last_s, start)
            last_s = float(time_s[-1])
    if last_s > MAX_DURATION_S:
        raise InputError(
            f"it lasts {last_s / 86400:.1f} days, and the limit is {MAX_DURATION_S / 86400:g}; "
            "check the frame rate, or split the file"
        )
    if contents.time_s is not None and contents.frame_count >= _MIN_RATE_SAMPLE_FRAMES:
        measured_hz = measured_rate_hz(contents.time_s, contents.frame_count) or np.inf
        if not 1 / _MAX_RATE_MISMATCH <= measured_hz / frame_rate_hz <= _MAX_RATE_MISMATCH:
            raise InputError(
                f"time_s gives {measured_hz:.3g} frames a second, but the frame rate is "
                f"{frame_rate_hz:g}; give times in seconds, or correct the rate with --frame-rate"
            )
    return last_s + 1 / frame_rate_hz


def _check_steps(time_s: NDArray[np.float64], last_s: float, start: int) -> None:
    with np.errstate(all="ignore"):
        steps_s = np.diff(time_s, prepend=last_s)
    bad = np.flatnonzero(~((steps_s >= 0) & (steps_s <= MAX_GAP_S)))
    if not bad.size:
        return
    now_s, step_s, frame = time_s[bad[0]], steps_s[bad[0]], start + bad[0] + 1
    if not np.isfinite(now_s):
        raise InputError(f"time_s is {now_s} at frame {frame:,}; give each frame a time in seconds")
    if frame == 1:
        raise InputError(f"time_s starts at {now_s:g}; count it in seconds from 0")
    if step_s < 0:
        raise InputError(
            f"time_s goes back by {-step_s:g} s at frame {frame:,}; put the frames in time order"
        )
    raise InputError(
        f"the time jumps by {step_s:g} s at frame {frame:,}, and the longest gap allowed is "
        f"{MAX_GAP_S:g} s; split the recording there"
    )
