"""The patient's state. It alone decides presence, the time without a breath, and what is withheld.

NOBODY -> BREATHING            a sign of life, or a body laid before the one that was followed
BREATHING <-> NOT_BREATHING    a pause, and the breaths that end it
NOT_BREATHING -> PULSELESS     no beat, where this patient's would show
any -> COMPRESSIONS <-> BETWEEN_COMPRESSIONS
PULSELESS, BETWEEN_COMPRESSIONS -> NOT_BREATHING or BREATHING    a pulse, or breaths
any -> NOBODY                  the body is seen to go, or another is followed
"""

from dataclasses import replace
from enum import Enum, auto

from edge.vitals._apnoea_clock import ApnoeaClock
from edge.vitals._breath_check import Proof
from edge.vitals._observation import Body, Observation
from edge.vitals.pulse.estimator import PulseResult
from edge.vitals.reading import NOT_MEASURED, Estimate, Reading, Reason, State, Variability
from edge.vitals.settings import BANDS, PatientType

_FIRST_LOOK_S = 5  # before this, an empty stretcher has not been looked at for long enough
_SURE_OF_NOBODY_S = 20  # the slowest breathing shows in this time
_MOST_SURE_OF_NOBODY = 0.9  # a body that has never moved looks the same
_LAID_CERTAINTY = 0.5  # of a body that has shown no life since it last moved
_PAUSE_S = 6.0  # longer than the rest between breaths at any rate that does not alarm
_PULSELESS_S = 10.0  # from here it stays known, though the road may then hide the lack of a beat
_PULSE_LOST_S = 4  # unshown for this long in a pause, the heart may have stopped too
_TOGETHER_S = (-6.0, 15.0)  # if it ended within these times after the last breath
_COMPRESSIONS_HOLD_S = 2  # through a weak stroke or two
_BEYOND_RANGE = (Reason.ABOVE_RANGE, Reason.BELOW_RANGE)


class Phase(Enum):
    NOBODY = auto()
    BREATHING = auto()
    """Or breathing is not measured."""
    NOT_BREATHING = auto()
    PULSELESS = auto()
    COMPRESSIONS = auto()
    BETWEEN_COMPRESSIONS = auto()


_ARREST = (Phase.PULSELESS, Phase.COMPRESSIONS, Phase.BETWEEN_COMPRESSIONS)


class PatientState:
    def __init__(self, patient_type: PatientType) -> None:
        self.patient_type = patient_type
        self.phase = Phase.NOBODY
        self._body_id = self._looked_s = self._t_s = 0
        self._clock = ApnoeaClock()
        self._certainty = 0.0
        self._pulse_shown_s: int | None = None
        self._last_beat_s: float | None = None
        """Set once the pulse is known to have stopped."""
        self._compressed_s = 0
        self.life_quality: float | None = None
        """Of this second's sign of life, if there was one."""

    @property
    def proof(self) -> Proof:
        """What it takes for movements of the chest to end the present pause."""
        if self.phase in _ARREST:
            return Proof.THREE_BREATHS
        if self._pulse_shown_s is None:
            return Proof.ONE_BREATH
        # A pulse that ended with the breathing may have stopped too, and then a breath is a gasp.
        after_s = self._pulse_shown_s - self._clock.last_breath_s
        lost = (
            self._t_s - self._pulse_shown_s > _PULSE_LOST_S
            and _TOGETHER_S[0] < after_s < _TOGETHER_S[1]
        )
        return Proof.TWO_BREATHS if lost else Proof.ONE_BREATH

    def decide(self, seen: Observation) -> Reading:
        self._t_s, self._looked_s = seen.t_s, self._looked_s + 1
        if seen.left or seen.body_id != self._body_id:
            self._forget(seen)
        seen = self._with_limb_pulse(seen)
        compressed = seen.compressions.value is not None
        self._compressed_s = seen.t_s if compressed else self._compressed_s
        self._clock.update(seen, compressed=compressed or self.phase is Phase.COMPRESSIONS)
        self.life_quality = self._sign_of_life(seen)
        self._certainty = min(self._certainty, _LAID_CERTAINTY) if seen.moving else self._certainty
        self._certainty = max(self._certainty, self.life_quality or 0.0)
        self.phase = self._next_phase(seen)
        if self.phase not in _ARREST:
            self._last_beat_s = None
        elif self._last_beat_s is None and (seen.pulse.no_pulse_s or 0) >= _PULSELESS_S:
            self._last_beat_s = seen.t_s - (seen.pulse.no_pulse_s or 0)
        reading = self._reading(seen)
        if _is_rate(reading.pulse_per_min):
            self._pulse_shown_s = seen.t_s
        return reading

    def _forget(self, seen: Observation) -> None:
        if seen.left:
            self._looked_s = 0
        self.phase, self._body_id, self._clock = Phase.NOBODY, seen.body_id, ApnoeaClock()
        self._certainty, self._pulse_shown_s = 0.0, None

    def _with_limb_pulse(self, seen: Observation) -> Observation:
        """A limb shows the pulse with no breathing over it, but also shows compressions."""
        limb, chest = seen.limb_pulse, seen.pulse
        unread = chest.rate.reason in (Reason.LOW_QUALITY, Reason.ACQUIRING)
        if limb is None or limb.value is None or not unread or self.phase in _ARREST:
            return seen
        rate = Estimate.within(limb.value, limb.quality, BANDS[self.patient_type].pulse_per_min)
        return replace(seen, pulse=PulseResult(rate, proves_life=True))

    def _sign_of_life(self, seen: Observation) -> float | None:
        if seen.fault or seen.left:
            return None
        if seen.compressions.value is not None:
            return seen.compressions.quality
        if seen.body is Body.LAID and self.phase is Phase.NOBODY:
            return _LAID_CERTAINTY
        known = self.phase is not Phase.NOBODY
        fresh = self._clock.last_breath_s > seen.t_s - seen.readable_s
        breathes = _is_rate(seen.resp) and fresh and (known or seen.may_confirm)
        if breathes or seen.pulse.proves_life or seen.arrival_ms.value is not None:
            return max(seen.resp.quality, seen.pulse.rate.quality, seen.arrival_ms.quality)
        return None

    def _next_phase(self, seen: Observation) -> Phase:
        phase = self.phase
        if seen.compressions.value is not None:
            return Phase.COMPRESSIONS
        if phase is Phase.NOBODY and self.life_quality is None:
            return phase
        if phase is Phase.COMPRESSIONS:
            holds = seen.t_s - self._compressed_s <= _COMPRESSIONS_HOLD_S
            return phase if holds else Phase.BETWEEN_COMPRESSIONS
        after_s = self._compressed_s if phase is Phase.BETWEEN_COMPRESSIONS else 0
        if self._clock.paused_s < _PAUSE_S and self._clock.last_breath_s >= after_s:
            return Phase.BREATHING
        if _is_rate(seen.pulse.rate):
            return Phase.NOT_BREATHING
        if phase in _ARREST:
            return phase
        pulseless = (seen.pulse.no_pulse_s or 0) >= _PULSELESS_S
        return Phase.PULSELESS if pulseless else Phase.NOT_BREATHING

    def _reading(self, seen: Observation) -> Reading:
        if seen.fault:
            return _withheld(seen, State.SENSOR_FAULT, Reason.SENSOR_FAULT)
        if self.phase is Phase.NOBODY:
            return self._nobody(seen)
        known = replace(
            _withheld(seen, State.DISTURBED, Reason.MOVEMENT),
            presence=Estimate(1, self._certainty),
            no_breath_s=self._clock.no_breath_s,
            no_pulse_s=self._no_pulse_s(seen),
        )
        if self.phase is Phase.COMPRESSIONS:
            return _because(known, Reason.COMPRESSIONS)
        if seen.two_people:  # a breath may be either's, but a pause is the patient's too
            paused_s = None if self.phase is Phase.BREATHING else known.no_breath_s
            return replace(
                _because(known, Reason.TWO_PEOPLE), no_breath_s=paused_s, no_pulse_s=None
            )
        if seen.moving:
            return known
        resp, pulse = seen.resp, seen.pulse
        if self.phase in _ARREST and resp != NOT_MEASURED:
            resp = Estimate.withheld(Reason.NO_BREATHS)
        if seen.frame_rate_too_low:
            pulse = PulseResult(Estimate.withheld(Reason.FRAME_RATE_TOO_LOW))
            resp = resp if _is_rate(resp) else pulse.rate
        elif self._last_beat_s is not None:
            pulse = PulseResult(Estimate.withheld(Reason.NO_BEATS))
        waiting = resp.reason in (Reason.ACQUIRING, Reason.NOT_MEASURED)
        settling = waiting and pulse.rate.value is None
        if resp == NOT_MEASURED:
            settling = pulse.rate.reason is Reason.ACQUIRING
        range_m = seen.range_m
        return replace(
            known,
            state=State.ACQUIRING if settling else State.MONITORING,
            range_m=replace(
                range_m, quality=range_m.quality or self._certainty * bool(range_m.value)
            ),
            resp_per_min=resp,
            pulse_per_min=pulse.rate,
            beats_s=pulse.beats_s,
            variability=pulse.variability,
            ptt_ms=seen.ptt_ms,
            pwv_m_per_s=seen.pwv_m_per_s,
            arrival_ms=seen.arrival_ms,
            depth_m=seen.depth_m,
        )

    def _no_pulse_s(self, seen: Observation) -> float | None:
        if self._last_beat_s is not None:
            return seen.t_s - self._last_beat_s
        return None if seen.frame_rate_too_low else seen.pulse.no_pulse_s

    def _nobody(self, seen: Observation) -> Reading:
        if seen.moving and not seen.left:
            return _withheld(seen, State.DISTURBED, Reason.MOVEMENT)
        if seen.t_s < _FIRST_LOOK_S or (seen.body is Body.POSSIBLE and not seen.left):
            too_low = seen.frame_rate_too_low
            reason = Reason.FRAME_RATE_TOO_LOW if too_low else Reason.ACQUIRING
            return _withheld(seen, State.ACQUIRING, reason)
        nobody = Estimate(0, min(_MOST_SURE_OF_NOBODY, self._looked_s / _SURE_OF_NOBODY_S))
        return replace(_withheld(seen, State.NO_PATIENT, Reason.NO_PATIENT), presence=nobody)


def _is_rate(estimate: Estimate) -> bool:
    return estimate.value is not None or estimate.reason in _BEYOND_RANGE


_VALUES = (
    "range_m",
    "resp_per_min",
    "pulse_per_min",
    "ptt_ms",
    "pwv_m_per_s",
    "arrival_ms",
    "depth_m",
)


def _withheld(seen: Observation, state: State, reason: Reason) -> Reading:
    none = Estimate.withheld(reason)
    compressions = seen.compressions
    if state in (State.SENSOR_FAULT, State.NO_PATIENT) and compressions != NOT_MEASURED:
        compressions = none
    unmeasured = seen.pulse.variability.reason is Reason.NOT_MEASURED
    reading = Reading(
        t_s=seen.t_s,
        state=state,
        fault=seen.fault,
        presence=none,
        range_m=none,
        resp_per_min=seen.resp,
        pulse_per_min=none,
        ptt_ms=seen.ptt_ms,
        pwv_m_per_s=seen.pwv_m_per_s,
        arrival_ms=seen.arrival_ms,
        depth_m=seen.depth_m,
        compressions_per_min=compressions,
        second_person=None if seen.fault else seen.second_person,
        variability=seen.pulse.variability if unmeasured else Variability(),
    )
    return _because(reading, reason)


def _because(reading: Reading, reason: Reason) -> Reading:
    """With every value that this sensor measures withheld for this reason."""
    none = Estimate.withheld(reason)
    measured = [n for n in _VALUES if getattr(reading, n).reason is not Reason.NOT_MEASURED]
    return replace(reading, **dict.fromkeys(measured, none))  # type: ignore[arg-type]
