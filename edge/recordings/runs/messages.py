"""What is stored on each channel. Within a version keys may be added, never changed."""

import json
import math
import struct
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

from drivers.frames import FrameBlock, InputError, RadarInfo, Samples, Waveform
from edge.alarms.settings import AlarmSettings
from edge.recordings.limits import MAX_GAP_S
from edge.recordings.storage.arrays import to_floats
from edge.vitals.settings import VitalsSettings

VERSION = 1
MAX_MESSAGE_BYTES = 64 << 20

_LENGTH = struct.Struct("<I")
_DTYPES = frozenset({"<f4", "<f8", "<c8", "<c16", "<i2", "<i4", "<i8", "<u2", "<u4", "|i1", "|u1"})
_LATEST_S = 1e9
_SIDES = ("accel_mps2", "ecg_mv")


class Topic(StrEnum):
    SETTINGS = "settings"
    FRAMES = "frames"
    SILENCE = "silence"
    READING = "reading"
    ALARMS = "alarms"
    COMMAND = "command"

    @property
    def encoding(self) -> str:
        return "vitaledge.arrays" if self is Topic.FRAMES else "json"


@dataclass(frozen=True)
class Message:
    topic: Topic
    wall_ns: int
    sequence: int
    """From 1 through the whole run, so that a loss shows. The settings have 0."""
    data: bytes


class Header(BaseModel):
    """The first message of every part, so that each can be read alone."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    version: int = VERSION
    run_id: str
    part: int = 0
    device_id: str | None = None
    origin: str = "live"
    radar: RadarInfo
    vitals: VitalsSettings
    alarms: AlarmSettings


def decode_header(data: bytes) -> Header:
    version = decode_json(data).get("version")
    if version != VERSION:
        raise InputError(
            f"its format version is {version!r}, and this release reads {VERSION}; "
            "open it with the release that recorded it"
        )
    return Header.model_validate_json(data)


def encode_json(value: dict[str, Any]) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def decode_json(data: bytes) -> dict[str, Any]:
    value = json.loads(data)
    if not isinstance(value, dict):
        raise ValueError("a message is not a JSON object")
    return value


def encode_block(block: FrameBlock) -> bytes:
    """Bit for bit, since a replay must see what the live run saw."""
    arrays: dict[str, NDArray[Any]] = {"time_s": block.time_s, "frames": block.frames}
    if block.distal_frames is not None:
        arrays["distal_frames"] = block.distal_frames
    for name in _SIDES:
        if (samples := getattr(block, name)) is not None:
            arrays |= {f"{name}_time_s": samples.time_s, name: samples.values}
    arrays = {name: one.astype(one.dtype.newbyteorder("<")) for name, one in arrays.items()}
    index = encode_json({name: [one.dtype.str, one.shape] for name, one in arrays.items()})
    return b"".join([_LENGTH.pack(len(index)), index, *(one.tobytes() for one in arrays.values())])


def decode_block(data: bytes, info: RadarInfo) -> FrameBlock:
    arrays = _arrays(data)
    time_s, frames = _times(arrays["time_s"], -_LATEST_S, _LATEST_S), arrays["frames"]
    if frames.shape != (len(time_s), info.frame_values):
        raise ValueError("its frames do not fit its settings")
    distal = arrays.get("distal_frames")
    is_complex = frames.dtype.kind == "c" or (distal is not None and distal.dtype.kind == "c")
    if is_complex and info.waveform in (Waveform.PULSE, Waveform.PRBS7):
        raise ValueError("its RF frames are complex")
    return FrameBlock(
        time_s=time_s,
        frames=frames,
        distal_frames=distal,
        accel_mps2=_samples(arrays, "accel_mps2", (3,)),
        ecg_mv=_samples(arrays, "ecg_mv", ()),
    )


def decode_silence_s(data: bytes) -> float:
    until_s = float(decode_json(data)["until_s"])
    if not abs(until_s) <= _LATEST_S:
        raise ValueError("a silence has no end")
    return until_s


def _times(time_s: NDArray[Any], first_s: float, last_s: float) -> NDArray[np.float64]:
    """Compiled kernels size their output by these, and check no index."""
    if time_s.ndim != 1 or time_s.dtype.kind != "f":
        raise ValueError("its times are not a row of real numbers")
    time_s = time_s.astype(np.float64, copy=False)
    if not np.all((first_s <= time_s) & (time_s <= last_s)):
        raise ValueError("a time is impossible")
    return time_s


def _arrays(data: bytes) -> dict[str, NDArray[Any]]:
    offset = _LENGTH.size + _LENGTH.unpack_from(data)[0]
    arrays = {}
    for name, (dtype, shape) in decode_json(data[_LENGTH.size : offset]).items():
        if dtype not in _DTYPES:
            raise ValueError("an array has an unknown type")
        stored = np.frombuffer(data, dtype, math.prod(shape), offset)
        arrays[name] = to_floats(stored).reshape(shape)
        offset += stored.nbytes
    return arrays


def _samples(arrays: dict[str, NDArray[Any]], name: str, each: tuple[int, ...]) -> Samples | None:
    if name not in arrays:
        return None
    last_s = arrays["time_s"].max() + MAX_GAP_S if len(arrays["time_s"]) else _LATEST_S
    time_s, values = _times(arrays[f"{name}_time_s"], -_LATEST_S, last_s), arrays[name]
    if values.shape != (len(time_s), *each) or np.iscomplexobj(values):
        raise ValueError(f"{name} does not fit its times")
    return Samples(time_s=time_s, values=values)
