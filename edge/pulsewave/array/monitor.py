"""The monitor, for an array radar."""

from drivers.frames import RadarInfo
from edge.pulsewave.array._radar import ArrayRadar
from edge.vitals.monitor import Monitor
from edge.vitals.settings import VitalsSettings


class ArrayMonitor(Monitor):
    def __init__(self, info: RadarInfo, settings: VitalsSettings) -> None:
        super().__init__(info, settings, ArrayRadar(info, settings))
