"""Every bin on the body as a few whitened channels, in which a heartbeat stands out."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np
from numpy.typing import NDArray

from edge.dsp.algebra import inverse_root, principal_axes
from edge.dsp.clutter import Arcs
from edge.dsp.demodulate import demodulate
from edge.dsp.jit import Complexes, Floats, kernel
from edge.dsp.smooth import block_mean, detail, gaussian
from edge.dsp.whiten import Whitened, older_means, whiten
from edge.vitals.frontend import FrontEnd
from edge.vitals.motion import Motion

_REACH_M = 0.16  # the trunk, either side of the chest's strongest echo
_APART_M = 0.036  # closer bins say the same
_FAINT = 1e-3  # of the power of the bin that moves most
_CHANNELS = 10  # more give chance more to pick from than they give the beat
_NOISE_LIKE = -0.42  # from one sample to the next; differenced white noise has -0.5
_BEAT_BAND_S = 0.04  # a Gaussian that keeps up to 4 Hz, where a real beat has most of its power
_ALL_IN_BAND_HZ = 25.0  # at this frame rate or less, there is little noise above the beat to lose
_ABOVE_NOISE = 1.7  # times the share that noise alone has in that band
_PAST_S = 0.11  # predicts breathing, and not yet the next beat
_RACING_PAST_S = 0.06  # a quarter of the fastest cycle
_LONE_PAST_S = 0.2  # with one channel there is data to spare for a longer memory
# A coarse memory beyond that: so many means, each this long, of the strongest channels.
_OLDER_MEANS, _OLDER_MEAN_S, _OLDER_CHANNELS = 2, 0.08, 3
_OLDER_FROM_HZ = 20.0  # at a lower rate those means would reach the beat before
_MEMORY_S = 0.3  # of all the predictors
BREATH_HARMONICS = 5  # these reach the pulse at usual rates
_TIMING_HZ = 40.0  # times a beat to a few milliseconds
_HEART_BAND_S = (0.03, 0.15, 0.3)  # Gaussians that keep about 1 to 6 Hz


@dataclass(frozen=True)
class PulseSignal:
    white: Whitened
    short_memory: int
    """How many of the predictors leave a steady beat unpredicted."""
    fine: int
    """Beats are timed on a grid this many times finer than the samples."""
    start: int
    """On that grid."""
    breath_phase: Complexes
    """At each point of that grid: a unit vector that turns once a breath, or 0 in a pause."""
    chest_m: Floats
    """At each sample."""
    lags: int = 0

    @property
    def rate_hz(self) -> float:
        return self.white.rate_hz * self.fine

    @property
    def size(self) -> int:
        return len(self.white.weight) * self.fine

    @cached_property
    def plain_news(self) -> Floats:
        return self.white.news_given(self.short_memory)

    @cached_property
    def unfiltered_speeds(self) -> Floats:
        """The channels less the breath and the vehicle. Their beats keep their true shape."""
        white = self.white
        known = white.known[:, 1 + self.lags * white.channels.shape[1] : self.short_memory]
        root = inverse_root(known.T @ known)
        return np.asarray(white.channels - known @ (root.T @ (root @ (known.T @ white.channels))))

    @cached_property
    def heart_band_m(self) -> Floats:
        """The chest's motion from about 1 to 6 Hz, at each sample."""
        smooth, first, second = (seconds * self.white.rate_hz for seconds in _HEART_BAND_S)
        return gaussian(detail(detail(self.chest_m, first), second), max(0.3, smooth))


def prepare(
    front: FrontEnd,
    arcs: Arcs,
    chest: int,
    motion: Motion,
    breath_hz: float,
    racing: bool = False,
    own_bins: slice = slice(None),
) -> PulseSignal:
    """A `racing` heart is nearly a sine, which any but the shortest memory would predict away.

    Bins outside `own_bins` are too near to something else that moves.
    """
    rate_hz, fine = front.rate_hz, ceil(_TIMING_HZ / front.rate_hz)
    usable = None if motion.usable is None else motion.usable[1:]
    speeds = _bin_speeds(front, arcs, chest, motion.start, own_bins)
    speeds = speeds if usable is None else speeds * usable
    channels = _useful_mixes(speeds, _BEAT_BAND_S * rate_hz if rate_hz > _ALL_IN_BAND_HZ else 0.3)
    width = channels.shape[1]
    lags = front.samples(_RACING_PAST_S if racing else _PAST_S if width > 1 else _LONE_PAST_S)
    phase = _breath_phase(motion.chest_m[1:], rate_hz / breath_hz, fine)
    extra = [_harmonics(phase, fine)]
    if (shake := front.shake_since(motion.start)) is not None:
        extra.append(shake[1:] - shake[:-1])
    short_memory = 1 + lags * width + sum(part.shape[1] for part in extra)
    if rate_hz >= _OLDER_FROM_HZ and not racing:
        # Predicts the bounce of the vehicle, which would pass for a pulse with no harmonics.
        strongest = np.ascontiguousarray(channels[:, :_OLDER_CHANNELS])
        extra.append(older_means(strongest, lags, front.samples(_OLDER_MEAN_S), _OLDER_MEANS))
    if usable is not None:  # nor is a sample usable while its past is not
        after_gap = np.convolve(1 - usable, np.ones(front.samples(_MEMORY_S)))[: len(usable)]
        usable = (after_gap == 0).astype(np.float64)
    white = whiten(channels, lags, extra, rate_hz, usable)
    start = (motion.start + 1) * fine
    return PulseSignal(white, short_memory, fine, start, phase, motion.chest_m[1:], lags)


def _bin_speeds(front: FrontEnd, arcs: Arcs, chest: int, start: int, own_bins: slice) -> Floats:
    """How fast each echo turns and fades. Each reflector has its own share of heart and road."""
    step = max(1, round(_APART_M / front.spacing_m))
    reach = max(1, round(_REACH_M / front.spacing_m / step))
    own = range(front.range_m.size)[own_bins]
    near = (chest + step * k for k in range(-reach, reach + 1))
    bins = np.array([each for each in near if each in own or each == chest])
    samples = front.bins.since(start)
    steps_rad, amplitude = demodulate(samples, arcs, _moving(samples, bins))
    return _speeds(steps_rad.T, amplitude.T)


@kernel
def _useful_mixes(speeds: Floats, sigma: float) -> Floats:
    """The main mixes where a beat has most of its power, which is under a Gaussian of `sigma`."""
    count, smooth = speeds.shape[1], np.empty(speeds.shape)
    for r in range(len(speeds)):
        row = gaussian(speeds[r], sigma)
        for n in range(count):
            smooth[r, n] = row[n]
    axes = principal_axes(smooth @ smooth.T, count)[:_CHANNELS]
    mixes, step = axes @ speeds, np.zeros(2 * int(3 * sigma) + 8)
    step[step.size // 2], step[step.size // 2 + 1] = 1, -1
    noise_share = np.sum(gaussian(step, sigma) ** 2) / 2
    useful, width, powers = np.empty(len(mixes), np.intp), 0, np.empty(len(mixes))
    for k in range(len(mixes)):
        powers[k] = mixes[k] @ mixes[k] / count + 1e-300
        # A mix with nothing but the sensor's noise in it only gives chance more to pick from.
        slow = _ABOVE_NOISE * noise_share * powers[k] < 1
        if k == 0 or slow or mixes[k, 1:] @ mixes[k, :-1] > _NOISE_LIKE * count * powers[k]:
            useful[width], width = k, width + 1
    channels = np.empty((count, width))
    for c in range(width):
        for n in range(count):
            channels[n, c] = mixes[useful[c], n] / np.sqrt(powers[useful[c]])
    return channels


@kernel
def _moving(samples: Complexes, bins: NDArray[np.intp]) -> NDArray[np.intp]:
    """Those of the bins whose motion is not faint."""
    total, power, count = np.zeros(bins.size, np.complex128), np.zeros(bins.size), 0
    for n in range(0, len(samples), 4):
        count += 1
        for k in range(bins.size):
            moved = samples[n, bins[k]] - samples[0, bins[k]]
            total[k] += moved
            power[k] += moved.real**2 + moved.imag**2
    for k in range(bins.size):
        power[k] = max(0.0, power[k] / count - abs(total[k] / count) ** 2)
    moving: NDArray[np.intp] = bins[power >= _FAINT * power.max()]
    return moving


@kernel
def _speeds(steps_rad: Floats, amplitude: Floats) -> Floats:
    """A row for each bin's turning, and then one for each bin's fading."""
    bins, count = steps_rad.shape
    speeds = np.empty((2 * bins, count - 1))
    for b in range(bins):
        mean = 0.0
        for n in range(count):
            mean += amplitude[b, n] / count
        for n in range(count - 1):
            speeds[b, n] = mean * steps_rad[b, n + 1]
        for n in range(count - 1):
            speeds[bins + b, n] = amplitude[b, n + 1] - amplitude[b, n]
    return speeds


def _breath_phase(chest_m: Floats, period: float, fine: int) -> Complexes:
    size = max(1, min(int(period / 24), len(chest_m) // 8))
    coarse_m = block_mean(chest_m, size)
    wave_m = gaussian(coarse_m, 0.14 * period / size) - gaussian(coarse_m, 0.4 * period / size)
    first = len(chest_m) - size * (len(coarse_m) - 1) - (size + 1) / 2
    return _turning(wave_m, period / size, first * fine, size * fine, len(chest_m) * fine)


@kernel
def _turning(wave_m: Floats, period: float, first: float, step: int, count: int) -> Complexes:
    """The wave's phase at `count` points, among which its own lie `step` apart from `first`."""
    last = wave_m.size - 1
    coarse, phase = np.empty(wave_m.size, np.complex128), np.empty(count, np.complex128)
    for k in range(wave_m.size):
        before, after = max(k - 1, 0), min(k + 1, last)
        slope = (wave_m[after] - wave_m[before]) / (after - before)
        coarse[k] = complex(wave_m[k], -slope * period / (2 * np.pi))
    for n in range(count):
        at = min(max((n - first) / step, 0.0), last)
        k = min(int(at), last - 1)
        turning = coarse[k] + (at - k) * (coarse[k + 1] - coarse[k])
        # A heartbeat alone would otherwise pass for the breath that it is locked to.
        phase[n] = turning * (1 / np.sqrt(turning.real**2 + turning.imag**2 + 1e-4**2))
    return phase


@kernel
def _harmonics(phase: Complexes, fine: int) -> Floats:
    out = np.empty((phase.size // fine, 2 * BREATH_HARMONICS))
    for n in range(len(out)):
        turn = 1 + 0j
        for k in range(BREATH_HARMONICS):
            turn *= phase[n * fine]
            out[n, k], out[n, BREATH_HARMONICS + k] = turn.real, turn.imag
    return out
