"""TI mmWave radars behind a DCA1000 capture card. Nothing here sends to the card or the radar."""

from drivers.dca1000.config import ChirpConfig, parse_config
from drivers.dca1000.source import Dca1000Settings, Dca1000Source

__all__ = ["ChirpConfig", "Dca1000Settings", "Dca1000Source", "parse_config"]
