"""A published method beside the production path. It replaces values in a finished reading."""

from typing import Any

from numpy.typing import NDArray

from drivers.frames import RadarInfo
from edge.dsp.jit import Floats
from edge.vitals._chest_radar import ChestRadar
from edge.vitals.baseline import BaselineRates
from edge.vitals.reading import Reading, State
from edge.vitals.settings import Method, VitalsSettings
from edge.vitals.transit.published_rule import PublishedTransit


class _WithRates(ChestRadar):
    def __init__(self, info: RadarInfo, settings: VitalsSettings) -> None:
        super().__init__(info, settings)
        self._rates = BaselineRates(settings.method, info)
        self._present = False
        self.frame_listeners.append(self._push)

    def follow_up(self, reading: Reading, life_quality: float | None) -> Reading:
        if self._present and reading.state is State.NO_PATIENT:
            self._rates.reset()
        self._present = bool(reading.presence.value)
        return self._rates.apply(super().follow_up(reading, life_quality))

    def forget(self, settings: VitalsSettings, t_s: int) -> None:
        super().forget(settings, t_s)
        self._rates.reset()

    def _push(self, time_s: Floats, frames: NDArray[Any], distal: bool) -> None:
        if not distal:
            self._rates.push(time_s, frames)


class _WithTransit(ChestRadar):
    def __init__(self, info: RadarInfo, settings: VitalsSettings) -> None:
        super().__init__(info, settings)
        self._transit = transit = PublishedTransit(info, self.site)
        self.frame_listeners.append(lambda t, frames, far: transit.push(t, frames, distal=far))

    def follow_up(self, reading: Reading, life_quality: float | None) -> Reading:
        return self._transit.apply(super().follow_up(reading, life_quality))


def chest_radar(info: RadarInfo, settings: VitalsSettings) -> ChestRadar:
    """With the published method that the settings ask for, if any."""
    if settings.method is Method.AUTO:
        return ChestRadar(info, settings)
    return (_WithTransit if settings.method is Method.TWO_SITE else _WithRates)(info, settings)
