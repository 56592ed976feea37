"""Rival guesses at the beats, refined every second and ranked by their evidence."""

from collections.abc import Callable

from edge.dsp.scalars import ramp
from edge.vitals.pulse import seeds
from edge.vitals.pulse._early_beats import EarlyBeats
from edge.vitals.pulse.guess import LONGEST_BEAT_S, Fit, Guess, Limits, improve
from edge.vitals.pulse.signal import PulseSignal

_KEPT = 3  # guesses: the best, its half or double, and one more
_CONFIDENT = 80.0  # merit from which alternatives are tried only now and then, to save CPU
_FIRST_SEEDS = 8  # but not before nearly every kind of seed has been tried
_SETTLED_S, _OFTEN_S, _RARELY_S = 10, 3, 10  # how often, before and after it has led for that long
_EAGER_SEEDS = 30  # until this many have been tried, two are each second
_SEEDS_AFRESH = 4  # a second, when a new rhythm is looked for
_BOLD_TURNS = 4  # of refining, before a seed is compared with the others
_CLEAR = 12.0  # a beat's squared signal-to-noise ratio, from which one turn a second is enough
_IRREGULAR = 0.12  # scatter; sinus rhythm has less
_FADED = 0.3  # squared signal-to-noise ratio of a template that has shrunk to nothing
_HOPELESS = 0.4  # of a confident leader's merit
# Two intervals within these shares are: one guess; one rate; a leader that has not changed.
_SAME_GUESS, _SAME_RATE, _SAME_LEADER = 0.04, 0.07, 0.15
_WHOLE_RATIO, _SAME_COUNT = 0.05, 0.12  # the same, for a harmonic, and for a rhythm with ectopics
_ONCE_A_BREATH = (0.4, 0.65)  # lock over which beats that come once a breath lose all merit
_IN_STEP_LOCK, _IN_STEP = (0.45, 0.7), 0.4  # and those that come more often keep only this share
_IRREGULAR_LOCK, _IRREGULAR_IN_STEP = (0.3, 0.5), 0.1  # an irregular heart cannot keep step at all
_OUT_OF_STEP = 0.35  # lock, under which a rate is trusted
_TRUSTED_FOR_S = 45  # a window's length
_HALVES = 0.55  # of its merit, left to a guess that takes the two parts of a beat for two beats
_EXPLAINS_AS_MUCH = 0.7  # of its evidence, which the guess at half its rate must have for that
_COVER_MARGIN = 0.15  # and more than the share of the cycle that a template covers
_UNEVEN_SCATTER, _UNEVEN = 0.045, 1.35  # or else it scatters this much, and so many times more
# Widths of the spikes that seeds look for, in the order in which they have proved useful.
_SPIKES_S = (0.018, 0.035, 0.025, 0.01)


class Contest:
    def __init__(self, rate_hz: float, limits_s: Limits) -> None:
        self.limits_s = limits_s
        self._harmonics = seeds.Harmonics(rate_hz, limits_s)
        self.fits: list[Fit] = []
        """The best first."""
        self.held_s = 0
        self.early_beats = EarlyBeats()
        """Of the best guess."""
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
        certain = bool(fits) and self.merit(fits[0]) > _CONFIDENT
        if not certain:
            self._harmonics.push(signal)
        # Faint beats take a turn to find those of the new second, and another to learn from them.
        if fits and not (certain and _predictable(fits[0])):
            fits[0] = improve(signal, fits[0].guess, self.limits_s)
        self.fits = fits
        if eager:
            new_seeds = _SEEDS_AFRESH
        elif certain and self._seeded >= _FIRST_SEEDS:
            every_s = _RARELY_S if self.held_s > _SETTLED_S else _OFTEN_S
            new_seeds = int(self._seconds % every_s == 0)
        else:
            new_seeds = 2 if self._seeded < _EAGER_SEEDS else 1
        # A new leader is compared with half its rate at once: a beat's two parts can look like two.
        untested = fits and self.held_s < 2 and fits[0].evidence > 0
        if untested and (half := seeds.slower(signal, self.limits_s, fits[0])):
            fits.append(self._refine_seed(signal, half))
        for _ in range(new_seeds):
            fits.append(self._refine_seed(signal, self._next_seed(signal)))
        self.fits = self._distinct(fits)
        best = self.fits[0]
        self.held_s = self.held_s + 1 if _alike(best.interval_s, before_s, _SAME_LEADER) else 0
        if not self.held_s:
            self.early_beats.forget()
        if (
            self.merit(best) == best.net_evidence > _CONFIDENT
            and max(best.breath_lock) < _OUT_OF_STEP
        ):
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
        return min(fit.net_evidence, share * fit.net_evidence)

    def rival_merit(self, beats_a_cycle: int = 1) -> float:
        """Of the best guess at a different rate."""
        best, merits = self.fits[0], [0.0]
        for fit in self.fits[1:]:
            if beats_a_cycle > 1 and _alike(
                beats_a_cycle * fit.interval_s, best.interval_s, _SAME_COUNT
            ):
                continue
            if _harmonic(best, fit):
                merits.append(fit.net_evidence)
            elif not _alike(fit.interval_s, best.interval_s, _SAME_RATE):
                merits.append(self.merit(fit))
        return max(merits)

    def _refine_seed(self, signal: PulseSignal, guess: Guess) -> Fit:
        for _ in range(_BOLD_TURNS):
            guess = improve(signal, guess, self.limits_s, bold=True).guess
        return improve(signal, guess, self.limits_s)

    def _share(self, fit: Fit) -> float:
        # Hearts do fall into step for a while, so one that was seen out of step keeps its merit.
        if self._seconds < self._trusted_until and _alike(
            fit.interval_s, self._trusted_s, _SAME_RATE
        ):
            return 1.0
        lock = fit.breath_lock
        share = ramp(lock[0], _ONCE_A_BREATH, (1, 0))
        share *= ramp(max(lock[1:]), _IN_STEP_LOCK, (1, _IN_STEP))
        if fit.guess.rhythm.scatter > _IRREGULAR:
            share *= ramp(max(lock[:2]), _IRREGULAR_LOCK, (1, _IRREGULAR_IN_STEP))
        return share

    def _next_seed(self, signal: PulseSignal) -> Guess:
        limits_s, best = self.limits_s, self.fits[0] if self.fits else None
        kinds: list[Callable[[], Guess | None]] = [
            lambda: seeds.spiky(signal, limits_s, 0, _SPIKES_S[0]),
            lambda: self._harmonics.guess(signal, 0),
            lambda: seeds.spiky(signal, limits_s, 0, _SPIKES_S[1]),
            lambda: seeds.repeating(signal, limits_s, 0),
            lambda: seeds.faster(signal, limits_s, best, 2) if best else None,
            lambda: seeds.slower(signal, limits_s, best) if best else None,
            lambda: seeds.spiky(signal, limits_s, 1, _SPIKES_S[2]),
            lambda: self._harmonics.guess(signal, 1),
            lambda: seeds.spiky(signal, limits_s, 0, _SPIKES_S[3]),
            lambda: seeds.repeating(signal, limits_s, 1),
            lambda: seeds.faster(signal, limits_s, best, 3) if best else None,
        ]
        while True:  # the first kind always gives one
            self._seeded += 1
            if guess := kinds[(self._seeded - 1) % len(kinds)]():
                return guess

    def _distinct(self, fits: list[Fit]) -> list[Fit]:
        # A template that has faded to nothing scores zero, and would displace newer guesses.
        fits = [fit for fit in fits if fit.strength > _FADED] or fits
        best, *others = sorted(fits, key=self.merit, reverse=True)
        kept = [best]
        for fit in others:
            hopeless = self.merit(best) > _CONFIDENT and fit.evidence < _HOPELESS * self.merit(best)
            if not hopeless and not any(
                _alike(fit.interval_s, k.interval_s, _SAME_GUESS) for k in kept
            ):
                kept.append(fit)
        return kept[:_KEPT]


def _predictable(fit: Fit) -> bool:
    return fit.strength > _CLEAR and fit.guess.rhythm.scatter < _IRREGULAR


def _alike(a: float, b: float, share: float) -> bool:
    return abs(a - b) <= share * b


def _halves(fit: Fit, root: Fit) -> bool:
    """Whether `fit` takes the two parts of each of `root`'s beats for two beats."""
    if not _alike(root.interval_s / fit.interval_s, 2, _SAME_RATE):
        return False
    # Were they all true beats, every other one would explain only what its template covers.
    covered = LONGEST_BEAT_S / root.interval_s
    uneven = fit.guess.rhythm.scatter > max(_UNEVEN_SCATTER, _UNEVEN * root.guess.rhythm.scatter)
    needed = _EXPLAINS_AS_MUCH if uneven else max(_EXPLAINS_AS_MUCH, covered + _COVER_MARGIN)
    return root.evidence > needed * fit.evidence


def _harmonic(fit: Fit, root: Fit) -> bool:
    ratio = root.interval_s / fit.interval_s
    return ratio > 1.5 and _alike(ratio, round(ratio), _WHOLE_RATIO)
