"""All that is known of one patient. The next patient gets a new one, so nothing carries over."""

from dataclasses import replace
from functools import partial

from edge.vitals.body_rhythm import breath_intervals_s
from edge.vitals.breathing import Breathing
from edge.vitals.frontend import FrontEnd
from edge.vitals.motion import Motion
from edge.vitals.presence import Presence
from edge.vitals.pulse.estimator import SHORTEST_WINDOW_S, Pulse, PulseResult
from edge.vitals.pulse.signal import prepare
from edge.vitals.reading import Estimate, Fault, Reading, Reason, State
from edge.vitals.settings import BANDS, VitalsSettings
from edge.vitals.transit.estimator import Transit
from edge.vitals.transit.site import DistalSite
from edge.vitals.waveform import Tracer, Traces

_FIRST_LOOK_S = 5
_BREATH_WINDOW_S = 32.0
_BEYOND_DOUBT = 0.98
_SAME_BODY_M = 0.15


class PatientWatch:
    def __init__(
        self, front: FrontEnd, settings: VitalsSettings, site: DistalSite | None = None
    ) -> None:
        self._front = front
        self._bands = BANDS[settings.patient_type]
        self._presence = Presence(front, settings)
        self._breathing = Breathing(front.rate_hz, self._bands)
        self._pulse = Pulse(front.rate_hz, self._bands)
        self._transit = Transit(front, site) if site else None
        self._tracer = Tracer(front)
        self._motion: Motion | None = None
        self._watched_m: float | None = None
        self._looked_s = 0

    @property
    def left(self) -> bool:
        return self._presence.left

    def fault(self, t_s: int, fault: Fault) -> Reading:
        self._presence.interrupt()
        self._interrupt()
        return self._with_transit(_blank(t_s, State.SENSOR_FAULT, Reason.SENSOR_FAULT, fault=fault))

    def read(self, t_s: int) -> Reading:
        return self._with_transit(self._read_chest(t_s))

    def trace(self, reading: Reading) -> Traces:
        """For the second just read."""
        return self._tracer.trace(reading, self._motion, self._presence.slow_power())

    def _with_transit(self, reading: Reading) -> Reading:
        presence = self._presence
        if self._transit is None:
            return reading
        if reading.range_m.value is None or presence.chest is None:
            return replace(reading, ptt_ms=reading.range_m)  # withheld, for the same reason
        ptt = self._transit.update(presence.arcs, presence.chest, presence.clean_from, reading.t_s)
        return replace(reading, ptt_ms=ptt)

    def _read_chest(self, t_s: int) -> Reading:
        presence = self._presence
        motion = self._motion = presence.update(breathing=self._breathing.no_breath_s < 2)
        self._looked_s += 1
        if presence.left or presence.chest is None:
            self._watched_m = None
            return self._nobody(t_s)
        range_m = float(self._front.range_m[presence.chest])
        if not presence.confirmed:
            self._watch(range_m)
        if motion is None:
            self._interrupt()
            seen = Estimate(1, presence.certainty) if presence.confirmed else None
            if presence.moving:
                return _blank(t_s, State.DISTURBED, Reason.MOVEMENT, presence=seen)
            return _blank(t_s, State.ACQUIRING, Reason.ACQUIRING, presence=seen)

        recent = motion.since(t_s - _BREATH_WINDOW_S)
        ask_body = partial(breath_intervals_s, self._front, presence.chest, recent.start)
        resp = self._breathing.update(recent, t_s, ask_body)
        pulse = self._read_pulse(motion, presence.chest, t_s)
        breathes = resp.value is not None or resp.reason in (Reason.ABOVE_RANGE, Reason.BELOW_RANGE)
        # Panting is too quick to tell from a rattle by its speed, but it is far steadier.
        like_a_chest = presence.confirmed or presence.heaving or resp.quality > _BEYOND_DOUBT
        if pulse.proves_life or (breathes and like_a_chest):
            presence.saw_life(max(resp.quality, pulse.rate.quality))
        if not presence.confirmed:
            if presence.heaving:
                return _blank(t_s, State.ACQUIRING, Reason.ACQUIRING)
            return self._nobody(t_s)
        settling = resp.reason is Reason.ACQUIRING and pulse.rate.value is None
        return Reading(
            t_s=t_s,
            state=State.ACQUIRING if settling else State.MONITORING,
            presence=Estimate(1, presence.certainty),
            range_m=Estimate(range_m, presence.certainty),
            resp_per_min=resp,
            pulse_per_min=pulse.rate,
            no_breath_s=self._breathing.no_breath_s,
            no_pulse_s=pulse.no_pulse_s,
            beats_s=pulse.beats_s,
            variability=pulse.variability,
        )

    def _read_pulse(self, motion: Motion, chest: int, t_s: int) -> PulseResult:
        if len(motion.chest_m) < self._front.samples(SHORTEST_WINDOW_S):
            return PulseResult(Estimate.withheld(Reason.ACQUIRING))
        front, arcs, breath_hz = self._front, self._presence.arcs, self._breathing.pace_hz
        return self._pulse.update(
            lambda from_s, racing: prepare(
                front, arcs, chest, motion.since(from_s), breath_hz, racing
            ),
            t_s,
        )

    def _watch(self, range_m: float) -> None:
        """Until a patient is confirmed, the search may jump to something else."""
        if self._watched_m is None or abs(range_m - self._watched_m) > _SAME_BODY_M:
            self._breathing = Breathing(self._front.rate_hz, self._bands)
            self._pulse.interrupt()
        self._watched_m = range_m

    def _interrupt(self) -> None:
        self._breathing.interrupt()
        self._pulse.interrupt()

    def _nobody(self, t_s: int) -> Reading:
        if t_s < _FIRST_LOOK_S:
            return _blank(t_s, State.ACQUIRING, Reason.ACQUIRING)
        # A body that has never moved looks the same, so this never becomes certain.
        nobody = Estimate(0, min(0.9, self._looked_s / 20))
        return _blank(t_s, State.NO_PATIENT, Reason.NO_PATIENT, presence=nobody)


def _blank(
    t_s: int,
    state: State,
    reason: Reason,
    *,
    fault: Fault | None = None,
    presence: Estimate | None = None,
) -> Reading:
    none = Estimate.withheld(reason)
    return Reading(
        t_s=t_s,
        state=state,
        fault=fault,
        presence=presence or none,
        range_m=none,
        resp_per_min=none,
        pulse_per_min=none,
    )
