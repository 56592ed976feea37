"""Who and what else is in the beam, and patients who come and go."""

from dataclasses import replace

from benchmarks.situations._draft import Draft
from edge.simulation import Arm, Arrive, Bag, Event, Fan, Leave, Person, PostureShift

_BEHIND_M = (0.3, 0.9)
_NEAREST_M = 0.18  # anything nearer would touch the radar's housing


def crew(draft: Draft) -> None:
    _seat_behind(draft)
    if draft.variant(2):
        draft.stop_breathing()


def loading(draft: Draft) -> None:
    """Someone is seated first, and the patient is slid in nearer."""
    _seat_behind(draft)
    draft.park()
    draft.episode = False
    draft.seconds = 120
    arrival = Arrive(draft.uniform(15, 30), draft.uniform(2, 6))
    draft.add(arrival)
    if draft.variant(2):
        draft.stop_breathing(arrival.at_s + draft.uniform(40, 55))


def lifeless_loading(draft: Draft) -> None:
    """In an episode; half of the time with someone seated behind."""
    if draft.variant(2):
        _seat_behind(draft)
    draft.park()
    draft.episode = True
    draft.stop_heart(0.0)
    draft.add(Arrive(draft.uniform(3, 25), draft.uniform(2, 6)))


def leaning_in(draft: Draft) -> None:
    """Someone comes in front of a patient who is being followed, and who later stops breathing."""
    draft.change(range_m=max(draft.patient.range_m, draft.uniform(0.55, 0.7)))
    range_m = max(draft.patient.range_m - draft.uniform(0.2, 0.45), _NEAREST_M)
    arrival = Arrive(draft.uniform(35, 50), draft.uniform(1, 3))
    draft.others.append(_person(draft, range_m, arrival, shade=draft.uniform(0, 0.5)))
    draft.stop_breathing(arrival.at_s + draft.uniform(8, 20))


def side_by_side(draft: Draft) -> None:
    draft.others.append(_person(draft, draft.patient.range_m + draft.uniform(-0.05, 0.05)))


def hands(draft: Draft) -> None:
    """An arm works over the chest now and then, and sometimes moves the patient."""
    at_s = draft.uniform(25, 45)
    while at_s < draft.seconds:
        arm = Arm(
            at_s=at_s,
            seconds=draft.uniform(4, 20),
            range_m=max(draft.patient.range_m - draft.uniform(0.05, 0.3), _NEAREST_M),
            echo=draft.log_uniform(0.3, 1.5),
            shade=draft.uniform(0.1, 0.8),
            work_mm=draft.log_uniform(2, 25),
        )
        draft.others.append(arm)
        if draft.chance(0.3):
            stir_m = draft.log_uniform(0.001, 0.005)
            draft.add(PostureShift(at_s + 1, arm.seconds - 2, draft.uniform(-0.01, 0.01), stir_m))
        at_s += arm.seconds + draft.uniform(12, 40)


def bag(draft: Draft) -> None:
    """On the road, or swinging freely in a still room."""
    if draft.chance(0.6):
        draft.drive()
    else:
        draft.vehicle = None
    swinging = Bag(
        range_m=draft.uniform(_NEAREST_M, draft.reach_m),
        echo=draft.log_uniform(0.2, 1.5),
        length_m=draft.log_uniform(0.1, 0.9),
        damping=draft.log_uniform(0.02, 0.15),
        swing_mm=draft.log_uniform(1, 20),
    )
    _beside_anyone(draft, swinging)


def fan(draft: Draft) -> None:
    """It looks like a rate between breathing's and the pulse's, really or by folding down."""
    hz = draft.log_uniform(0.3, 3.5)
    if draft.chance(0.5):
        frame_rate_hz = draft.radar.info().frame_rate_hz
        folds = max(1, round(draft.uniform(20, 100) / frame_rate_hz))  # 1,200-6,000 rpm
        hz = folds * frame_rate_hz + (hz if draft.chance(0.5) else -hz)
        size_mm, wander_share = draft.log_uniform(0.03, 0.4), draft.log_uniform(2e-5, 1e-3)
    else:
        size_mm, wander_share = draft.log_uniform(0.05, 2), draft.log_uniform(1e-4, 5e-3)
    range_m, echo = draft.uniform(_NEAREST_M, draft.reach_m), draft.log_uniform(0.2, 1.5)
    _beside_anyone(
        draft, Fan(range_m=range_m, echo=echo, hz=hz, size_mm=size_mm, wander_share=wander_share)
    )


def empty(draft: Draft) -> None:
    draft.occupied = False


def leaving(draft: Draft) -> None:
    draft.park()
    draft.add(Leave(draft.onset_s(), draft.uniform(2, 6)))


def _beside_anyone(draft: Draft, thing: Bag | Fan) -> None:
    """Over nobody, beside a living patient, or beside an arrest."""
    draft.others.append(thing)
    draft.occupied = draft.variant(3) > 0
    if draft.variant(3) == 2:
        draft.stop_heart()


def _seat_behind(draft: Draft) -> None:
    range_m = draft.patient_range_m(room_behind_m=_BEHIND_M[0])
    draft.change(range_m=range_m)
    behind_m = draft.uniform(_BEHIND_M[0], min(_BEHIND_M[1], draft.reach_m - range_m))
    draft.others.append(_person(draft, range_m + behind_m))


def _person(draft: Draft, range_m: float, *events: Event, shade: float = 0.0) -> Person:
    """A healthy adult, who may well echo more strongly than a patient under a blanket."""
    body = replace(
        draft.adult(range_m),
        resp_per_min=draft.uniform(10, 22),
        pulse_per_min=draft.uniform(55, 115),
        events=events,
    )
    return Person(
        body=body,
        echo=draft.log_uniform(0.3, 2),
        shade=shade,
        fidgets_per_min=draft.uniform(1, 8) if draft.chance(0.7) else 0.0,
        fidget_mm=draft.log_uniform(2, 20),
    )
