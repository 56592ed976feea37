"""One radar's echoes, as a range-time map, a spectrogram and a beat-averaged wave."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import RadarInfo, Samples
from edge.display.report.columns import Columns
from edge.dsp.clutter import ClutterTracker
from edge.dsp.jit import Floats
from edge.pulsewave.zero_phase import both_ways, high_pass_sections
from edge.vitals.frontend import FrontEnd
from edge.vitals.motion import Motion, measure
from edge.vitals.settings import VitalsSettings

WINDOW_S = 12.0
BEAT_S = np.linspace(-0.2, 0.9, 111)
HIGH_PASS_HZ = 0.6

_CLUTTER_S = 8.0
_MAX_ROWS = 256
_TOP_HZ = 4.4
_PADDING = 9
_SETTLED_S = 3.0  # how far a beat must be from the window's end, where the filter rings


class Site:
    def __init__(
        self, name: str, info: RadarInfo, settings: VitalsSettings, duration_s: float
    ) -> None:
        self.name = name
        self._front = front = FrontEnd(info, settings)
        self._near = front.range_m < settings.min_range_m
        self._clutter = ClutterTracker(front.range_m.size, front.samples(0.2))
        self._drawn = self._sound_from = 0
        self._rows = np.arange(0, front.range_m.size, -(-front.range_m.size // _MAX_ROWS))
        self.range_m = front.range_m[self._rows]
        self.row_m = front.spacing_m * -(-front.range_m.size // _MAX_ROWS)
        self.moving_power = Columns(duration_s, 1 / front.rate_hz, self._rows.size)
        self.hz = np.linspace(0, min(_TOP_HZ, front.rate_hz / 2), 220)
        self.speed_power = Columns(duration_s, 1, self.hz.size)
        window = front.samples(WINDOW_S) - 1
        # A plain matrix, since loading scipy.signal for its ZoomFFT would take 40 MB.
        turns = np.outer(self.hz, np.arange(window) / front.rate_hz)
        self._transform = np.exp(-2j * np.pi * turns) * np.hanning(window)
        self._high_pass = high_pass_sections(2, HIGH_PASS_HZ, front.rate_hz)
        self._waiting_s: list[float] = []
        self.beats = 0
        self._sums = np.zeros((2, BEAT_S.size))

    def push(self, time_s: Floats, frames: NDArray[Any], accel: Samples | None) -> None:
        self._front.push(time_s, frames)
        if accel is not None:
            self._front.push_accel(accel)

    def close_second(self, t_s: int, range_m: float | None, beats_s: tuple[float, ...]) -> None:
        """Follow the echo at `range_m`, or else the one that moves most."""
        front = self._front
        fault = front.close_second(t_s)
        fresh, self._drawn = len(front.bins.since(self._drawn)), front.bins.end
        if fault or not fresh:
            self._waiting_s, self._sound_from = [], front.bins.end
            return
        recent = front.bins.since(front.bins.end - max(fresh, front.samples(_CLUTTER_S)))
        power = np.abs(recent - recent.mean(axis=0)) ** 2
        self.moving_power.add(
            np.arange(front.bins.end - fresh, front.bins.end) / front.rate_hz,
            np.maximum.reduceat(power[-fresh:], self._rows, axis=1),
        )
        self._clutter.update(recent[-fresh - self._clutter.chord_samples :])
        self._waiting_s += beats_s
        start = front.bins.end - front.samples(WINDOW_S)
        if start < self._sound_from:
            return
        score = power.mean(axis=0) if range_m is None else -np.abs(front.range_m - range_m)
        place = int(np.where(self._near, -np.inf, score).argmax())
        arcs = self._clutter.arcs()
        motion = measure(front, arcs, place, start)
        speed = np.diff(motion.chest_m)
        spectrum = self._transform @ (speed - speed.mean())
        self.speed_power.add(t_s - WINDOW_S / 2, np.abs(spectrum) ** 2)
        self._add_beats(motion, t_s, sign_known=not arcs.short[place])

    def wave(self) -> tuple[Floats, Floats]:
        """The mean over `BEAT_S` from 0 to 1, and its standard error. It needs two beats.

        There is no unit, because a short arc does not give its own radius.
        """
        mean, square = self._sums / self.beats
        error = np.sqrt(np.maximum(square - mean**2, 0) / (self.beats - 1))
        height = np.ptp(mean) or 1.0
        return (mean - mean.min()) / height, error / height

    def _add_beats(self, motion: Motion, t_s: int, *, sign_known: bool) -> None:
        time_s = np.arange(motion.start, motion.end) / motion.rate_hz
        due_s = [s for s in self._waiting_s if time_s[0] + 1 < s <= t_s - _SETTLED_S]
        self._waiting_s = [s for s in self._waiting_s if s > t_s - _SETTLED_S]
        if not due_s:
            return
        wave_m = both_ways(self._high_pass, motion.chest_m[:, None], _PADDING, odd=True)[:, 0]
        # A short arc does not say which way is nearer; an artery fills faster than it drains.
        if not sign_known and np.sum(np.diff(wave_m) ** 3) < 0:
            wave_m = -wave_m
        for beat_s in due_s:
            beat_m = np.interp(beat_s + BEAT_S, time_s, wave_m)
            self._sums += beat_m, beat_m**2
            self.beats += 1
