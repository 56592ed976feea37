"""Everything that moves in the chest radar's beam, put together."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from edge.dsp.jit import Floats
from edge.simulation._objects import Bag, BagModel, Fan, FanModel
from edge.simulation._people import Arm, ArmModel, Person, PersonModel
from edge.simulation.body import Body
from edge.simulation.common import Echoes
from edge.simulation.radar import Radar, Receiver
from edge.simulation.scene import Scene
from edge.simulation.vehicle import Ride

_T = TypeVar("_T")


class Beam:
    """Times must not go back from one call to the next."""

    def __init__(self, scene: Scene, radar: Radar) -> None:
        seed = scene.seed
        self._receiver = Receiver(radar, seed, scene.snr_db)
        self._body = Body(scene.patient, seed) if scene.patient else None
        self._crew: list[PersonModel | ArmModel] = [
            *(PersonModel(person, seed, n) for n, person in _numbered(scene, Person)),
            *(ArmModel(arm, seed, n) for n, arm in _numbered(scene, Arm)),
        ]
        self._bags = [BagModel(bag, seed, n) for n, bag in _numbered(scene, Bag)]
        self._fans = [FanModel(fan, seed, n) for n, fan in _numbered(scene, Fan)]
        springs = [bag.spring for bag in self._bags]
        self.ride = Ride(scene.vehicle, seed, springs) if scene.vehicle else None

    def frames(self, time_s: Floats) -> NDArray[Any]:
        ride = self.ride
        sway_m = ride.sway_m(time_s) if ride else np.zeros_like(time_s)
        modes_m = ride.modes_m(time_s) if ride else None
        echoes: list[Echoes | None] = []
        if self._body:
            body = self._body.echoes(time_s, sway_m, modes_m)
            for member in self._crew:
                body = Echoes(body.range_m, body.amplitude * (1 - member.shade(time_s))[:, None])
            echoes.append(body)
        if ride:
            echoes.append(ride.fitting(time_s))
        echoes += [member.echoes(time_s, sway_m, modes_m) for member in self._crew]
        for number, bag in enumerate(self._bags):
            echoes.append(bag.echoes(time_s, ride.spring_m(time_s, number) if ride else None))
        echoes += [fan.echoes(time_s) for fan in self._fans]
        shake_m = ride.bracket_m(time_s) if ride else None
        return self._receiver.frames(time_s, [group for group in echoes if group], shake_m)


def _numbered(scene: Scene, kind: type[_T]) -> list[tuple[int, _T]]:
    return list(enumerate(other for other in scene.others if isinstance(other, kind)))
