"""Chooses which body in the scene is the patient's, and observes it each second."""

from dataclasses import replace

import numpy as np

from edge.vitals._arrivals import Arrivals
from edge.vitals._body import BodyWatch
from edge.vitals._breath_check import Proof
from edge.vitals._compressions import CompressionWatch
from edge.vitals._observation import ACQUIRING, Body, BreathTimes, Observation
from edge.vitals._rhythms import SLOWEST_SWING_HZ, is_driving
from edge.vitals._scene import EXAMINE_S, SAME_BODY_M, Kind, Scene, Track
from edge.vitals._state import PatientState
from edge.vitals.frontend import FrontEnd
from edge.vitals.reading import NOT_MEASURED, Estimate, Fault, Reading, Reason
from edge.vitals.search import slow_power
from edge.vitals.settings import VitalsSettings
from edge.vitals.transit.estimator import Transit
from edge.vitals.transit.site import DistalSite
from edge.vitals.waveform import Tracer, Traces

_SURVEY_EVERY_S = 3  # once the patient is found, to save time
_SURVEY_ALONE_S, _UNDISTURBED_S = 6, 25  # and while they are alone, and have lain still this long
_SAME_PLACE_M = 0.11  # a candidate that jumps farther is another thing
_BEYOND_DOUBT = 0.98  # panting is too quick to tell from a rattle by its speed, but far steadier
_SURE_OF_BREATHS = 0.8  # quality at which a nearer body replaces the one that is followed
_OTHER_HEART = 0.05  # rates closer than this share are one heart, seen at two places
_OTHER_BREATHING = 0.08  # likewise for breathing
_ALIVE_FOR_S = 5  # in a row, before the patient is exchanged
_PAUSE_S = 8.0  # a patient in a longer pause is never given up for someone who breathes
_FORMER_PAUSE_S = 15.0  # nobody who sits or stands beside a stretcher stops breathing this long
_NO_PENDULUM_S = 3  # looks at a quick rhythm that must all find it to be no pendulum
_SIZED_S = 3  # noise is as large as a breath for less time
_LONG_FOLLOWED_S = 60  # loading takes less


class PatientWatch:
    def __init__(
        self, front: FrontEnd, settings: VitalsSettings, site: DistalSite | None = None
    ) -> None:
        self._front, self._settings, self._site = front, settings, site
        self._scene = Scene(front, settings)
        self._arrivals = Arrivals(front)
        self._compressions = CompressionWatch(front)
        self._tracer = Tracer(front)
        self._transit: Transit | None = None
        self._body: BodyWatch | None = None
        self._body_id = 0
        self._laid = self._two_people = self._left = False
        self._nearer: BodyWatch | None = None
        """Something nearer than the patient, while it is examined for life."""
        self._former: BodyWatch | None = None
        """The body that a nearer one replaced. If it stops breathing, it was the patient."""
        self._since = front.bins.end
        self._unsurveyed_s = self._nearer_alive_s = self._possible_until_s = 0
        self._looked_s = 0
        self._under_way = False
        """Nobody is loaded on the road: unless it breathes, whatever comes nearer is equipment."""
        self._own_state = PatientState(settings.patient_type)

    @property
    def left(self) -> bool:
        return self._left

    def fault(self, t_s: int, fault: Fault) -> Reading:
        """For use without a `Monitor`, as is `read`."""
        return self._own_state.decide(self._observe(t_s, fault, self._own_state.proof))

    def read(self, t_s: int) -> Reading:
        reading = self._own_state.decide(self._observe(t_s, None, self._own_state.proof))
        self._confirm(self._own_state.life_quality)
        return reading

    def trace(self, reading: Reading) -> Traces:
        """For the second just read."""
        body, front, zone = self._body, self._front, self._settings
        in_zone = (front.range_m >= zone.min_range_m) & (front.range_m <= zone.max_range_m)
        power = slow_power(front, body.presence.clean_from if body else self._since) * in_zone
        return self._tracer.trace(reading, body.motion if body else None, power)

    def _set_type(self, settings: VitalsSettings) -> None:
        self._settings = self._scene.settings = settings
        for body in filter(None, (self._body, self._nearer, self._former)):
            body.set_type(settings)

    def _look_again(self) -> None:
        self._scene.look_again()
        self._former, self._looked_s, self._under_way = None, self._scene.now_s, False

    def _confirm(self, quality: float | None) -> None:
        if quality is not None and self._body:
            self._body.presence.saw_life(quality)

    def _observe(
        self, t_s: int, fault: Fault | None, proof: Proof, pulse_at_m: float | None = None
    ) -> Observation:
        """`pulse_at_m` is a range at which another method has seen a pulse."""
        self._left = False
        if fault:
            self._interrupt()
            return replace(self._observation(t_s), fault=fault)
        self._survey()
        if not self._followed:
            self._search(pulse_at_m)
        if (body := self._body) is None:
            return self._observation(t_s)
        expected = proof is Proof.THREE_BREATHS and not self._scene.has_pendulum
        if self._compressions.update(body.chest, expected=expected):
            body.hide()
        else:
            body.update(t_s, proof)
        if body.presence.left:
            self._lose_body()
        elif self._followed:
            self._watch_others(body, t_s)
        return self._observation(t_s)

    @property
    def _followed(self) -> BodyWatch | None:
        return self._body if self._body and self._body.presence.confirmed else None

    def _interrupt(self) -> None:
        self._nearer = None
        for body in filter(None, (self._body, self._former)):
            body.interrupt()
        self._since = self._front.bins.end + self._front.samples(0.6)
        self._scene.interrupt(self._since)
        self._arrivals.forget()
        self._compressions.interrupt(self._since)

    def _survey(self) -> None:
        self._arrivals.update()
        self._unsurveyed_s += 1
        body = self._followed
        if body and self._unsurveyed_s < self._survey_every_s(body):
            return
        self._scene.update(body.chest if body else None, self._unsurveyed_s)
        if body and self._scene.overlaps(body.chest, self._unsurveyed_s):
            self._two_people = True
        self._unsurveyed_s, found = 0, self._scene.survey
        settled = (
            body and min(body.watched_s, self._scene.now_s - self._looked_s) > _LONG_FOLLOWED_S
        )
        self._under_way = bool(settled and found and is_driving(found.accel_mps2))

    def _survey_every_s(self, body: BodyWatch) -> int:
        if self._nearer and (track := self._scene.at(self._nearer.chest)) and track.breath_sized:
            return 1
        alone = not any(track.breath_sized for track in self._scene.others(body.chest))
        return _SURVEY_ALONE_S if alone and body.readable_s > _UNDISTURBED_S else _SURVEY_EVERY_S

    def _search(self, pulse_at_m: float | None) -> None:
        scene, body = self._scene, self._body
        track = scene.at(body.chest) if body else None
        if body and track and body.watched_s >= EXAMINE_S and scene.unexamined(track):
            track.examined_at_s, body.watched_s = scene.now_s, 0
        candidate = scene.best_candidate()
        chest = candidate.mover.bin if candidate else None
        if pulse_at_m is not None and not (candidate and candidate.breath_sized):
            chest = int(np.abs(self._front.range_m - pulse_at_m).argmin())
        if chest is None:
            self._follow(None)
        elif body is None or abs(self._front.range_m[chest] - body.range_m) > _SAME_PLACE_M:
            self._follow(self._new_body(chest))

    def _new_body(self, chest: int) -> BodyWatch:
        return BodyWatch(self._front, self._settings, self._scene, chest, self._since)

    def _follow(self, body: BodyWatch | None, *, laid: bool = False) -> None:
        self._body, self._nearer, self._laid, self._two_people = body, None, laid, False
        self._body_id += 1
        self._transit = Transit(self._front, self._site) if self._site else None

    def _lose_body(self) -> None:
        former, self._former = self._former, None
        self._follow(former, laid=former is not None)
        if former is None:
            self._left, self._since = True, self._front.bins.end
            self._scene.interrupt(self._since)
            self._front.drift.enabled = True

    def _watch_others(self, body: BodyWatch, t_s: int) -> None:
        if body.presence.window_from >= self._front.bins.end - self._front.samples(1):
            self._two_people = False  # someone has moved, and may have gone
        if self._former and self._former_stopped_breathing(self._former, t_s):
            former, self._former = self._former, None
            self._follow(former, laid=True)
        elif body.breathing.no_breath_s > _PAUSE_S or self._compressions.rate.value:
            self._nearer = None
        elif (chest := self._laid_before(body)) is not None:
            self._replace(body, self._new_body(chest))
        elif (nearer := self._examine_nearer(body, t_s)) is not None:
            self._replace(body, nearer)

    def _replace(self, body: BodyWatch, nearer: BodyWatch) -> None:
        self._former = body
        self._arrivals.forget()
        self._follow(nearer, laid=True)

    def _former_stopped_breathing(self, former: BodyWatch, t_s: int) -> bool:
        former.update(t_s, Proof.ONE_BREATH, with_pulse=False)
        if former.resp.value is not None:
            former.presence.saw_life(former.resp.quality)
        if former.presence.left:
            self._former = None
            return False
        track = self._scene.at(former.chest)
        still = track is None or not track.breath_sized or track not in self._scene.tracks
        # Someone who got up unseen leaves no breath either, so only an undisturbed stop counts.
        return still and _FORMER_PAUSE_S < former.breathing.no_breath_s < former.readable_s

    def _laid_before(self, body: BodyWatch) -> int | None:
        if self._under_way:
            return None
        arcs, min_range_m = body.presence.arcs, self._settings.min_range_m
        return self._arrivals.body_before(body.chest, arcs, min_range_m)

    def _examine_nearer(self, body: BodyWatch, t_s: int) -> BodyWatch | None:
        """The nearer body, once it has shown a life of its own."""
        scene = self._scene
        track = next((t for t in scene.others(body.chest) if self._may_be_patient(t, body)), None)
        nearer = self._nearer
        if track is None:
            self._nearer = None
            return None
        if nearer is None or abs(nearer.range_m - track.range_m) > _SAME_PLACE_M:
            nearer = self._nearer = self._new_body(track.mover.bin)
            self._nearer_alive_s = 0
        nearer.update(t_s, Proof.ONE_BREATH)
        breathes = track.kind is Kind.PERSON and nearer.resp.quality > _SURE_OF_BREATHS
        # An echo of the patient, or a limb, has the patient's own rates.
        breathes = breathes and _differ(nearer.resp, body.resp, _OTHER_BREATHING)
        beats = nearer.pulse.proves_life and _differ(
            nearer.pulse.rate, body.pulse.rate, _OTHER_HEART
        )
        self._nearer_alive_s = self._nearer_alive_s + 1 if breathes or beats else 0
        if self._nearer_alive_s >= _ALIVE_FOR_S:
            return nearer
        if (
            nearer.watched_s >= EXAMINE_S
            and not self._nearer_alive_s
            and track.kind is not Kind.PERSON
        ):
            track.examined_at_s, self._nearer = scene.now_s, None
        return None

    def _may_be_patient(self, track: Track, body: BodyWatch) -> bool:
        return (
            track.in_zone
            and track.range_m < body.range_m - SAME_BODY_M
            and track.kind is not Kind.OBJECT
            and not track.is_crew
            and (track.kind is Kind.PERSON or self._scene.unexamined(track))
            and (track.breath_sized or not self._under_way)
        )

    def _observation(self, t_s: int) -> Observation:
        body, scene = self._body, self._scene
        tracks = scene.others(body.chest) if body else scene.tracks
        seen = Observation(
            t_s=t_s,
            body_id=self._body_id,
            left=self._left,
            compressions=self._compressions.rate if body else CompressionWatch.NONE,
            second_person=self._two_people or any(track.kind is Kind.PERSON for track in tracks),
            ptt_ms=ACQUIRING if self._site else NOT_MEASURED,
        )
        if body is None:
            return seen
        track, followed = scene.at(body.chest), body.presence.confirmed
        is_object = track is not None and track.kind is Kind.OBJECT
        breath_sized = body.presence.heaving and not is_object
        may_confirm = (
            track is not None
            and (breath_sized or body.resp.quality > _BEYOND_DOUBT)
            and not (is_object or scene.undecided_before(track))
            and (track.steady_s >= _NO_PENDULUM_S or (body.resp.value or 0) < 60 * SLOWEST_SWING_HZ)
        )
        if breath_sized and track and track.breath_sized_s >= _SIZED_S:
            self._possible_until_s = t_s + _SIZED_S  # a restless body's echo jumps between bins
        kind = Body.POSSIBLE if t_s <= self._possible_until_s and not is_object else Body.NONE
        since_s = body.presence.clean_from / self._front.rate_hz
        return replace(
            seen,
            body=Body.LAID if self._laid else Body.THERE if followed else kind,
            moving=body.presence.moving,
            readable_s=body.readable_s,
            may_confirm=may_confirm,
            range_m=Estimate(body.range_m),
            resp=body.resp,
            breaths=body.breathing._times or BreathTimes(min(since_s, t_s - body.watched_s)),
            pulse=body.pulse,
            two_people=self._two_people,
            frame_rate_too_low=body.frame_rate_too_low,
            ptt_ms=self._transit_ms(body, t_s) if self._transit else NOT_MEASURED,
        )

    def _transit_ms(self, body: BodyWatch, t_s: int) -> Estimate:
        presence = body.presence
        if self._transit is None or body.motion is None or not presence.confirmed:
            return Estimate.withheld(Reason.ACQUIRING)
        return self._transit.update(presence.arcs, body.chest, presence.clean_from, t_s)


def _differ(rate: Estimate, other: Estimate, share: float) -> bool:
    """Whether there is a rate, and it is not the other's."""
    if rate.value is None:
        return False
    return other.value is None or abs(rate.value / other.value - 1) > share
