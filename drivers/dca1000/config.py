"""The .cfg file that set a TI mmWave radar up, which alone says what its samples mean."""

import math
from dataclasses import dataclass

from drivers.frames import LIGHT_M_PER_S, InputError, RadarInfo, Waveform

MAX_FRAME_BYTES = 16 << 20
_MAX_CHIRPS = 512
_NOTE = "% vitaledge"
"""Starts a comment that holds what TI's commands leave out."""
_ARGUMENTS = {
    "channelCfg": 2,
    "adcCfg": 2,
    "adcbufCfg": 4,
    "profileCfg": 11,
    "chirpCfg": 8,
    "frameCfg": 5,
    "lvdsStreamCfg": 3,
}
_NOTE_ARGUMENTS = {"lanes": 1, "q_first": 1, "tx_wavelengths": 3, "rx_wavelengths": 4}
_TX_WAVELENGTHS = [0.0, 2.0, 4.0]
_RX_WAVELENGTHS = [0.0, 0.5, 1.0, 1.5]

_Lines = dict[str, list[list[float]]]


@dataclass(frozen=True, kw_only=True)
class ChirpConfig:
    info: RadarInfo
    receivers: tuple[int, ...]
    chirps: int
    """In one loop."""
    loops: int
    bits: int
    sample_swap: bool
    interleaved: bool
    lanes: int | None = None
    """None leaves it to the samples."""
    q_first: bool | None = None
    """None follows `sample_swap` on two lanes, and is false on four."""

    def frame_bytes(self, lanes: int) -> int:
        width = 4 if lanes == 4 else len(self.receivers)
        return 4 * self.info.bins * width * self.chirps * self.loops


def parse_config(text: str) -> ChirpConfig:
    lines = _split(text)
    first, last, loops, _, period_ms = _last(lines, "frameCfg")[:5]
    rx_mask, tx_mask = _last(lines, "channelCfg")[:2]
    bits, adc_format = _last(lines, "adcCfg")[:2]
    _, is_real, swap, separate = lines.get("adcbufCfg", [[-1, 0, 0, 1]])[-1][:4]
    if adc_format not in (1, 2) or is_real:
        raise InputError("only complex samples are read; choose them in adcCfg and adcbufCfg")
    if lines.get("lvdsStreamCfg", [[-1, 0, 1]])[-1][1:4] not in ([0, 1], [0, 1, 0]):
        raise InputError("only bare ADC data is read; capture with lvdsStreamCfg -1 0 1 0")

    start = _whole("frameCfg's first chirp", first, 0, _MAX_CHIRPS - 1)
    stop = _whole("frameCfg's last chirp", last, start, _MAX_CHIRPS - 1) + 1
    chirps = [_chirp(lines, index) for index in range(start, stop)]
    profile = _profile(lines, chirps)
    start_ghz, adc_start_us, slope_mhz_per_us = profile[1], profile[3], profile[7]
    samples, rate_ksps = _whole("profileCfg's samples", profile[9], 16, 4096), profile[10]
    if min(slope_mhz_per_us, rate_ksps, period_ms) < 1e-3:
        raise InputError("set profileCfg's slope and rate, and frameCfg's period, above 0")
    sampled_us = 1e3 * samples / rate_ksps

    receivers = _set_bits(_whole("channelCfg's receiver mask", rx_mask, 1, 15))
    enabled = _whole("channelCfg's transmitter mask", tx_mask, 1, 7)
    tx_at = lines.get("tx_wavelengths", [_TX_WAVELENGTHS])[-1]
    rx_at = lines.get("rx_wavelengths", [_RX_WAVELENGTHS])[-1]
    elements = [tx_at[_transmitter(c, enabled)] + rx_at[rx] for c in chirps for rx in receivers]
    lanes = lines["lanes"][-1][0] if "lanes" in lines else None
    if lanes not in (None, 2, 4):
        raise InputError(f"lanes is {lanes:g}; it must be 2 or 4")
    config = ChirpConfig(
        info=RadarInfo(
            waveform=Waveform.ARRAY,
            frame_rate_hz=1e3 / period_ms,
            bins=samples,
            carrier_hz=1e9 * start_ghz + 1e6 * slope_mhz_per_us * (adc_start_us + sampled_us / 2),
            bin_spacing_m=LIGHT_M_PER_S / (2e6 * slope_mhz_per_us * sampled_us),
            elements_wavelengths=tuple(elements),
        ),
        receivers=receivers,
        chirps=len(chirps),
        loops=_whole("frameCfg's loops", loops, 1, 4096),
        bits=12 + 2 * _whole("adcCfg's bits", bits, 0, 2),
        sample_swap=bool(swap),
        interleaved=not separate,
        lanes=None if lanes is None else int(lanes),
        q_first=bool(lines["q_first"][-1][0]) if "q_first" in lines else None,
    )
    if config.frame_bytes(4) > MAX_FRAME_BYTES or len(elements) > 64:
        raise InputError("the limits are 16 MiB a frame and 64 elements; use fewer chirps or loops")
    return config


def _split(text: str) -> _Lines:
    lines: _Lines = {}
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        is_note = line.startswith(_NOTE + " ")
        name, *words = line.removeprefix(_NOTE).partition("%")[0].split() or [""]
        needed = (_NOTE_ARGUMENTS if is_note else _ARGUMENTS).get(name)
        if needed is None and is_note:
            raise InputError(f"line {number}: after {_NOTE}, use {', '.join(_NOTE_ARGUMENTS)}")
        if needed is None:
            continue
        try:
            values = [float(word) for word in words]
        except ValueError:
            values = []
        if len(values) < needed or not all(math.isfinite(v) and abs(v) < 1e9 for v in values):
            raise InputError(f"line {number}: {name} needs {needed} numbers; correct it")
        lines.setdefault(name, []).append(values)
    return lines


def _last(lines: _Lines, name: str) -> list[float]:
    if name not in lines:
        raise InputError(f"it has no {name} line; give the whole .cfg that set the radar up")
    return lines[name][-1]


def _chirp(lines: _Lines, index: int) -> list[float]:
    for chirp in reversed(lines.get("chirpCfg", [])):
        if chirp[0] <= index <= chirp[1]:
            return chirp
    raise InputError(f"frameCfg uses chirp {index}; add its chirpCfg line")


def _profile(lines: _Lines, chirps: list[list[float]]) -> list[float]:
    if any(chirp[2] != chirps[0][2] or any(chirp[3:7]) for chirp in chirps):
        raise InputError("the chirps of a frame differ; use one profile and no variations")
    for profile in reversed(lines.get("profileCfg", [])):
        if profile[0] == chirps[0][2]:
            return profile
    raise InputError(f"chirpCfg uses profile {chirps[0][2]:g}; add its profileCfg line")


def _transmitter(chirp: list[float], enabled: int) -> int:
    mask = _whole("chirpCfg's transmitter mask", chirp[7], 1, 7)
    if mask.bit_count() != 1 or not mask & enabled:
        raise InputError("give each chirpCfg one transmitter, of those that channelCfg enables")
    return mask.bit_length() - 1


def _set_bits(mask: int) -> tuple[int, ...]:
    return tuple(bit for bit in range(mask.bit_length()) if mask >> bit & 1)


def _whole(name: str, value: float, low: int, high: int) -> int:
    if value != int(value) or not low <= value <= high:
        raise InputError(f"{name} is {value:g}; it must be a whole number from {low} to {high}")
    return int(value)
