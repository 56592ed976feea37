"""First guesses at the beats. Each kind fails on some hearts, so they take turns."""

import numpy as np
from numpy.typing import NDArray

from edge.dsp.algebra import principal
from edge.dsp.beat_chain import Rhythm, follow
from edge.dsp.czt import SlidingCZT, Taper
from edge.dsp.jit import Floats, kernel
from edge.dsp.smooth import gaussian, local_power
from edge.vitals.pulse.guess import LONGEST_BEAT_S, Fit, Guess, Limits, shifted
from edge.vitals.pulse.signal import PulseSignal

_STEADY_S = 8.0  # a heart keeps even time for about this long
_TOP_HZ = 9.0  # the harmonics above this are lost in the scatter of the intervals
_KEPT_A_SECOND = 0.93  # of the spectrum's power: a memory of about 14 s
_SMOOTHING_S = 0.02  # removes the noise above a beat's quick stroke
_VALVES_S = 0.025  # what this Gaussian removes is the valves' vibration
_STEADY_SCATTER = 0.04  # of sinus rhythm
_ANY_RHYTHM, _LOOSEST_SEED = Rhythm(0.7, 0.3), 0.2  # a start that favours no rate, and its limit


class Harmonics:
    """Rates whose harmonics stand out in a sliding CZT of the chest and of its valve sounds."""

    def __init__(self, rate_hz: float, limits_s: Limits) -> None:
        top_hz = min(_TOP_HZ, 0.48 * rate_hz)
        window = round(_STEADY_S * rate_hz)
        self._czt = SlidingCZT(2, window, 400, 0.4, top_hz, rate_hz, Taper.HAMMING)
        self._hz = np.geomspace(1 / limits_s[1], 1 / limits_s[0], 300)
        self._power = np.zeros(len(self._czt.hz))
        self._seen_to = 0

    def push(self, signal: PulseSignal) -> None:
        rate_hz, end = signal.white.rate_hz, (signal.start + signal.size) // signal.fine
        if end <= self._seen_to:
            return
        # After a rest the whole window is new.
        context = min(end - self._seen_to, self._czt.window) + round(4 * rate_hz)
        speed = np.diff(signal.chest_m[-context:])
        smooth = gaussian(speed, max(0.3, _VALVES_S * rate_hz))
        thrust, valves = (
            np.tanh(wave / np.sqrt(local_power(wave**2, 0.5 * rate_hz)) / 1.5)
            for wave in (np.gradient(smooth), speed - smooth)
        )
        self._czt.push(np.stack([thrust, 2 * valves**2 - 0.5], axis=1)[self._seen_to - end :])
        self._power *= _KEPT_A_SECOND ** ((end - self._seen_to) / rate_hz)
        self._power += (np.abs(self._czt.spectrum()) ** 2).sum(axis=0)
        self._seen_to = end

    def reset(self) -> None:
        self._czt.reset()
        self._power[:], self._seen_to = 0, 0

    def guess(self, signal: PulseSignal, nth: int) -> Guess | None:
        self.push(signal)
        excess = self._power / (gaussian(self._power, 25.0) + 1e-300) - 1
        lines = np.interp(np.outer(self._hz, np.arange(1, 7)), self._czt.hz, excess, right=np.nan)
        peaks = _peaks(np.nansum(lines, axis=1) / np.sqrt(np.isfinite(lines).sum(axis=1) + 1e-9))
        if nth >= len(peaks):
            return None
        return _even(signal, _smoothed(signal, _SMOOTHING_S), 1 / self._hz[peaks[nth]])


def repeating(signal: PulseSignal, limits_s: Limits, nth: int) -> Guess | None:
    """Evenly spaced beats, at the `nth` best lag by which the channels repeat."""
    smooth, rate_hz = _smoothed(signal, _SMOOTHING_S), signal.rate_hz
    size = 1 << (len(smooth) + int(limits_s[1] * signal.white.rate_hz)).bit_length()
    power = np.abs(np.fft.rfft(smooth, size, axis=0)) ** 2
    alike = np.fft.irfft(power, size * signal.fine, axis=0)[: int(limits_s[1] * rate_hz)]
    alike = np.maximum(alike / (alike[0] + 1e-300), 0)
    lags = _peaks(gaussian((alike**2).sum(axis=1), 0.02 * rate_hz))
    lags = lags[lags >= limits_s[0] * rate_hz]
    return _even(signal, smooth, lags[nth] / rate_hz) if nth < len(lags) else None


def spiky(signal: PulseSignal, limits_s: Limits, nth: int, width_s: float) -> Guess | None:
    """Beats at the spikes of the `nth` most one-sided mix of channels. It needs no rhythm."""
    smooth, rate_hz = _smoothed(signal, width_s), signal.rate_hz
    if nth >= smooth.shape[1]:
        return None
    smooth /= np.sqrt(local_power((smooth**2).mean(axis=1), 0.7 * signal.white.rate_hz))[:, None]
    rest = np.clip(principal(smooth), -4, 4)
    for _ in range(nth + 1):
        mix = rest.T @ (rest**2).sum(axis=1)
        for _ in range(8):
            mix /= np.linalg.norm(mix) + 1e-300
            mix = rest.T @ (np.minimum((rest @ mix) ** 2, 9) - 1)
        mix /= np.linalg.norm(mix) + 1e-300
        wave = rest @ mix
        rest = rest - np.outer(wave, mix)
    score = 2 * np.interp(np.arange(signal.size) / signal.fine, np.arange(len(wave)), wave) - 2
    loose = follow(score, rate_hz, _ANY_RHYTHM, limits_s)
    chain = follow(score, rate_hz, loose.rhythm(loosest=_LOOSEST_SEED), limits_s)
    rhythm = chain.rhythm(loosest=_LOOSEST_SEED)
    lead = int(0.4 * min(LONGEST_BEAT_S, rhythm.interval_s) * rate_hz)
    return Guess(shifted(chain.train, -lead), signal.start, rhythm)


def faster(signal: PulseSignal, limits_s: Limits, fit: Fit, times: int) -> Guess | None:
    """The same beats with more between them, in case one template holds several."""
    guess, interval_s = fit.guess, fit.interval_s / times
    if interval_s < limits_s[0]:
        return None
    trains = [shifted(guess.train, round(k * interval_s * signal.rate_hz)) for k in range(times)]
    return Guess(np.max(trains, axis=0), guess.start, Rhythm(interval_s, guess.rhythm.scatter))


def slower(signal: PulseSignal, limits_s: Limits, fit: Fit) -> Guess | None:
    """Every other beat, in case the two halves of one were taken for two."""
    rhythm = Rhythm(2 * fit.interval_s, _STEADY_SCATTER)
    if rhythm.interval_s > limits_s[1]:
        return None
    near_s = (0.8 * rhythm.interval_s, 1.25 * rhythm.interval_s)
    chain = follow(fit.match.score, signal.rate_hz, rhythm, near_s)
    return Guess(chain.train, signal.start, rhythm)


def _even(signal: PulseSignal, smooth: Floats, interval_s: float) -> Guess:
    """A heart keeps even time only briefly, so find the stretch and the rate where it does best."""
    beats = max(4, int(_STEADY_S / interval_s))
    periods = interval_s * signal.white.rate_hz * np.linspace(0.97, 1.03, 7)
    first, period = _best_fold(smooth, periods, min(beats, int(len(smooth) / periods[-1]) - 1))
    train = np.zeros(signal.size)
    at = np.round((first + period * np.arange(beats)) * signal.fine).astype(int)
    train[at[at < signal.size]] = 1
    return Guess(train, signal.start, Rhythm(float(interval_s), _STEADY_SCATTER))


@kernel
def _best_fold(channels: Floats, periods: Floats, count: int) -> tuple[int, float]:
    """The start and the period at which `count` stretches, added up, have the most power."""
    length, width = max(1, int(periods[0])), channels.shape[1]
    flat, total = channels.ravel(), np.empty(length * width)
    best, where = -1.0, (0, periods[0])
    for period in periods:
        for first in range(0, channels.shape[0] - int(count * period) - 1, 2 * length):
            total[:] = 0
            for k in range(count):
                stretch = flat[(first + round(k * period)) * width :]
                for i in range(total.size):
                    total[i] += stretch[i]
            power = np.sum(total * total)
            if power > best:
                best, where = power, (first, period)
    return where


def _peaks(values: Floats) -> NDArray[np.intp]:
    """Local maxima, the highest first."""
    peaks = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    return np.asarray(peaks[np.argsort(-values[peaks])])


def _smoothed(signal: PulseSignal, width_s: float) -> Floats:
    sigma = max(0.3, width_s * signal.white.rate_hz)
    return np.stack([gaussian(row, sigma) for row in np.ascontiguousarray(signal.plain_news.T)], 1)
