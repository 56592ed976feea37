"""What moves in the beam by itself: every bin's slow motion, less what the vehicle explains."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.dsp._vehicle_fit import fit_vehicle
from edge.dsp.clutter import Arcs, ClutterTracker
from edge.dsp.demodulate import demodulate
from edge.dsp.jit import Complexes, Floats, kernel
from edge.dsp.scalars import middle
from edge.dsp.smooth import _block_means, detail, gaussian
from edge.vitals.frontend import MILLIMETRE_WAVE_M, FrontEnd

WINDOW_S = 24.0  # three breaths at 8 a minute
POWER_OVER_S = 12.0  # one breath at 5 a minute
_SLOW_RATE_HZ = 8.0  # holds an infant's breathing, and the fundamental of a pulse
_BIN_SPACING_M = 0.025  # closer bins say the same
_MOST_BINS = 40  # bounds the time for a radar that sees a whole room
_DRIFT_S = 2.0  # motion slower than this Gaussian is posture, not breathing
_KEPT_SHARE = 0.8  # of the time, so that someone who walked by does not outweigh a chest
_ABOVE_NOISE = 4.0  # noise alone reaches about 2 in the best of 40 bins
_VEHICLE_RESIDUE = 2e-3  # of the vehicle's power, which its fit leaves even on a rigid fitting
_LEAKAGE = 3e-6  # of the strongest still echo nearby: what drift correction leaves behind
_WEAKEST = 1e-3  # of the strongest motion; weaker peaks behind it are its echoes off the walls
_WEAKEST_NEARER = 1e-4  # a heartbeat in front of someone who breathes
_ARC_OVER_LINE = 5.0  # in power; a breath of 20 mm bends its arc less than this
_FRONT_SHARE = 0.3  # of its strongest peak: the nearest with this much is the chest, not the belly
_APART_M = 0.07  # peaks nearer than this are one
_SAME_BODY = 0.75  # correlation; a belly that lags its chest by 0.3 s stays above it
_BREATH_SMOOTHING_S = 0.3  # removes a heartbeat
_QUICK_S = 0.12  # a rattle is quicker than this Gaussian, and a breath slower
_SLOW_OVER_QUICK = 2.2  # ratio of sizes that a breath at 70 a minute still has


@dataclass(frozen=True)
class Mover:
    """One thing that moves. Its echoes by way of the walls are part of it."""

    bin: int
    peaks: tuple[int, ...]
    """Every bin where its motion peaks."""
    power: float
    rate_hz: float
    motion_m: Floats
    """With the vehicle's part taken out."""
    whole_m: Floats
    """With it."""

    def is_breath_sized(self, least_breath_m: float) -> bool:
        """Whether it moves as slowly and as far as a breath. A rattle is quick and small."""
        recent_m = self.motion_m[-round(POWER_OVER_S * self.rate_hz) :]
        depth_m = np.ptp(gaussian(recent_m, _BREATH_SMOOTHING_S * self.rate_hz))
        quick_m = detail(recent_m, _QUICK_S * self.rate_hz)
        return bool(depth_m > least_breath_m and recent_m.std() > _SLOW_OVER_QUICK * quick_m.std())


@dataclass(frozen=True)
class Survey:
    movers: list[Mover]
    """The strongest first."""
    bins: NDArray[np.intp]
    power: Floats
    """Of each of those bins."""
    paths: Floats
    """Shape (bins, samples): how far each echo has moved along its arc, drift aside."""
    rate_hz: float
    accel_mps2: Floats | None

    def moves_with(self, row: int) -> NDArray[np.bool_]:
        """Which of the bins belong to the same body as this one of them."""
        paths = self.paths[:, -round(POWER_OVER_S * self.rate_hz) :]
        sizes = np.linalg.norm(paths, axis=1)
        return np.asarray(np.abs(paths @ paths[row]) > _SAME_BODY * sizes * sizes[row])


def recent_arcs(front: FrontEnd, start: int) -> Arcs:
    clutter = ClutterTracker(front.range_m.size, front.chord_samples)
    clutter.update(front.bins.since(start))
    return clutter.arcs()


def survey(front: FrontEnd, start: int, arcs: Arcs | None = None) -> Survey:
    samples = front.bins.since(max(start, front.bins.end - front.samples(WINDOW_S)))
    size = max(1, int(front.rate_hz / _SLOW_RATE_HZ))
    rate_hz, recent = front.rate_hz / size, front.samples(POWER_OVER_S)
    if len(samples) < front.samples(1.5):
        return Survey([], np.empty(0, np.intp), np.empty(0), np.empty((0, 0)), rate_hz, None)
    step = max(1, round(_BIN_SPACING_M / front.spacing_m))
    spread, noise, still = _bin_powers(samples[-recent:], step, front.samples(2))
    chosen = np.sort(np.argsort(-spread, kind="stable")[:_MOST_BINS])
    bins = step * chosen
    arcs = arcs or recent_arcs(front, front.bins.end - min(len(samples), recent))
    steps_rad, amplitude = demodulate(samples, arcs, bins)
    along_arc, radius = _arc_lengths(steps_rad.T, amplitude.T, size, recent)
    along_line, across_power = _line_positions(samples, bins, size, rate_hz)
    line_power = _without_drift(along_line, rate_hz)[1] + across_power
    whole = along_arc
    if front.wavelength_m >= MILLIMETRE_WAVE_M:
        # About a centre that lies inside the noise, the phase wanders off without any motion.
        wanders = _without_drift(along_arc, rate_hz)[1] > _ARC_OVER_LINE * line_power
        whole = np.where(wanders[:, None], along_line, along_arc)

    own, accel_mps2, to_m = whole, None, front.wavelength_m / (4 * np.pi)
    if (shake := front.shake_since(front.bins.end - len(samples))) is not None:
        shake, scale = _block_means(shake, size), to_m / radius.max()
        nothing = np.zeros((shake.shape[1], shake.shape[1] + len(bins)))
        weights = fit_vehicle(np.ascontiguousarray(scale * whole.T), shake, rate_hz, nothing)[0]
        own, accel_mps2 = whole - (shake @ weights).T / scale, shake[:, :3]
    paths, power = _without_drift(own, rate_hz)
    floor = (
        _ABOVE_NOISE * np.maximum(noise[chosen], middle(noise.copy())) / size
        + _LEAKAGE * still[chosen]
    )
    if accel_mps2 is not None:
        floor += _VEHICLE_RESIDUE * _without_drift(whole - own, rate_hz)[1]
    power = np.minimum(power, line_power)
    power = np.where(power > floor, power, 0.0)

    movers = []
    for group in _group(_peaks(power, front.range_m[bins]), paths, recent // size):
        strength = float(power[group[0]])
        chest = min(k for k in group if power[k] >= _FRONT_SHARE * strength)
        own_m, whole_m = (to_m / radius[chest] * each[chest] for each in (own, whole))
        peaks = tuple(bins[group].tolist())
        movers.append(Mover(int(bins[chest]), peaks, strength, rate_hz, own_m, whole_m))
    return Survey(movers, bins, power, paths, rate_hz, accel_mps2)


def _group(peaks: list[int], paths: Floats, recent: int) -> list[list[int]]:
    """The peaks that move together, the strongest of each first."""
    rows = paths[peaks, -recent:]
    rows = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
    alike = (np.abs(rows @ rows.T) > _SAME_BODY).tolist()
    groups: list[list[int]] = []
    for k in range(len(peaks)):
        if group := next((group for group in groups if alike[group[0]][k]), None):
            group.append(k)
        else:
            groups.append([k])
    return [[peaks[k] for k in group] for group in groups]


def _peaks(power: Floats, range_m: Floats) -> list[int]:
    """The strongest first."""
    near = np.abs(range_m[:, None] - range_m) <= _APART_M
    least = np.where(range_m < range_m[power.argmax()], _WEAKEST_NEARER, _WEAKEST)
    highest = (power >= (near * power).max(axis=1)) & (power > least * power.max())
    return sorted(np.flatnonzero(highest).tolist(), key=lambda k: -power[k])


@kernel
def _bin_powers(samples: Complexes, step: int, noise_samples: int) -> tuple[Floats, Floats, Floats]:
    """Of every `step`th bin: its variance, its noise, and the strongest still echo near it.

    An echo moves along a line from one frame to the next, so what lies across that is noise.
    """
    count, bins = len(samples), (samples.shape[1] + step - 1) // step
    spread, noise, level, still = np.zeros(bins), np.zeros(bins), np.zeros(bins), np.zeros(bins)
    for b in range(bins):
        mean, power = 0j, 0.0
        for n in range(0, count, 4):
            moved = samples[n, b * step] - samples[0, b * step]
            mean, power = mean + moved, power + moved.real**2 + moved.imag**2
        mean /= (count + 3) // 4
        spread[b] = power / ((count + 3) // 4) - abs(mean) ** 2
        level[b] = abs(mean + samples[0, b * step]) ** 2
        total, squares, first = 0.0, 0j, max(2, count - noise_samples)
        for n in range(first, count):
            bend = samples[n, b * step] - 2 * samples[n - 1, b * step] + samples[n - 2, b * step]
            total, squares = total + bend.real**2 + bend.imag**2, squares + bend * bend
        noise[b] = (total - abs(squares)) / (12 * (count - first))
    for b in range(bins):
        for near in range(max(0, b - 2), min(bins, b + 3)):
            still[b] = max(still[b], level[near])
    return spread, noise, still


@kernel
def _arc_lengths(
    steps_rad: Floats, amplitude: Floats, size: int, recent: int
) -> tuple[Floats, Floats]:
    """Each bin's path in the frames' units, in means of `size` samples; and its arc's radius.

    Unlike a phase, this length hardly depends on where the arc's centre is taken to be.
    """
    bins, count = steps_rad.shape
    lengths, radius = np.zeros((bins, count // size)), np.empty(bins)
    for b in range(bins):
        radius[b] = middle(amplitude[b, max(0, count - recent) :: 4].copy()) + 1e-300
        length, n = 0.0, count % size
        for block in range(count // size):
            for _ in range(size):
                length += steps_rad[b, n] * min(amplitude[b, n], amplitude[b, max(0, n - 1)])
                lengths[b, block] += length / size
                n += 1
    return lengths, radius


@kernel
def _line_positions(
    samples: Complexes, bins: NDArray[np.intp], size: int, rate_hz: float
) -> tuple[Floats, Floats]:
    """Each bin's means of `size` samples along their main axis, and their power across it."""
    count = len(samples) // size
    along, across = np.empty((len(bins), count)), np.empty((len(bins), count))
    means = np.zeros((len(bins), count), np.complex128)
    for n in range(count * size):
        for b in range(len(bins)):
            means[b, n // size] += samples[len(samples) % size + n, bins[b]] / size
    for b in range(len(bins)):
        squares = 0j
        for n in range(2, count):
            squares += (means[b, n] - means[b, n - 2]) ** 2
        turn = np.exp(-0.5j * np.arctan2(squares.imag, squares.real))
        for n in range(count):
            turned = turn * (means[b, n] - means[b, 0])
            along[b, n], across[b, n] = turned.real, turned.imag
    return along, _without_drift(across, rate_hz)[1]


@kernel
def _without_drift(paths: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """The rows less their drift, and the recent power of each."""
    out, power = np.empty(paths.shape), np.zeros(len(paths))
    for b in range(len(paths)):
        row = detail(paths[b].copy(), _DRIFT_S * rate_hz)
        for n in range(row.size):
            out[b, n] = row[n]
        squares = row[-round(POWER_OVER_S * rate_hz) :] ** 2
        limit = middle(squares.copy()) / (1 - _KEPT_SHARE)
        for n in range(squares.size):
            power[b] += min(squares[n], limit) / squares.size
    return out, power
