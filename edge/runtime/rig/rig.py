"""A profile's devices on a board, real or emulated."""

from dataclasses import replace
from functools import partial

from drivers.adxl345 import Adxl345
from drivers.bus import Board
from drivers.frames import InputError
from drivers.novelda import Chip, NoveldaSettings, checked_map
from drivers.panel import Panel
from drivers.serial_ecg import SerialEcg
from edge.config.profile import Profile
from edge.runtime.rig.bedside import Bedside
from edge.runtime.rig.faults import FaultBook
from edge.runtime.rig.radars import RadarSettings, open_radar
from edge.runtime.rig.sensor_set import SensorSet, SideChannel

ACCELEROMETER = "accelerometer"
ECG = "ecg"


class Rig:
    """Making one touches no bus, and raises InputError for what no retry could mend."""

    def __init__(self, profile: Profile, radar: RadarSettings, board: Board) -> None:
        if isinstance(radar, NoveldaSettings):
            _check_map(radar)
        self.profile = profile
        self.radar = radar
        self.board = board
        self.faults = FaultBook()
        self.info = replace(
            radar.info(),
            accel_rate_hz=profile.accelerometer.rate_hz if profile.accelerometer else None,
            ecg_rate_hz=profile.ecg.rate_hz if profile.ecg else None,
        )

    def open(self) -> SensorSet:
        """Only the radar can fail this."""
        radar, start_s = open_radar(self.board, self.radar)
        clock, accelerometer, ecg = self.board.clock, None, None
        if self.profile.accelerometer:
            open_chip = partial(Adxl345, self.board, self.profile.accelerometer.settings())
            accelerometer = SideChannel(ACCELEROMETER, open_chip, clock, self.faults)
        if self.profile.ecg:
            open_port = partial(SerialEcg, self.board, self.profile.ecg.settings())
            ecg = SideChannel(ECG, open_port, clock, self.faults)
        return SensorSet(self.info, radar, start_s, accelerometer, ecg)

    def bedside(self) -> Bedside | None:
        if self.profile.panel is None:
            return None
        open_panel = partial(Panel, self.board, self.profile.panel.settings())
        return Bedside(open_panel, self.board.clock, self.faults)


def _check_map(radar: NoveldaSettings) -> None:
    try:
        checked_map(radar)
    except InputError as error:
        if radar.chip is Chip.X2 and radar.register_map is None:
            raise InputError(
                f"{error} Then name it in sensor.register_map. To try the profile without a "
                "radar, add --emulate."
            ) from None
        raise
