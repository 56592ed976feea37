"""The payloads that an X4 module's XEP firmware takes and gives. All are little-endian.

Sources: Novelda XTAN-11, and the firmware in novelda/Legacy-SW, XEP/, where the two differ.
"""

import struct
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from drivers.xethru.framing import FLOAT_DATA

PING = b"\x01" + struct.pack("<I", 0xEEAAEAAE)
RESET = b"\x22"
STOP = b"\x20\x13"
MANUAL = b"\x20\x12"
SET_BAUD = b"\x90\x80"
SET = b"\x50\x10"
GET = b"\x50\x11"
INITIALISE = b"\x50\x20"

PONG = b"\x01"
READY = PONG + struct.pack("<I", 0xAAEEAEEA)
NOT_READY = PONG + struct.pack("<I", 0xAEEAEEAA)
SAFE_MODE = PONG + struct.pack("<I", 0xFFEEFEEF)
ACK = b"\x10"
VALUE = b"\x11"
ERROR = b"\x20"
SYSTEM = b"\x30"
BOOTING = SYSTEM + struct.pack("<I", 0x10)

VALUE_TYPES = {"B": 0x10, "I": 0x11, "f": 0x12}
_HEAD = struct.Struct("<2sIII")  # kind, content ID, frame counter or spare, count


class Setting(Enum):
    """An ID and the layout of its value."""

    FRAME_RATE = 0x10, "f"
    PULSES_PER_STEP = 0x11, "I"  # XTAN-11 says a float; the firmware reads an integer
    ITERATIONS = 0x12, "I"
    DOWN_CONVERSION = 0x13, "B"
    FRAME_AREA = 0x14, "ff"
    DAC_STEP = 0x15, "I"
    DAC_MIN = 0x16, "I"
    DAC_MAX = 0x17, "I"
    FRAME_OFFSET = 0x18, "f"
    BAND = 0x20, "B"
    TX_POWER = 0x21, "B"
    PRF_DIVIDE = 0x25, "B"

    def __init__(self, number: int, layout: str) -> None:
        self.number = number
        self.layout = layout


@dataclass(frozen=True)
class DataFrame:
    counter: int
    values: NDArray[np.float32]
    """With down-conversion: every I, then every Q."""


def set_command(setting: Setting, *values: float) -> bytes:
    return SET + struct.pack(f"<I{setting.layout}", setting.number, *values)


def get_command(setting: Setting) -> bytes:
    return GET + struct.pack("<I", setting.number)


def baud_command(baud: int) -> bytes:
    return SET_BAUD + struct.pack("<I", baud)


def parse_value(payload: bytes) -> tuple[float, ...]:
    """The numbers of a reply to `get_command`; none if it is malformed."""
    if len(payload) < _HEAD.size:
        return ()
    kind, _, _, count = _HEAD.unpack_from(payload)
    for code, number in VALUE_TYPES.items():
        # Later firmware adds a byte after the values.
        if kind[1] == number and count * struct.calcsize(code) <= len(payload) - _HEAD.size:
            return struct.unpack_from(f"<{count}{code}", payload, _HEAD.size)
    return ()


def parse_frame(payload: bytes) -> DataFrame | None:
    if not payload.startswith(FLOAT_DATA) or len(payload) < _HEAD.size:
        return None
    _, _, counter, count = _HEAD.unpack_from(payload)
    if len(payload) < _HEAD.size + 4 * count:
        return None
    return DataFrame(counter, np.frombuffer(payload, "<f4", count, _HEAD.size))
