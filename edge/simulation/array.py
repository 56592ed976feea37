"""A person lying face down under a 79 GHz array, at the parameters of Oyamada et al."""

import math
from dataclasses import dataclass, field

import numpy as np

from drivers.dca1000.config import ChirpConfig, parse_config
from drivers.frames import FrameBlock, RadarInfo, require
from edge.dsp.jit import Complexes, Floats
from edge.simulation.common import Stream, ramp
from edge.simulation.cycles import NearBeats, Track, breaths, lung_inflation
from edge.simulation.patient import Patient

_CONFIG = """\
channelCfg 15 7 0
adcCfg 2 1
adcbufCfg -1 0 1 1 1
profileCfg 0 76.66 100 6 68 0 0 65 1 120 2000 0 0 30
chirpCfg 0 0 0 0 0 0 0 1
chirpCfg 1 1 0 0 0 0 0 2
chirpCfg 2 2 0 0 0 0 0 4
frameCfg 0 2 2 0 {period_ms:.9g} 1 0
lvdsStreamCfg -1 0 1 0
"""
_BACK_COUNTS = 2000.0
# Along the body from the back in m, echo, shares of the breath and of the back's pulse.
_TRUNK = np.array([[0.0, 1.0, 1.0, 1.0], [-0.22, 0.25, 0.4, 0.3], [0.2, 0.25, 0.6, 0.5]])
_CALF_ECHO = 0.6
_CALF_BREATH = 0.01
_COUCH_ECHOES = 12


def _prone() -> Patient:
    return Patient(range_m=1.25, breath_mm=3.0, pulse_per_min=66)


@dataclass(frozen=True, kw_only=True)
class ArrayScene:
    seed: int = 0
    seconds: float | None = None
    patient: Patient | None = field(default_factory=_prone)
    """`range_m` is the array's height over the body, and `breath_mm` is the back's; 0 holds it."""
    back_x_m: float = -0.42
    calf_x_m: float | None = 0.45
    """None covers the legs."""
    relief_m: float = 0.015
    """How far each part of the body may lie above or below the rest."""
    back_um: float = 90.0
    calf_um: float = 50.0
    transit_s: float = 0.13
    frame_rate_hz: float = 10.0
    snr_db: float = 45.0
    """Of the back's echo at one element, after the range FFT."""
    mismatch: float = 0.05
    """The scatter of the elements' gains, and of their phases in radians."""

    def __post_init__(self) -> None:
        require("seed", self.seed, 0, math.inf)
        require("seconds", self.seconds, 0, 1e9)
        require("transit_s", self.transit_s, 0, 1)
        require("frame_rate_hz", self.frame_rate_hz, 4, 500)
        require("snr_db", self.snr_db, -40, 200)

    @property
    def config_text(self) -> str:
        return _CONFIG.format(period_ms=1e3 / self.frame_rate_hz)

    @property
    def config(self) -> ChirpConfig:
        return parse_config(self.config_text)


class Skin:
    """What lasers on the back and the calf would see. Times must not go back between calls."""

    def __init__(self, scene: ArrayScene, patient: Patient) -> None:
        self._scene = scene
        self._beats = NearBeats(patient, scene.seed)

    def pulse_um(self, time_s: Floats) -> Floats:
        """Shape (2, times). The reflected wave is weaker at the calf, and the run-off quicker."""
        since_s, systole_s, size = self._beats.near(time_s)
        scene, rows = self._scene, []
        sites = (0.0, scene.back_um, 0.25, 0.2), (scene.transit_s, scene.calf_um, 0.2, 0.1)
        for delay_s, height_um, run_off_s, notch in sites:
            at_s = since_s - 0.1 - delay_s
            wave = ramp(at_s / 0.14) * np.exp(-np.maximum(at_s - 0.14, 0) / run_off_s)
            wave += notch * np.exp(-0.5 * ((at_s - systole_s - 0.06) / 0.05) ** 2)
            rows.append(height_um * (wave @ size))
        return np.array(rows)


class SimulatedArray:
    """An unpaced `FrameSource`, in ADC counts. Blocks hold 0.2 s."""

    def __init__(self, scene: ArrayScene) -> None:
        self.scene = scene
        self._info = scene.config.info
        patient = scene.patient
        self._skin = patient and Skin(scene, patient)
        self._lungs = patient and Track(breaths(patient, scene.seed))
        self._noise = Stream.NOISE.generator(scene.seed)
        random = Stream.CABIN.generator(scene.seed)
        elements = len(self._info.elements_wavelengths)
        self._gains = np.exp(scene.mismatch * (random.normal(size=(elements, 2)) @ [1, 1j]))
        self._relief_m = random.uniform(-scene.relief_m, scene.relief_m, len(_TRUNK) + 1)
        height_m = patient.range_m if patient else _prone().range_m
        x_m = random.uniform(-1, 1, _COUCH_ECHOES)
        down_m = height_m + random.uniform(0.05, 0.4, (1, _COUCH_ECHOES))
        self._still = self._chirps(x_m, down_m, random.uniform(0.1, 0.6, down_m.shape))
        self._still += self._chirps(np.zeros(1), np.full((1, 1), 0.05), np.full((1, 1), 2.0))
        self._next = 0
        self._end = math.inf if scene.seconds is None else scene.seconds * scene.frame_rate_hz

    @property
    def info(self) -> RadarInfo:
        return self._info

    def read(self) -> FrameBlock | None:
        rate_hz = self.scene.frame_rate_hz
        numbers = self._next + np.arange(max(1, round(0.2 * rate_hz)))
        time_s = numbers[numbers < self._end] / rate_hz
        if not time_s.size:
            return None
        self._next += time_s.size
        chirps = (self._still + self._body(time_s)) * self._gains[:, None]
        sigma = math.sqrt(self._info.bins / 2) * 10 ** (-self.scene.snr_db / 20)
        chirps += self._noise.normal(0, sigma, (*chirps.shape, 2)) @ [1, 1j]
        return FrameBlock(time_s=time_s, frames=_BACK_COUNTS * chirps.reshape(time_s.size, -1))

    def close(self) -> None:
        self._end = 0

    def _body(self, time_s: Floats) -> Complexes:
        scene, patient = self.scene, self.scene.patient
        if not (patient and self._skin and self._lungs):
            return np.zeros((time_s.size, 1, 1), np.complex128)
        back_m, calf_m = 1e-6 * self._skin.pulse_um(time_s)
        inflation = lung_inflation(self._lungs.at(time_s), patient.breath_shape)
        breath_m = 1e-3 * patient.breath_mm * inflation
        along_m, echo, breath, pulse = _TRUNK.T
        trunk_m = np.outer(breath_m, breath) + np.outer(back_m, pulse)
        rise_m = np.column_stack([trunk_m, calf_m + _CALF_BREATH * breath_m])
        x_m = np.append(scene.back_x_m + along_m, scene.calf_x_m or 0.0)
        echo = np.append(echo, 0.0 if scene.calf_x_m is None else _CALF_ECHO)
        down_m = patient.range_m + self._relief_m - rise_m
        return self._chirps(x_m, down_m, np.outer(patient.presence(time_s), echo))

    def _chirps(self, x_m: Floats, down_m: Floats, echo: Floats) -> Complexes:
        """Shape (times, elements, samples), from arrays of (times, reflectors)."""
        info = self._info
        at_m = info.wavelength_m * np.array(info.elements_wavelengths)
        at_m -= at_m.mean()
        range_m = np.hypot(x_m, down_m)[:, None]
        path_m = 2 * range_m - at_m[:, None] * x_m / range_m
        sweep = (np.arange(info.bins) / info.bins - 0.5) / (2 * info.bin_spacing_m)
        turns = path_m[..., None] * (1 / info.wavelength_m + sweep)
        return np.asarray((echo[:, None, :, None] * np.exp(2j * np.pi * turns)).sum(axis=2))
