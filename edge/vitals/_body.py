"""All that is known of one body. The next body gets a new one, so nothing carries over."""

from dataclasses import replace
from functools import partial

import numpy as np

from edge.dsp.scalars import median
from edge.vitals._breath_check import BreathContext, Proof
from edge.vitals._observation import ACQUIRING
from edge.vitals._scene import Scene
from edge.vitals.body_rhythm import breath_intervals_s
from edge.vitals.breathing import Breathing
from edge.vitals.frontend import MILLIMETRE_WAVE_M, FrontEnd
from edge.vitals.motion import Motion, around
from edge.vitals.presence import WINDOW_S, Presence
from edge.vitals.pulse.estimator import SHORTEST_WINDOW_S, Pulse, PulseResult
from edge.vitals.pulse.signal import prepare
from edge.vitals.settings import BANDS, VitalsSettings

_BREATH_WINDOW_S = 32.0  # the half minute of the rate, and room for its first breath
_TRUNK_M = 0.1  # either side of the chest, a breath shows in every bin
_BREATHING_S = 2.0  # a stroke that ended this recently shows where the chest is
_PAUSE_S = 6.0  # without a breath, after which an arrest is looked for on the road too
_UNLEARN_S = 8.0  # without a breath, before a patient is confirmed
_STEADY_AFTER_S = 20.0  # of unbroken view; by then the fits have settled
_STEADY_WITHIN_S = 3.0  # of the last stroke, so that an arrest is followed second by second
_KEPT_S = 2  # a steady patient's fits are kept for this long, which halves the CPU time
_CLEAN_ARC = 0.02  # misfit; a real chest with several reflectors in one bin has more
_ALIAS_WINDOW_S = 12.0  # a few breaths
_ALIAS_HOLD_S = 15  # through a few shallower breaths
_FASTEST_BREATH_M_PER_S = 0.05  # a radar that follows this speed cannot alias a breath
_ALIASED = -0.4  # cosine of a step of a third of a turn; at a half, the direction is lost
_ALIASED_SHARE = 0.08  # of the steps


class BodyWatch:
    def __init__(
        self, front: FrontEnd, settings: VitalsSettings, scene: Scene, chest: int, since: int
    ) -> None:
        self._front, self._scene = front, scene
        bands = BANDS[settings.patient_type]
        self.presence = Presence(front, settings, scene, chest, since)
        self.breathing = Breathing(front.rate_hz, bands)
        self._pulse = Pulse(front.rate_hz, bands)
        self._window_from = self.presence.window_from
        self.watched_s = self._aliased_s = self._unfitted_s = 0
        self.motion: Motion | None = None
        self.resp = ACQUIRING
        self.pulse = PulseResult(ACQUIRING)

    @property
    def chest(self) -> int:
        assert self.presence.chest is not None
        return self.presence.chest

    @property
    def range_m(self) -> float:
        return float(self._front.range_m[self.chest])

    @property
    def readable_s(self) -> float:
        if self.motion is None:
            return 0.0
        return max(0, self._front.bins.end - self.presence.clean_from) / self._front.rate_hz

    @property
    def frame_rate_too_low(self) -> bool:
        return self._aliased_s > 0

    def _is_aliased(self) -> bool:
        """Whether the chest often moves so far between frames that its direction is unknown."""
        front = self._front
        if self.breathing.no_breath_s > _PAUSE_S:  # noise turns at random too
            return False
        if front.rate_hz * front.wavelength_m / 4 > _FASTEST_BREATH_M_PER_S:
            return False
        start = max(self.presence.clean_from, front.bins.end - front.samples(_ALIAS_WINDOW_S))
        echo = front.bins.since(start)[:, self.chest] - self.presence.arcs.centre[self.chest]
        turns = echo[1:] * echo[:-1].conj()
        size = np.abs(turns)
        return bool(size @ (turns.real < _ALIASED * size) > _ALIASED_SHARE * size.sum() > 0)

    def set_type(self, settings: VitalsSettings) -> None:
        self.breathing.bands = bands = BANDS[settings.patient_type]
        self._pulse._set_bands(bands)

    def interrupt(self) -> None:
        """For a fault."""
        self.presence.interrupt()
        self._go_blind()

    def hide(self) -> None:
        """For a second in which the chest is known to be moved by someone else."""
        self.presence._note_movement()
        self._go_blind()

    def update(self, t_s: int, proof: Proof, *, with_pulse: bool = True) -> None:
        front, presence = self._front, self.presence
        self.watched_s += 1
        presence.stays = proof is Proof.THREE_BREATHS
        steady = self._is_steady()
        self._unfitted_s = self._unfitted_s + 1 if steady and self._unfitted_s < _KEPT_S else 0
        keeps_pulse = self._unfitted_s > 0 and self._pulse._is_plain
        self.motion = motion = presence.update(
            breathing=self.breathing.no_breath_s < _BREATHING_S and not keeps_pulse,
            refit=not self._unfitted_s,
            window_s=_BREATH_WINDOW_S if keeps_pulse else WINDOW_S,
        )
        if presence.window_from != self._window_from:
            self._window_from = presence.window_from
            self._pulse.interrupt()
            self.breathing._forget_pattern()
        if motion is None:
            self._go_blind()
            return
        overdue = self.breathing.no_breath_s > max(_UNLEARN_S, 1 / self.breathing.pace_hz)
        if not presence.confirmed and overdue and t_s % _UNLEARN_S == 0:
            self.breathing._forget_size()  # what was learnt may have been a movement
        recent = motion.since(max(t_s - _BREATH_WINDOW_S, presence.clean_from / front.rate_hz))
        ask_body = partial(breath_intervals_s, front, self.chest, recent.start)
        self.resp = self.breathing.update(recent, t_s, ask_body, self._context(recent, proof))
        last_s = self.breathing._times.last_s if self.breathing._times else 0.0
        if self.resp.value is not None and last_s < presence.window_from / front.rate_hz:
            self.resp = ACQUIRING  # it has moved, and may have gone
        if keeps_pulse and self._pulse._is_plain:
            self.pulse = replace(self.pulse, beats_s=())
        else:
            self.pulse = self._read_pulse(motion, t_s) if with_pulse else PulseResult(ACQUIRING)
        if self.readable_s < SHORTEST_WINDOW_S:  # the beats are mostly from before a movement
            self.pulse = replace(self.pulse, proves_life=False)
        self._aliased_s = _ALIAS_HOLD_S if self._is_aliased() else max(0, self._aliased_s - 1)

    def _is_steady(self) -> bool:
        """The patient lies still and breathes, so the costliest fits need not run every second."""
        breathes = self.resp.value is not None and self.breathing.no_breath_s < _STEADY_WITHIN_S
        return breathes and self.presence.confirmed and self.readable_s > _STEADY_AFTER_S

    def _go_blind(self) -> None:
        if self.motion is not None or self.resp is not ACQUIRING:
            self.breathing.interrupt()
            self._pulse._doubt_template()
        self.motion, self.resp, self.pulse = None, ACQUIRING, PulseResult(ACQUIRING)

    def _context(self, motion: Motion, proof: Proof) -> BreathContext:
        front, echoes = self._front, None
        if front.wavelength_m >= MILLIMETRE_WAVE_M:
            echoes = front.bins.since(motion.start)[:, around(front, self.chest, _TRUNK_M)]
        arcs, near = self.presence.arcs, around(front, self.chest, 0)
        misfit = median(arcs.misfit[near])
        return BreathContext(proof, echoes, self.pulse.rate.value, misfit < _CLEAN_ARC)

    def _read_pulse(self, motion: Motion, t_s: int) -> PulseResult:
        usable = len(motion.chest_m) if motion.usable is None else motion.usable.sum()
        if usable < self._front.samples(SHORTEST_WINDOW_S):
            return PulseResult(ACQUIRING)
        front, arcs, breath_hz = self._front, self.presence.arcs, self.breathing.pace_hz
        own_bins = self._scene.bins_of(self.chest)
        return self._pulse.update(
            lambda from_s, racing: prepare(
                front, arcs, self.chest, motion.since(from_s), breath_hz, racing, own_bins
            ),
            t_s,
            motion,
            self.breathing._peaks_s if self.breathing.no_breath_s < _PAUSE_S else None,
        )
