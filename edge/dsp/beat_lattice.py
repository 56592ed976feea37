"""Forward-backward over every sequence of beats.

The state is a beat and the interval before it, so a steady rhythm carries faint beats, while a
sudden change of rate costs a little, once.

Time is cut into cells, each of which holds a beat or does not. A link joins a cell to one a few
steps later. A cell's links lie side by side in single precision, so that loops over them vectorise.
"""

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Floats, kernel

_CELL_S = 0.08
# The chance that a beat leaves no trace. In an uneven rhythm a long interval is likelier to be one.
_UNSEEN, _UNSEEN_IF_UNEVEN, _UNEVEN_SCATTER = 0.04, 0.02, 0.1
_STEADY, _WANDERING, _SUDDEN = 0.85, 0.135, 0.015
_WANDER_SCATTER = 0.05
_EARLY, _EARLY_SCATTER = -0.36, 0.08  # log of an ectopic beat's interval over the usual one
_EARLY_SHARE, _PAUSE_SHARE = 0.03, 0.5
_MAKES_UP = 0.73  # in logarithms: the early interval and its pause add up to two usual ones
_T_PEAK = 0.3676  # of Student's t with three degrees of freedom
_HIGHEST_SCORE = 300.0  # keeps exp in range; the evidence gets the rest back
_PULL = 0.5  # how far a steady rhythm's next interval returns to its mean
_UNLIKELY = 3e-4  # an interval with less of its beat's chance does not predict the next one
_NEGLIGIBLE = 1e-5
_LANES = 8

# What is kept of each link. The first group lead out of a cell, and the second into it.
_GAP, _LOG, _STEADY_WIDTH, _WANDER_WIDTH, _DENSITY, _CHANCE = range(6)
_GAP_IN, _LOG_IN, _SHARE, _LEAST_SHARE = range(6, 10)

_f32 = np.float32
_Links = NDArray[np.float32]  # shape (cells, 10, steps)
_Prior = tuple[float, float, float]  # mean log-interval, scatter, density of a sudden change


@kernel
def forward_backward(
    score: Floats, rate_hz: float, interval_s: float, scatter: float, limits_s: tuple[float, float]
) -> tuple[float, Floats, Floats, Floats, Floats, Floats]:
    """The fields of a `beat_chain.Chain`."""
    size = max(1, round(_CELL_S * rate_hz))
    missed = _UNSEEN if scatter < _UNEVEN_SCATTER else _UNSEEN_IF_UNEVEN
    mass, excess, time_s, blur_s2, train = _cells(score, size, rate_hz, missed)
    prior = (np.log(interval_s), scatter, _SUDDEN / np.log(limits_s[1] / limits_s[0]))
    links, level, scale = _forward(mass, time_s, blur_s2, size / rate_hz, prior, limits_s)
    total, chance, intervals = _backward(links, level, time_s, size / rate_hz, prior, limits_s)
    evidence, unseen = scale + np.log(total), np.empty(mass.size)
    for cell in range(mass.size):
        evidence += excess[cell] * chance[cell]
        unseen[cell] = missed * size / rate_hz / mass[cell]
        for n in range(cell * size, min(score.size, cell * size + size)):
            train[n] *= chance[cell]
    return evidence, time_s, chance, unseen, intervals, train


@kernel
def _cells(
    score: Floats, size: int, rate_hz: float, missed: float
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    cells = (score.size + size - 1) // size
    mass, excess = np.empty(cells), np.empty(cells)
    time_s, blur_s2 = np.empty(cells), np.empty(cells)
    share = np.empty(score.size)
    for cell in range(cells):
        first, last = cell * size, min(score.size, cell * size + size)
        over = total = middle = square = 0.0
        for n in range(first, last):
            over = max(over, score[n] - _HIGHEST_SCORE)
        for n in range(first, last):
            share[n] = (1 - missed) * np.exp(score[n] - over) if score[n] > -20 else 0.0
        for n in range(first, last):
            total += share[n] + missed
            middle += (share[n] + missed) * (n - first)
            square += (share[n] + missed) * (n - first) ** 2
        for n in range(first, last):
            share[n] /= total
        mass[cell], excess[cell] = total / rate_hz, over
        time_s[cell] = (first + middle / total) / rate_hz
        blur_s2[cell] = (square / total - (middle / total) ** 2 + 1 / 12) / rate_hz**2
    return mass, excess, time_s, blur_s2, share


@kernel
def _lay_links(
    mass: Floats,
    time_s: Floats,
    blur_s2: Floats,
    cell_s: float,
    scatter: float,
    limits_s: tuple[float, float],
) -> tuple[_Links, NDArray[np.float32]]:
    """Each link's length, 0 for the impossible, and which cells can hold a beat at all."""
    cells, steps = mass.size, _LANES * (int(limits_s[1] / cell_s + 1) // _LANES + 1)
    offset_s, blur = np.zeros(cells + steps, np.float32), np.zeros(cells + steps, np.float32)
    possible = np.zeros(cells + steps, np.float32)
    for i in range(cells):
        most = mass[i]
        for near in range(max(0, i - 2), min(cells, i + 3)):
            most = max(most, mass[near])
        offset_s[i], blur[i], possible[i] = time_s[i] - i * cell_s, blur_s2[i], mass[i] > most / 1e3
    whole_s, whole_log = np.empty(steps, np.float32), np.empty(steps, np.float32)
    for j in range(steps):
        whole_s[j] = max(j * cell_s, 1e-3)
        whole_log[j] = np.log(whole_s[j])
    shortest_s, longest_s = _f32(limits_s[0]), _f32(limits_s[1])
    steady, wander, one = _f32(scatter**2), _f32(_WANDER_SCATTER**2), _f32(1)
    links = np.empty((cells, 10, steps), np.float32)
    for i in range(cells):
        later_s, later_blur, later_possible = offset_s[i:], blur[i:], possible[i:]
        own_s, own_blur = offset_s[i], _f32(2.5) * blur[i]
        for j in range(steps if possible[i] else 0):
            exact_s = whole_s[j] + later_s[j] - own_s
            gap_s = max(exact_s, shortest_s)
            # A call of log would not vectorise. Its series does, and is short this near.
            z = (gap_s - whole_s[j]) / (gap_s + whole_s[j])
            series = _f32(2) + z * z * (_f32(2 / 3) + z * z * (_f32(2 / 5) + z * z * _f32(2 / 7)))
            links[i, _LOG, j] = whole_log[j] + z * series
            # The rhythms are less sharp where the beats' own times are vague.
            vague = (later_blur[j] + own_blur) / (gap_s * gap_s)
            links[i, _STEADY_WIDTH, j] = one / np.sqrt(steady + vague)
            links[i, _WANDER_WIDTH, j] = one / np.sqrt(wander + vague)
            allowed = _f32((exact_s >= shortest_s) & (exact_s <= longest_s))
            links[i, _GAP, j] = gap_s * allowed * later_possible[j]
    return links, possible


@kernel
def _density(links: _Links, cell: int, step: int, before: _f32, mean: float) -> _f32:
    """Of a link's log-interval after another. Student's t has heavy tails and needs no exp."""
    now, expected = links[cell, _LOG, step], _f32(_PULL * mean + (1 - _PULL) * before)
    steady, wandering = links[cell, _STEADY_WIDTH, step], links[cell, _WANDER_WIDTH, step]
    a, b = steady * (now - expected), wandering * (now - before)
    a, b = _f32(1) + a * a * _f32(1 / 3), _f32(1) + b * b * _f32(1 / 3)
    a, b = a * a, b * b
    mixed = _f32(_T_PEAK * _STEADY) * steady * b + _f32(_T_PEAK * _WANDERING) * wandering * a
    # An early beat, and after one the pause that makes up for it.
    was_early = before < _f32(mean + _EARLY / 2)
    centre = _f32(mean - _MAKES_UP * (before - mean)) if was_early else _f32(mean + _EARLY)
    share = _f32(_PAUSE_SHARE) if was_early else _f32(_EARLY_SHARE)
    mixed, share = mixed * (_f32(1) - share), share * _f32(_T_PEAK * (1 - _SUDDEN) / _EARLY_SCATTER)
    c = (now - centre) * _f32(1 / _EARLY_SCATTER)
    c = _f32(1) + c * c * _f32(1 / 3)
    c = c * c
    return _f32((mixed * c + share * a * b) / (a * b * c))


@kernel
def _forward(
    mass: Floats,
    time_s: Floats,
    blur_s2: Floats,
    cell_s: float,
    prior: _Prior,
    limits_s: tuple[float, float],
) -> tuple[_Links, Floats, float]:
    """The likelihood of a beat in each of the last cells is its `level` times exp(`scale`)."""
    mean, scatter, floor = prior
    links, possible = _lay_links(mass, time_s, blur_s2, cell_s, scatter, limits_s)
    cells, _, steps = links.shape
    back = int(limits_s[1] / cell_s) + 2
    level, arriving, scale = np.zeros(cells), np.zeros(steps), 0.0
    for i in range(cells):
        total = highest = 0.0
        for j in range(1, back if possible[i] else 0):
            arriving[j] = 0.0
            if j > i:  # before the window, any phase and any rate will do
                gap_s = j * limits_s[1] / (back - 1)
                if limits_s[0] <= gap_s <= limits_s[1]:
                    links[i, _GAP_IN, j], links[i, _LOG_IN, j] = gap_s, np.log(gap_s)
                    arriving[j] = np.exp(-scale) * floor / _SUDDEN * limits_s[1] / (back * gap_s**2)
            elif level[i - j] > 0 and links[i - j, _GAP, j] > 0:
                gap_s = links[i, _GAP_IN, j] = links[i - j, _GAP, j]
                links[i, _LOG_IN, j] = links[i - j, _LOG, j]
                arriving[j] = level[i - j] * links[i - j, _DENSITY, j] / gap_s
                highest = max(highest, level[i - j])
            total += arriving[j]
        if not total > 1e-290:
            for j in range(steps):
                links[i, _SHARE, j] = 0
            continue
        for j in range(steps):
            links[i, _SHARE, j] = arriving[j] / total
            links[i, _DENSITY, j], links[i, _CHANCE, j] = floor, 0
        level[i] = total * mass[i]
        # A cell that is itself unlikely needs only its main intervals.
        least = links[i, _LEAST_SHARE, 0] = min(0.2, _UNLIKELY * max(1.0, 0.1 * highest / level[i]))
        for k in range(back):
            share, before = links[i, _SHARE, k], links[i, _LOG_IN, k]
            if share > least:
                for j in range(steps):
                    links[i, _DENSITY, j] += share * _density(links, i, j, before, mean)
        if not 1e-20 < level[i] < 1e20:
            highest = 0.0
            for near in range(max(0, i - back), i + 1):
                highest = max(highest, level[near])
            for near in range(max(0, i - back), i + 1):
                level[near] /= highest
            scale += np.log(highest)
    return links, level, scale


@kernel
def _backward(
    links: _Links,
    level: Floats,
    time_s: Floats,
    cell_s: float,
    prior: _Prior,
    limits_s: tuple[float, float],
) -> tuple[float, Floats, Floats]:
    """The likelihood of all the sequences, each cell's chance, and the likely intervals."""
    mean, scatter, floor = prior
    cells, _, steps = links.shape
    back = int(limits_s[1] / cell_s) + 2
    first, total = max(0, cells - back), 1e-300
    last = np.zeros((cells - first, back))
    for i in range(first, cells):
        for k in range(back):
            if links[i, _SHARE, k] > 1e-9:
                # The last beat is the one whose successor would fall after the window.
                late = ((time_s[-1] - time_s[i]) / links[i, _GAP_IN, k] - 1) / max(scatter, 0.05)
                ends = (1 - _SUDDEN) / (1 + np.exp(min(late, 50.0))) + _SUDDEN
                last[i - first, k] = level[i] * ends
                total += level[i] * ends * links[i, _SHARE, k]
    chance, intervals, count = np.zeros(cells), np.empty((cells * back, 3)), 0
    reached = np.zeros(cells, np.bool_)
    for i in range(cells - 1, -1, -1):
        onward = _f32(0)
        for j in range(steps if reached[i] else 0):
            links[i, _CHANCE, j] /= links[i, _DENSITY, j]
            onward += links[i, _CHANCE, j]
        for k in range(back if reached[i] or i >= first else 0):
            share = links[i, _SHARE, k]
            weight = floor * onward + (last[i - first, k] / total if i >= first else 0.0)
            if share > links[i, _LEAST_SHARE, 0] and share * onward > _NEGLIGIBLE / 10:
                before, support = links[i, _LOG_IN, k], _f32(0)
                for j in range(steps):
                    support += links[i, _CHANCE, j] * _density(links, i, j, before, mean)
                weight += support
            weight *= share
            chance[i] = min(1.0, chance[i] + weight)  # single precision can overshoot
            if weight > _NEGLIGIBLE:
                intervals[count, 0], intervals[count, 1] = time_s[i], links[i, _GAP_IN, k]
                intervals[count, 2] = weight
                count += 1
                if k <= i:
                    links[i - k, _CHANCE, k], reached[i - k] = weight, True
    return total, chance, intervals[:count]
