"""The noise radar: a PRBS7 transmitter and an equivalent-time receiver behind an FPGA."""

from drivers.noise.radar import NoiseRadar
from drivers.noise.settings import NoiseSettings

__all__ = ["NoiseRadar", "NoiseSettings"]
