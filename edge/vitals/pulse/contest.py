"""Rival guesses at the beats, refined every second and ranked by their evidence."""

from collections.abc import Callable

from edge.dsp.scalars import ramp
from edge.vitals.pulse import seeds
from edge.vitals.pulse.guess import LONGEST_BEAT_S, Fit, Guess, Limits, improve
from edge.vitals.pulse.signal import PulseSignal

_KEPT = 3
_CERTAIN = 80.0  # evidence from which challengers become rare, to save time
_CLEAR = 12.0  # a beat's squared signal-to-noise ratio
_IRREGULAR = 0.12
_SETTLED_S = 10
_RARELY_S = 10
_FADED = 0.3
_BOLD_TURNS = 4
_EAGER_SEEDS = 30
_IN_STEP = 0.4  # the merit left to beats that come a whole number of times a breath
_HALVES = 0.55
_TRUSTED_FOR_S = 45


class Contest:
    def __init__(self, rate_hz: float, limits_s: Limits) -> None:
        self.limits_s = limits_s
        self._harmonics = seeds.Harmonics(rate_hz, limits_s)
        self.fits: list[Fit] = []
        """The best first."""
        self.held_s = 0
        self._seeded = 0
        self._seconds = 0
        self._trusted_s = 0.0
        self._trusted_until = 0

    def reset(self) -> None:
        self._harmonics.reset()
        self.fits, self._seeded, self._seconds, self._trusted_until = [], 0, 0, 0

    def update(self, signal: PulseSignal, *, eager: bool = False) -> None:
        self._seconds += 1
        before_s = self.fits[0].interval_s if self.fits else 0.0
        fits = [improve(signal, fit.guess, self.limits_s) for fit in self.fits]
        certain = bool(fits) and self.merit(fits[0]) > _CERTAIN
        if not certain:
            self._harmonics.push(signal)
        # Faint beats take a turn to find those of the new second, and another to learn from them.
        if fits and not (certain and _predictable(fits[0])):
            fits[0] = improve(signal, fits[0].guess, self.limits_s)
        self.fits = fits
        if eager:
            challengers = 4
        elif certain and self._seeded >= 8:
            challengers = int(self._seconds % (_RARELY_S if self.held_s > _SETTLED_S else 3) == 0)
        else:
            challengers = 2 if self._seeded < _EAGER_SEEDS else 1
        # A new leader must beat its own half at once: a beat's two parts pass for two beats.
        untested = fits and self.held_s < 2 and fits[0].evidence > 0
        if untested and (half := seeds.slower(signal, self.limits_s, fits[0])):
            fits.append(self._rear(signal, half))
        for _ in range(challengers):
            fits.append(self._rear(signal, self._next_seed(signal)))
        self.fits = self._distinct(fits)
        best = self.fits[0]
        self.held_s = self.held_s + 1 if _alike(best.interval_s, before_s, 0.15) else 0
        if self.merit(best) == best.evidence > _CERTAIN and max(best.breath_lock) < 0.35:
            self._trusted_s, self._trusted_until = best.interval_s, self._seconds + _TRUSTED_FOR_S

    def merit(self, fit: Fit) -> float:
        """The evidence, less where the beats may be parts of breaths, or parts of one beat."""
        # A harmonic of a better guess is in step whenever that one is.
        roots = [
            other for other in self.fits if other.evidence > fit.evidence and _harmonic(fit, other)
        ]
        shares = [share for share in map(self._share, roots) if share > _IN_STEP / 2]
        share = min([self._share(fit), *shares]) * (
            _HALVES if any(_halves(fit, r) for r in self.fits) else 1
        )
        return min(fit.evidence, share * fit.evidence)

    def rival_merit(self) -> float:
        """Of the best guess at a different rate."""
        best, merits = self.fits[0], [0.0]
        for fit in self.fits[1:]:
            if _harmonic(best, fit):
                merits.append(fit.evidence)
            elif not _alike(fit.interval_s, best.interval_s, 0.07):
                merits.append(self.merit(fit))
        return max(merits)

    def _rear(self, signal: PulseSignal, guess: Guess) -> Fit:
        for _ in range(_BOLD_TURNS):
            guess = improve(signal, guess, self.limits_s, bold=True).guess
        return improve(signal, guess, self.limits_s)

    def _share(self, fit: Fit) -> float:
        # Hearts do fall into step for a while, so one that was seen out of step keeps its merit.
        if self._seconds < self._trusted_until and _alike(fit.interval_s, self._trusted_s, 0.07):
            return 1.0
        lock = fit.breath_lock
        share = ramp(lock[0], (0.4, 0.65), (1, 0))
        share *= ramp(max(lock[1:]), (0.45, 0.7), (1, _IN_STEP))
        # An irregular heart cannot keep step with anything.
        if fit.guess.rhythm.scatter > _IRREGULAR:
            share *= ramp(max(lock[:2]), (0.3, 0.5), (1, 0.1))
        return share

    def _next_seed(self, signal: PulseSignal) -> Guess:
        limits_s, best = self.limits_s, self.fits[0] if self.fits else None
        kinds: list[Callable[[], Guess | None]] = [
            lambda: seeds.spiky(signal, limits_s, 0, 0.018),
            lambda: self._harmonics.guess(signal, 0),
            lambda: seeds.spiky(signal, limits_s, 0, 0.035),
            lambda: seeds.repeating(signal, limits_s, 0),
            lambda: seeds.faster(signal, limits_s, best, 2) if best else None,
            lambda: seeds.slower(signal, limits_s, best) if best else None,
            lambda: seeds.spiky(signal, limits_s, 1, 0.025),
            lambda: self._harmonics.guess(signal, 1),
            lambda: seeds.spiky(signal, limits_s, 0, 0.01),
            lambda: seeds.repeating(signal, limits_s, 1),
            lambda: seeds.faster(signal, limits_s, best, 3) if best else None,
        ]
        while True:  # the first kind always gives one
            self._seeded += 1
            if guess := kinds[(self._seeded - 1) % len(kinds)]():
                return guess

    def _distinct(self, fits: list[Fit]) -> list[Fit]:
        # A template that has faded to nothing scores zero, and would crowd out young guesses.
        fits = [fit for fit in fits if fit.strength > _FADED] or fits
        best, *others = sorted(fits, key=self.merit, reverse=True)
        kept = [best]
        for fit in others:
            hopeless = self.merit(best) > _CERTAIN and fit.evidence < 0.4 * self.merit(best)
            if not hopeless and not any(_alike(fit.interval_s, k.interval_s, 0.04) for k in kept):
                kept.append(fit)
        return kept[:_KEPT]


def _predictable(fit: Fit) -> bool:
    return fit.strength > _CLEAR and fit.guess.rhythm.scatter < _IRREGULAR


def _alike(a: float, b: float, share: float) -> bool:
    return abs(a - b) <= share * b


def _halves(fit: Fit, root: Fit) -> bool:
    """Whether `fit` takes the two parts of each of `root`'s beats for two beats."""
    if not _alike(root.interval_s / fit.interval_s, 2, 0.07):
        return False
    # Were they all true beats, every other one would explain only what its template covers.
    covered = LONGEST_BEAT_S / root.interval_s
    uneven = fit.guess.rhythm.scatter > max(0.045, 1.35 * root.guess.rhythm.scatter)
    return root.evidence > (0.7 if uneven else max(0.7, covered + 0.15)) * fit.evidence


def _harmonic(fit: Fit, root: Fit) -> bool:
    ratio = root.interval_s / fit.interval_s
    return ratio > 1.5 and _alike(ratio, round(ratio), 0.05)
