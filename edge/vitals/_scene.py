"""The things that move in the beam, followed from second to second, and what each one is."""

from dataclasses import dataclass
from enum import Enum, auto

from edge.vitals._fitted import PENDULUM
from edge.vitals._logistic import Table, chance
from edge.vitals._movers import Mover, Survey, survey
from edge.vitals._rhythms import Rhythm, two_people_at
from edge.vitals.frontend import FrontEnd
from edge.vitals.settings import BANDS, VitalsSettings

BEYOND_ZONE_M = 0.5
"""Someone this far outside the zone still reaches into its bins, and must be seen for that."""
SAME_BODY_M = 0.19
"""A trunk is about this deep, so motion nearer than this to the chest is the patient's own."""
_MOST_TRACKS = 5  # bounds the time; a cabin holds fewer things that move
_FOLLOW_M = 0.12  # a peak wanders over the trunk by less than this from one look to the next
_CLEAR_M = 0.12  # from an echo, where it has fallen by 30 dB
_FORGET_S = 8  # unseen for this long, it has gone
_FORGET_OBJECT_S = 120  # a bag hangs still at a red light, and swings again afterwards
_EVIDENCE_S = 4  # regular breathing for this long makes a person
_SWING_EVIDENCE_S = 20  # as long without swinging undoes the verdict
_SWING_WEIGHT = 5  # a pendulum fails the test more often than a chest passes it
_SWINGS_FROM, _STEADY_BELOW = 0.9, 0.3  # chances of a pendulum; between them nothing is decided
_STRONG = 0.1  # of the strongest's power: a nearer mover this strong is examined first
_FAINTEST_PERSON = 0.004  # of the strongest's power: an infant before a large adult
EXAMINE_S = 16  # a person shows breaths or beats in this time
_EXAMINE_AGAIN_S = 120  # it doubles the work, so it is done seldom
_CREW_AFTER_S = 10  # seen beside the patient for this long, it is someone else
_OVERLAP_EVIDENCE_S = 5  # one body that changes its rate has two lines for less


class Kind(Enum):
    UNKNOWN = auto()
    PERSON = auto()
    OBJECT = auto()


@dataclass(eq=False)
class Track:
    mover: Mover
    range_m: float
    in_zone: bool
    first_seen_s: int
    last_seen_s: int = 0
    breath_sized: bool = False
    """It moves as slowly and as far as a breath. A rattling fitting is quick and small."""
    breath_sized_s: int = 0
    regular_s: int = 0
    swinging_s: int = 0
    steady_s: int = 0
    """How often it has been regular since it last might have been a pendulum."""
    swing_signs: Table | None = None
    """Of the last look, for `make fit`."""
    beside_patient_s: int = 0
    examined_at_s: float = -_EXAMINE_AGAIN_S
    """When it was last found to show neither breaths nor beats."""

    @property
    def kind(self) -> Kind:
        if self.swinging_s:
            return Kind.OBJECT
        return Kind.PERSON if self.regular_s >= _EVIDENCE_S else Kind.UNKNOWN

    @property
    def is_crew(self) -> bool:
        return self.beside_patient_s >= _CREW_AFTER_S


class Scene:
    """It outlives a patient: the crew are still the crew when the stretcher is empty."""

    def __init__(self, front: FrontEnd, settings: VitalsSettings) -> None:
        self._front = front
        self.settings = settings
        self._tracks: list[Track] = []
        self._from = front.bins.end
        self._overlap_s = 0
        self.now_s = 0
        self.survey: Survey | None = None

    @property
    def tracks(self) -> list[Track]:
        """Those that move now, the nearest first."""
        return [track for track in self._tracks if track.last_seen_s == self.now_s]

    @property
    def has_pendulum(self) -> bool:
        return any(track.kind is Kind.OBJECT for track in self._tracks)

    def update(self, patient: int | None, elapsed_s: int = 1) -> None:
        """`patient` is the bin of a confirmed patient's chest."""
        seen_before = self.tracks
        self.now_s += elapsed_s
        self.survey = found = survey(self._front, self._from)
        taken: list[Track] = []
        for mover in found.movers[:_MOST_TRACKS]:
            if track := self._match(mover, taken):
                taken.append(track)
                track.breath_sized_s *= track in seen_before
                self._judge(track, found, elapsed_s)
        self._tracks = sorted(filter(self._is_remembered, self._tracks), key=lambda t: t.range_m)
        if patient is not None:
            for track in self.others(patient):
                behind = track.mover.bin > patient
                track.beside_patient_s += elapsed_s * (behind and track.kind is Kind.PERSON)

    def interrupt(self, start: int) -> None:
        """Samples before `start` are of no use."""
        self._from = start

    def look_again(self) -> None:
        """Whoever is nearest may be the patient now, whatever was thought of them."""
        for track in self._tracks:
            track.beside_patient_s, track.examined_at_s = 0, -_EXAMINE_AGAIN_S

    def at(self, chest: int) -> Track | None:
        """The track of the body with this chest, if it moves now or is a known object."""
        range_m = self._front.range_m[chest]
        seen = self.tracks
        near = [track for track in self._tracks if abs(track.range_m - range_m) <= SAME_BODY_M]
        return min(near, key=lambda t: (t not in seen, abs(t.range_m - range_m)), default=None)

    def others(self, chest: int) -> list[Track]:
        """All that is not this body or its echo, the nearest first."""
        range_m = self._front.range_m
        return [
            track
            for track in self.tracks
            if all(abs(range_m[peak] - range_m[chest]) > _FOLLOW_M for peak in track.mover.peaks)
            and abs(track.range_m - range_m[chest]) > SAME_BODY_M
        ]

    def bins_of(self, chest: int) -> slice:
        """Those about this chest that are clear of other people, and of things that swing."""
        clear = round(_CLEAR_M / self._front.spacing_m)
        others = [track.mover.bin for track in self.others(chest) if track.kind is not Kind.UNKNOWN]
        first = max((other + clear for other in others if other < chest), default=0)
        return slice(first, min((other - clear for other in others if other > chest), default=None))

    def breathing_near(self, range_m: float, reach_m: float, since: int) -> list[int]:
        """The bins near this range that have breathed since a movement, the strongest first.

        The crew and known objects are left out: a patient who stops breathing is not them.
        """
        least_m = BANDS[self.settings.patient_type].least_breath_m
        known_m = [t.range_m for t in self._tracks if t.beside_patient_s or t.kind is Kind.OBJECT]
        found = []
        for mover in survey(self._front, since).movers:
            at_m = self._front.range_m[mover.bin]
            from_m = abs(at_m - range_m)
            ours = from_m <= reach_m and all(from_m < abs(at_m - other_m) for other_m in known_m)
            if ours and mover.is_breath_sized(least_m):
                found.append(mover.bin)
        return found

    def overlaps(self, chest: int, elapsed_s: int) -> bool:
        """Whether two people have been breathing at this range for some seconds."""
        found, range_m = self.survey, self._front.range_m
        two = found is not None and two_people_at(found, range_m[found.bins] - range_m[chest])
        objects = (track for track in self.tracks if track.kind is Kind.OBJECT)
        two = two and all(abs(track.range_m - range_m[chest]) > SAME_BODY_M for track in objects)
        self._overlap_s = self._overlap_s + elapsed_s if two else max(0, self._overlap_s - 1)
        self._overlap_s = min(self._overlap_s, 2 * _OVERLAP_EVIDENCE_S)
        return self._overlap_s >= _OVERLAP_EVIDENCE_S

    def best_candidate(self) -> Track | None:
        """Where to look for a patient: the nearest that may be a living body."""
        tracks = [track for track in self.tracks if track.in_zone and not track.is_crew]
        movers = [track for track in tracks if track.kind is not Kind.OBJECT]
        strongest = max((track.mover.power for track in movers), default=0.0)
        for track in movers:
            share = track.mover.power / strongest
            regular = track.kind is Kind.PERSON and share > _FAINTEST_PERSON
            if track.breath_sized and (regular or (share > _STRONG and self.unexamined(track))):
                return track
        for track in movers:
            if track.breath_sized and track.mover.power == strongest:
                return track
        # A heartbeat alone is small, and one that is nearly a sine can pass for a pendulum.
        pool = [track for track in movers if self.unexamined(track)]
        pool = pool or [track for track in tracks if self.unexamined(track)] or movers
        return max(pool, key=lambda track: (track.breath_sized, track.mover.power), default=None)

    def undecided_before(self, candidate: Track) -> bool:
        """Whether something nearer may yet turn out to be a person who breathes slowly."""
        return any(
            track.in_zone
            and track.breath_sized
            and track.kind is Kind.UNKNOWN
            and track.range_m < candidate.range_m
            and track.mover.power > _FAINTEST_PERSON * candidate.mover.power
            and self.now_s - track.first_seen_s < EXAMINE_S
            for track in self.others(candidate.mover.bin)
        )

    def unexamined(self, track: Track) -> bool:
        return self.now_s - track.examined_at_s >= _EXAMINE_AGAIN_S

    def _match(self, mover: Mover, taken: list[Track]) -> Track | None:
        """None for a weaker part of a body that has its track already."""
        range_m, settings = float(self._front.range_m[mover.bin]), self.settings
        if any(abs(track.range_m - range_m) <= _FOLLOW_M for track in taken):
            return None
        in_zone = settings.min_range_m <= range_m <= settings.max_range_m
        free = [track for track in self._tracks if track not in taken]
        track = min(free, key=lambda track: abs(track.range_m - range_m), default=None)
        if track is None or abs(track.range_m - range_m) > SAME_BODY_M:
            self._tracks.append(track := Track(mover, range_m, in_zone, self.now_s))
        track.mover, track.range_m, track.in_zone = mover, range_m, in_zone
        track.last_seen_s = self.now_s
        return track

    def _judge(self, track: Track, found: Survey, elapsed_s: int) -> None:
        mover, rhythm = track.mover, Rhythm(track.mover)
        least_m = BANDS[self.settings.patient_type].least_breath_m
        was_breath_sized = track.breath_sized
        track.breath_sized = mover.is_breath_sized(least_m)
        track.breath_sized_s = (track.breath_sized_s + elapsed_s) * track.breath_sized
        if track.breath_sized and not was_breath_sized:
            track.examined_at_s = -_EXAMINE_AGAIN_S
        track.swing_signs, swings = None, 0.0
        if rhythm.may_swing:
            track.swing_signs = signs = rhythm.swing_signs(found, self._front.spacing_m)
            swings = chance(PENDULUM, signs) if signs else 0.5
        if swings >= _STEADY_BELOW:
            track.steady_s = 0
            track.swinging_s += _SWING_WEIGHT * elapsed_s * (swings >= _SWINGS_FROM)
        elif track.breath_sized or rhythm.may_swing:
            track.steady_s += rhythm.is_regular
            track.swinging_s -= elapsed_s * track.breath_sized
        track.swinging_s = min(max(track.swinging_s, 0), _SWING_EVIDENCE_S)
        regular = track.breath_sized and rhythm.is_regular
        track.regular_s += elapsed_s if regular else -elapsed_s
        track.regular_s = min(max(track.regular_s, 0), 3 * _EVIDENCE_S)

    def _is_remembered(self, track: Track) -> bool:
        keep_s = _FORGET_OBJECT_S if track.kind is Kind.OBJECT else _FORGET_S
        # A rattle comes and goes with the road, and need not be examined each time.
        examined = not (self.unexamined(track) or track.breath_sized)
        return examined or self.now_s - track.last_seen_s <= keep_s
