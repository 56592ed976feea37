"""Antennas on the skin: echoes from layers of tissue, the deepest of which moves with the pulse.

Arrival times lie in the spans published for this set-up. So do the arcs of the neck, upper arm
and thigh; the others are assumed.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.frames import (
    LIGHT_M_PER_S,
    FrameBlock,
    InputError,
    RadarInfo,
    Samples,
    Waveform,
    require,
)
from edge.dsp.jit import Floats
from edge.pulsewave.contact.frontend import PULSE_SIGMA_WAVELENGTHS
from edge.pulsewave.contact.sites import SITES, STERNUM
from edge.pulsewave.contact.tissue import CARRIER_HZ
from edge.simulation.common import Stream, ramp
from edge.simulation.cycles import NearBeats
from edge.simulation.heart import Ecg
from edge.simulation.patient import Patient

CONTACT_X2 = RadarInfo(
    waveform=Waveform.PULSE,
    frame_rate_hz=64.0,
    bins=256,
    carrier_hz=CARRIER_HZ,
    bin_spacing_m=LIGHT_M_PER_S / (2 * 40e9),
    range_start_m=-0.1,
    ecg_rate_hz=250.0,
)
RISE_S = 0.12

# Half-maximum time after R in ms, and the arc that the echo draws in radians.
_PULSES = {
    "neck": (150.0, 0.50),
    "temple": (210.0, 0.10),
    "upper-arm": (195.0, 0.07),
    "thigh": (242.0, 0.41),
    "foot": (306.0, 0.07),
    "lower-back": (220.0, 0.30),
    STERNUM: (math.nan, 1.0),
}
_BREATH_SHARE = 0.001  # of the chest's breath, by which the tissue shifts under the antennas
_GAIN = 8.0  # which makes the skin's echo as large as the other models' antenna coupling


@dataclass(frozen=True, kw_only=True)
class ContactScene:
    site: str = "neck"
    seed: int = 0
    seconds: float | None = 60.0
    """None never ends."""
    patient: Patient | None = field(default_factory=Patient)
    """None is a phantom: the same layers, and nothing moves."""
    arrival_ms: float | None = None
    """None for the site's usual one."""
    noise_db: float = -80.0
    """In each sample, against the pulse that meets the skin."""
    ecg: bool = True

    def __post_init__(self) -> None:
        if self.site not in SITES:
            raise InputError(f"the site is {self.site!r}; the model has {', '.join(SITES)}")
        require("seed", self.seed, 0, math.inf)
        require("seconds", self.seconds, 0, 1e9)
        require("arrival_ms", self.arrival_ms, 60, 600)
        require("noise_db", self.noise_db, -200, 0)

    @property
    def true_arrival_ms(self) -> float:
        return _PULSES[self.site][0] if self.arrival_ms is None else self.arrival_ms

    @property
    def swing_db(self) -> float:
        """How far the pulsing echo moves, on the scale of `noise_db`."""
        return 20 * math.log10(_PULSES[self.site][1]) - float(SITES[self.site].losses_db()[-1])


class ContactStage:
    """Sampled whenever a sensor's own clock says. `frame` and `ecg_mv` suit the emulators."""

    def __init__(self, scene: ContactScene, info: RadarInfo = CONTACT_X2) -> None:
        self._scene, self._info = scene, info
        stack = SITES[scene.site]
        self._bins_m = info.range_start_m + info.bin_spacing_m * np.arange(info.bins)
        # No two bodies are alike to within a wavelength, so each echo has its own phase.
        turns = Stream.BODY.generator(scene.seed).uniform(size=len(stack.layers) + 1)
        self._echoes = _GAIN * stack.echoes() * np.exp(2j * np.pi * turns)
        self._ranges_m = stack.boundary_ranges_m
        self._beats = NearBeats(scene.patient, scene.seed) if scene.patient else None
        self._ecg = Ecg(scene.patient, scene.seed) if scene.patient else None
        self._noise = Stream.NOISE.generator(scene.seed)
        self._latest_s = 0.0

    def frame(self, time_s: float) -> NDArray[Any]:
        self._latest_s = max(self._latest_s, time_s)  # the models cannot go back
        return np.asarray(self.frames(np.array([self._latest_s]))[0])

    def frames(self, time_s: Floats) -> NDArray[Any]:
        range_m = np.tile(self._ranges_m, (len(time_s), 1))
        if patient := self._scene.patient:
            breath = np.sin(np.pi * patient.resp_per_min / 60 * time_s) ** 2
            breath_m = _BREATH_SHARE * patient.breath_mm / 1000 * breath
            range_m += (breath_m * (time_s < patient.arrest_s))[:, None]
            swing_m = _PULSES[self._scene.site][1] * LIGHT_M_PER_S / CARRIER_HZ / (4 * np.pi)
            range_m[:, -1] -= swing_m * self._volume(time_s)
        wavelength_m = self._info.wavelength_m
        offset = (self._bins_m - range_m[:, :, None]) / wavelength_m
        envelopes = np.exp(-0.5 * (offset / PULSE_SIGMA_WAVELENGTHS) ** 2)
        echoes = self._echoes * np.exp(-4j * np.pi * range_m / wavelength_m)
        frames = np.einsum("te,teb->tb", echoes, envelopes)
        parts = frames.view(np.float64)
        parts += self._noise.normal(0, _GAIN * 10 ** (self._scene.noise_db / 20), parts.shape)
        if self._info.waveform is Waveform.BASEBAND:
            return np.asarray(frames)
        return np.asarray((frames * np.exp(4j * np.pi * self._bins_m / wavelength_m)).real)

    def ecg_mv(self, time_s: Floats) -> Floats:
        return self._ecg.millivolts(time_s) if self._ecg else np.zeros(len(time_s))

    def _volume(self, time_s: Floats) -> Floats:
        assert self._beats is not None
        since_s, systole_s, size = self._beats.near(time_s)
        if self._scene.site == STERNUM:
            ejected = ramp((since_s + 0.02) / (systole_s + 0.02))
            filled = 0.75 * ramp((since_s - systole_s) / (0.7 * systole_s))
            filled += 0.25 * ramp((since_s + 0.17) / 0.15)  # the atria, after P
            return np.asarray((filled - ejected).sum(axis=1))
        since_s = since_s - (self._scene.true_arrival_ms / 1000 - RISE_S / 2)
        run_off = np.exp(-(np.maximum(since_s - RISE_S, 0) ** 2) / (0.02 + 0.25 * since_s.clip(0)))
        dicrotic = 0.08 * np.exp(-0.5 * ((since_s - systole_s - 0.08) / 0.04) ** 2)
        return np.asarray((ramp(since_s / RISE_S) * run_off + dicrotic) @ size)


class SimulatedContact:
    """An unpaced `FrameSource`, a second at a time, with the ECG if the scene has one."""

    def __init__(self, scene: ContactScene, info: RadarInfo = CONTACT_X2) -> None:
        self.scene = scene
        self._info = info if scene.ecg else replace(info, ecg_rate_hz=None)
        self._stage = ContactStage(scene, info)
        self._total = math.inf if scene.seconds is None else scene.seconds * info.frame_rate_hz
        self._frames = self._samples = 0

    @property
    def info(self) -> RadarInfo:
        return self._info

    def read(self) -> FrameBlock | None:
        rate_hz, ecg_hz = self._info.frame_rate_hz, self._info.ecg_rate_hz
        stop = math.ceil(min(self._frames + rate_hz, self._total))
        if stop <= self._frames:
            return None
        time_s, self._frames = np.arange(self._frames, stop) / rate_hz, stop
        ecg = None
        if ecg_hz and (due := math.floor(time_s[-1] * ecg_hz) + 1) > self._samples:
            ecg_s, self._samples = np.arange(self._samples, due) / ecg_hz, due
            ecg = Samples(time_s=ecg_s, values=self._stage.ecg_mv(ecg_s))
        return FrameBlock(time_s=time_s, frames=self._stage.frames(time_s), ecg_mv=ecg)

    def close(self) -> None:
        self._total = 0
