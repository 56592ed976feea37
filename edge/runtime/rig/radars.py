"""From a profile's `[sensor]` table to its radar's driver."""

from dataclasses import replace

from drivers.bus import Board
from drivers.dca1000 import Dca1000Settings, Dca1000Source
from drivers.frames import FrameSource
from drivers.noise import NoiseRadar, NoiseSettings
from drivers.novelda import MAX_MAP_BYTES, NoveldaSettings, NoveldaSource, parse_map
from drivers.xethru import XethruSettings, XethruSource
from edge.config.hardware import NoveldaSensor, RadarSensor
from edge.runtime.rig.primed import Primed
from edge.text import read_text

RadarSettings = NoveldaSettings | XethruSettings | NoiseSettings | Dca1000Settings


def radar_settings(sensor: RadarSensor) -> RadarSettings:
    if isinstance(sensor, NoveldaSensor) and (path := sensor.register_map):
        register_map = parse_map(read_text(path, MAX_MAP_BYTES), str(path))
        return replace(sensor.settings(), register_map=register_map)
    return sensor.settings()


def open_radar(board: Board, settings: RadarSettings) -> tuple[FrameSource, float]:
    """The source, and the time on the board's clock from which it counts."""
    match settings:
        case NoiseSettings():
            radar = NoiseRadar(board, settings)
            return radar, radar.start_s
        case NoveldaSettings():
            return NoveldaSource(board, settings), board.clock.now_s()
        case XethruSettings():
            return XethruSource(board, settings), board.clock.now_s()
        case Dca1000Settings():
            return Primed(Dca1000Source(board, settings)), board.clock.now_s()
