"""The wave averaged over beats aligned on R, and its landmarks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from edge.dsp.jit import Floats
from edge.dsp.peaks import refine
from edge.pulsewave.spline import spline
from edge.vitals.reading import Estimate, Reason

Indices = NDArray[np.intp]

LAG_MS = np.arange(-300.0, 901.0, 2.0)
LEAST_BEATS = 6

_ARRIVAL_MS = (50.0, 550.0)
_LARGEST_ERROR_MS = 2.5  # one standard error: half of the 5 ms that is aimed for
_OUTLIER = 2.5  # times the usual beat's size: a movement
_LEAST_LOCKED = 0.25  # of the wave's power


@dataclass(frozen=True)
class Average:
    beats: Floats
    """Shape (beats, LAG_MS), either way up."""
    interval_ms: float

    @property
    def wave(self) -> Floats:
        return np.asarray(self.beats.mean(axis=0))

    @property
    def locked_share(self) -> float:
        """The share of the wave's power that repeats with R, less what chance would give."""
        count, total = len(self.beats), self.beats.var(axis=1).mean()
        return float((count * self.wave.var() / total - 1) / (count - 1)) if total else 0.0

    @property
    def locked(self) -> bool:
        return self.locked_share > max(_LEAST_LOCKED, 3 / len(self.beats))


@dataclass(frozen=True, kw_only=True)
class PulseWave:
    """An artery's wave over LAG_MS, from 0 at its onset to 1 at its peak. Times are after R."""

    wave: Floats
    onset_ms: float
    arrival_ms: float
    peak_ms: float
    error_ms: float
    """The arrival's standard error, from the scatter of the beats."""

    @property
    def arrival(self) -> Estimate:
        quality = float(np.exp(-0.5 * (self.error_ms / _LARGEST_ERROR_MS) ** 2))
        if self.error_ms > _LARGEST_ERROR_MS:
            return Estimate.withheld(Reason.LOW_QUALITY, quality)
        return Estimate(self.arrival_ms, quality)


@dataclass(frozen=True, kw_only=True)
class VentricularCurve:
    """The sternum's wave over LAG_MS, from 0 when emptiest to 1 when fullest."""

    wave: Floats
    end_diastole_ms: float
    fastest_ejection_ms: float
    end_systole_ms: float
    fastest_filling_ms: float


def usable_beats(r_s: Floats, start_s: float, end_s: float) -> tuple[Floats, Floats]:
    """The R waves whose whole wave lies between these times, and the interval before each."""
    interval_ms = 1000 * np.diff(r_s)
    r_s = r_s[1:]
    inside = (r_s + LAG_MS[0] / 1000 >= start_s) & (r_s + LAG_MS[-1] / 1000 <= end_s)
    return r_s[inside], interval_ms[inside]


def align(time_s: Floats, wave: Floats, r_s: Floats, interval_ms: Floats) -> Average | None:
    """None with too few beats."""
    if r_s.size < LEAST_BEATS:
        return None
    beats = spline(time_s, wave, r_s[:, None] + LAG_MS / 1000)
    size = beats.std(axis=1)
    beats = beats[size <= _OUTLIER * np.median(size)]
    return Average(beats, float(np.median(interval_ms))) if len(beats) >= LEAST_BEATS else None


def pulse_wave(average: Average) -> PulseWave | None:
    """None unless there is a whole upstroke where an artery's can be."""
    wave = average.wave
    slope = np.gradient(wave)
    cycle = _between(_ARRIVAL_MS[0], _ARRIVAL_MS[0] + average.interval_ms)
    # An artery fills faster than it drains, which tells which way is up.
    if np.sum(slope[cycle] ** 3) < 0:
        wave, slope = -wave, -slope
    steepest = _highest(slope, cycle)
    level = np.flatnonzero(slope <= 0)
    before, after = level[level < steepest], level[level > steepest]
    if not (before.size and after.size and _ARRIVAL_MS[0] < LAG_MS[steepest] < _ARRIVAL_MS[1]):
        return None
    onset, peak = int(before[-1]), int(after[0])
    rise = wave[peak] - wave[onset]
    if not rise > 0.5 * np.ptp(wave[cycle]):
        return None
    shape = (wave - wave[onset]) / rise
    half = onset + int(np.argmax(shape[onset:] >= 0.5))
    misses = average.beats[:, half] - average.beats[:, [onset, peak]].mean(axis=1)
    error = misses.std(ddof=1) / np.sqrt(misses.size) / slope[half]
    return PulseWave(
        wave=shape,
        onset_ms=_crossing_ms(slope, onset),
        arrival_ms=_crossing_ms(shape - 0.5, half - 1),
        peak_ms=_crossing_ms(slope, peak - 1),
        error_ms=float(error * (LAG_MS[1] - LAG_MS[0])),
    )


def ventricular_curve(average: Average) -> VentricularCurve | None:
    """None unless the wave turns near R and again where systole can end."""
    wave, cycle_ms = average.wave, min(average.interval_ms, 1000.0)
    # The ventricles empty after R, which tells which way is up.
    if wave[_between(-50, 30)].mean() < wave[_between(0.3 * cycle_ms, 0.5 * cycle_ms)].mean():
        wave = -wave
    tops, bottoms = find_peaks(wave)[0], find_peaks(-wave)[0]
    tops = np.intersect1d(tops, _between(-0.25 * cycle_ms, 0.15 * cycle_ms))
    bottoms = np.intersect1d(bottoms, _between(0.2 * cycle_ms, 0.7 * cycle_ms))
    if not (tops.size and bottoms.size):
        return None
    full, empty = _highest(wave, tops), _highest(-wave, bottoms)
    if not wave[full] - wave[empty] > 0.5 * np.ptp(wave):
        return None
    slope = np.gradient(wave)
    filling = _between(LAG_MS[empty], LAG_MS[full] + cycle_ms)
    return VentricularCurve(
        wave=(wave - wave[empty]) / (wave[full] - wave[empty]),
        end_diastole_ms=_lag_ms(refine(wave, full)),
        fastest_ejection_ms=float(LAG_MS[_highest(-slope, np.arange(full, empty))]),
        end_systole_ms=_lag_ms(refine(wave, empty)),
        fastest_filling_ms=float(LAG_MS[_highest(slope, filling)]),
    )


def arrival(average: Average | None, *, has_pulse: bool) -> Estimate:
    if average is None:
        return Estimate.withheld(Reason.TOO_FEW_BEATS)
    if not average.locked:
        # A clear pulse that does not keep step with R has another heart's ECG, or another clock's.
        apart = has_pulse and average.locked_share < _LEAST_LOCKED
        return Estimate.withheld(Reason.NOT_SYNCHRONISED if apart else Reason.LOW_QUALITY)
    wave = pulse_wave(average)
    return wave.arrival if wave else Estimate.withheld(Reason.LOW_QUALITY)


def _between(from_ms: float, to_ms: float) -> Indices:
    return np.arange(np.searchsorted(LAG_MS, from_ms), np.searchsorted(LAG_MS, to_ms, "right"))


def _highest(values: Floats, among: Indices) -> int:
    return int(among[values[among].argmax()])


def _crossing_ms(values: Floats, before: int) -> float:
    return _lag_ms(before + values[before] / (values[before] - values[before + 1]))


def _lag_ms(index: float) -> float:
    return float(LAG_MS[0] + index * (LAG_MS[1] - LAG_MS[0]))
